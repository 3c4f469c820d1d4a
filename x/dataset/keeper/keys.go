package keeper

import "cosmossdk.io/collections"

// The layout of the module's store. Prefixes 1 to 5, which clients prove, are in the types package.
//
// ICS-23 cannot prove that a key is absent next to an empty value. The queues, whose values are
// empty, therefore come after everything that clients prove.
var (
	paramsPrefix      = collections.NewPrefix(0)
	checkpointsPrefix = collections.NewPrefix(6)
	importsPrefix     = collections.NewPrefix(7)
	transfersPrefix   = collections.NewPrefix(8)
	transferSeqPrefix = collections.NewPrefix(9)
	cutQueuePrefix    = collections.NewPrefix(10)
	pruneQueuePrefix  = collections.NewPrefix(11)
	stepsPrefix       = collections.NewPrefix(12)
	changesPrefix     = collections.NewPrefix(13)
)
