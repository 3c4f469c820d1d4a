// Package eveca holds the files at the root of the repository that the binaries embed.
// To query a chain from Go, start with pkg/client.
package eveca

import _ "embed" // for config.yml

// DevnetConfig is config.yml, the default configuration of a devnet.
//
//go:embed config.yml
var DevnetConfig string
