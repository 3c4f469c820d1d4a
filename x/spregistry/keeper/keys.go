package keeper

import "cosmossdk.io/collections"

// The layout of the module's store.
var (
	paramsPrefix         = collections.NewPrefix(0)
	providersPrefix      = collections.NewPrefix(1)
	commitmentsPrefix    = collections.NewPrefix(2)
	commitmentSeqPrefix  = collections.NewPrefix(3)
	byTargetPrefix       = collections.NewPrefix(4)
	floorsPrefix         = collections.NewPrefix(5)
	unbondingQueuePrefix = collections.NewPrefix(6)
	byProviderPrefix     = collections.NewPrefix(7)
	byDatasetPrefix      = collections.NewPrefix(8)
	stepsPrefix          = collections.NewPrefix(9)
)
