package keeper

import "cosmossdk.io/collections"

// The layout of the module's store. Prefix 1 is types.AcceptedPrefix, which clients prove.
//
// ICS-23 cannot prove that a key is absent next to an empty value. So that prefix lies between
// two items that always exist and are never empty.
//
// Version 2 kept its standing orders under 23 and 24.
var (
	paramsPrefix             = collections.NewPrefix(0)
	verdictSeqPrefix         = collections.NewPrefix(2)
	lastSeenPrefix           = collections.NewPrefix(3)
	rebuildSeqPrefix         = collections.NewPrefix(4)
	nextRebuildPrefix        = collections.NewPrefix(5)
	casesPrefix              = collections.NewPrefix(6)
	verdictsPrefix           = collections.NewPrefix(7)
	poolsPrefix              = collections.NewPrefix(8)
	paidPrefix               = collections.NewPrefix(9)
	duePrefix                = collections.NewPrefix(10)
	earningV1Prefix          = collections.NewPrefix(11)
	rebuildQueuePrefix       = collections.NewPrefix(12)
	expiryQueuePrefix        = collections.NewPrefix(13)
	stepsPrefix              = collections.NewPrefix(14)
	changesPrefix            = collections.NewPrefix(15)
	unstartedPrefix          = collections.NewPrefix(16)
	outagesPrefix            = collections.NewPrefix(17)
	verdictsByProviderPrefix = collections.NewPrefix(18)
	oldestVerdictPrefix      = collections.NewPrefix(19)
	certificationsPrefix     = collections.NewPrefix(20)
	certificationSeqPrefix   = collections.NewPrefix(21)
	certificationQueuePrefix = collections.NewPrefix(22)
	earningsPrefix           = collections.NewPrefix(25)
	earnedPrefix             = collections.NewPrefix(26)
	payoutQueuePrefix        = collections.NewPrefix(27)
	pinsPrefix               = collections.NewPrefix(28)
	watchersPrefix           = collections.NewPrefix(29)
	tallyQueuePrefix         = collections.NewPrefix(30)
	deadlineQueuePrefix      = collections.NewPrefix(31)
	fallbackQueuePrefix      = collections.NewPrefix(32)
	turnsPrefix              = collections.NewPrefix(33)
	servedTurnPrefix         = collections.NewPrefix(34)
	formerPricesPrefix       = collections.NewPrefix(35)
)
