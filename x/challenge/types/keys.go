// Package types holds the messages and state of the challenge module.
package types

import "cosmossdk.io/collections"

const (
	// ModuleName is the module's name, and that of the account that holds the fees of paid tokens.
	ModuleName = "challenge"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)

// The prefixes of the module's collections.
var (
	ParamsPrefix       = collections.NewPrefix(0)
	RoundPrefix        = collections.NewPrefix(1)
	ClosedRoundsPrefix = collections.NewPrefix(2)
	TokensPrefix       = collections.NewPrefix(3)
	WaitingPrefix      = collections.NewPrefix(4)
	DeadlinesPrefix    = collections.NewPrefix(5)
	ChallengedPrefix   = collections.NewPrefix(6)
	ByProviderPrefix   = collections.NewPrefix(7)
	StepsPrefix        = collections.NewPrefix(8)
)
