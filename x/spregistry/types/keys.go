// Package types holds the messages and state of the provider registry.
package types

import "cosmossdk.io/collections"

const (
	// ModuleName is the module's name, and that of the account that holds the bonds.
	ModuleName = "spregistry"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)

// The prefixes of the module's collections.
var (
	ParamsPrefix         = collections.NewPrefix(0)
	ProvidersPrefix      = collections.NewPrefix(1)
	CommitmentsPrefix    = collections.NewPrefix(2)
	CommitmentSeqPrefix  = collections.NewPrefix(3)
	ByTargetPrefix       = collections.NewPrefix(4)
	FloorsPrefix         = collections.NewPrefix(5)
	UnbondingQueuePrefix = collections.NewPrefix(6)
	ByProviderPrefix     = collections.NewPrefix(7)
	ByDatasetPrefix      = collections.NewPrefix(8)
	StepsPrefix          = collections.NewPrefix(9)
)
