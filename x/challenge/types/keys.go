// Package types holds the messages and state of the challenge module.
//
// A [Round] collects block hashes, which draw the leaves of a [Token]. [Params] set a token's
// size, and [MaxParts] bounds how many transactions it takes to answer one.
package types

import "cosmossdk.io/collections"

const (
	// ModuleName is the module's name, and that of the account that holds the fees of paid tokens.
	ModuleName = "challenge"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)

// Prefixes that version 1 of the module used.
//
// Deprecated: this part of the store's layout is private to the keeper. Use the module's queries.
var (
	ParamsPrefix       = collections.NewPrefix(0)
	RoundPrefix        = collections.NewPrefix(1)
	ClosedRoundsPrefix = collections.NewPrefix(2)
	TokensPrefix       = collections.NewPrefix(3)
	WaitingPrefix      = collections.NewPrefix(4)
	DeadlinesPrefix    = collections.NewPrefix(5)
	ChallengedPrefix   = collections.NewPrefix(6)
)
