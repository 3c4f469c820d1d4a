// Package soak runs the real application through a long random history.
//
// The chain starts from state that the first release wrote, and upgrades it in its first block. A
// scenario.Crowd of twenty providers, honest and not, then acts at random, and checks each verdict.
// The test adds the checks that need a whole run: the books balance throughout, a second node gets
// every app hash, and neither a block (work_test.go) nor a real sidecar's poll (sidecar_test.go)
// costs more as the chain ages.
//
// The chain's history must match its blocks and its bank throughout. history_test.go adds wallets,
// slashes, upgrades and exports to that check, and idle_test.go has real sidecars fall silent.
//
// `go test` runs a short history. `make soak` runs 100,000 blocks.
package soak
