// Command eveca-sp runs a provider or a challenge node.
package main

import (
	"fmt"
	"os"

	"github.com/eveca/eveca/internal/provider/cli"
)

func main() {
	if err := cli.Command().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "eveca-sp:", err)
		os.Exit(1)
	}
}
