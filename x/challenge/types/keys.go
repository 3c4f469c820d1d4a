// Package types holds the messages and state of the challenge module.
//
// A [Round] collects block hashes, which draw the leaves of a [Token]. [Params] set a token's
// size, and [MaxParts] bounds how many transactions it takes to answer one.
package types

const (
	// ModuleName is the module's name, and that of the account that holds the fees of paid tokens.
	ModuleName = "challenge"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)
