// Package types holds the messages and state of the provider registry.
//
// A [Provider] has a bond, which backs each [Commitment] that it makes. [Params] name the bond's
// denom and turn gas into fees, for the challenge and audit modules too.
package types

import "cosmossdk.io/collections"

const (
	// ModuleName is the module's name, and that of the account that holds the bonds.
	ModuleName = "spregistry"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)

// Prefixes that version 1 of the module used.
//
// Deprecated: this part of the store's layout is private to the keeper. Use the module's queries.
var (
	ParamsPrefix         = collections.NewPrefix(0)
	ProvidersPrefix      = collections.NewPrefix(1)
	CommitmentsPrefix    = collections.NewPrefix(2)
	CommitmentSeqPrefix  = collections.NewPrefix(3)
	ByTargetPrefix       = collections.NewPrefix(4)
	FloorsPrefix         = collections.NewPrefix(5)
	UnbondingQueuePrefix = collections.NewPrefix(6)
)
