package keeper

import "cosmossdk.io/collections"

// The layout of the module's store.
var (
	paramsPrefix       = collections.NewPrefix(0)
	roundPrefix        = collections.NewPrefix(1)
	closedRoundsPrefix = collections.NewPrefix(2)
	tokensPrefix       = collections.NewPrefix(3)
	waitingPrefix      = collections.NewPrefix(4)
	deadlinesPrefix    = collections.NewPrefix(5)
	challengedPrefix   = collections.NewPrefix(6)
	byProviderPrefix   = collections.NewPrefix(7)
	stepsPrefix        = collections.NewPrefix(8)
)
