// Command eveca-sp runs a provider or a challenge node.
package main

import (
	"fmt"
	"os"

	"github.com/eveca/eveca/cmd/eveca-sp/internal/command"
)

func main() {
	if err := command.Root().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "eveca-sp:", err)
		os.Exit(1)
	}
}
