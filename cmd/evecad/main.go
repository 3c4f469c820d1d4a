// Command evecad is the EVeCA node, the chain's command line and the local devnet.
package main

import (
	"os"

	"github.com/eveca/eveca/cmd/evecad/internal/command"
)

func main() { os.Exit(command.Main(os.Args[1:], os.Stdout, os.Stderr)) }
