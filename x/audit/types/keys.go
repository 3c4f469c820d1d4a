// Package types holds the messages, state and store keys of the audit module.
package types

import (
	"encoding/binary"
	"slices"

	"cosmossdk.io/collections"
)

const (
	// ModuleName is the module's name, and that of the account that holds deposits and pools.
	ModuleName = "audit"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)

// ICS-23 cannot prove that a key is absent next to an empty value. The accepted
// digests therefore lie between two items that always exist and are never empty.
var (
	ParamsPrefix       = collections.NewPrefix(0)
	AcceptedPrefix     = collections.NewPrefix(1)
	VerdictSeqPrefix   = collections.NewPrefix(2)
	IntakePrefix       = collections.NewPrefix(3)
	RebuildSeqPrefix   = collections.NewPrefix(4)
	NextRebuildPrefix  = collections.NewPrefix(5)
	CasesPrefix        = collections.NewPrefix(6)
	VerdictsPrefix     = collections.NewPrefix(7)
	PoolsPrefix        = collections.NewPrefix(8)
	PaidPrefix         = collections.NewPrefix(9)
	DuePrefix          = collections.NewPrefix(10)
	EarningPrefix      = collections.NewPrefix(11)
	RebuildQueuePrefix = collections.NewPrefix(12)
	ExpiryQueuePrefix  = collections.NewPrefix(13)

	StepsPrefix              = collections.NewPrefix(14)
	ChangesPrefix            = collections.NewPrefix(15)
	UnstartedPrefix          = collections.NewPrefix(16)
	OutagesPrefix            = collections.NewPrefix(17)
	VerdictsByProviderPrefix = collections.NewPrefix(18)
	OldestVerdictPrefix      = collections.NewPrefix(19)
	CertificationsPrefix     = collections.NewPrefix(20)
	CertificationSeqPrefix   = collections.NewPrefix(21)
	CertificationQueuePrefix = collections.NewPrefix(22)
	OrdersPrefix             = collections.NewPrefix(23)
	OrderQueuePrefix         = collections.NewPrefix(24)
	EarningsPrefix           = collections.NewPrefix(25)
	EarnedPrefix             = collections.NewPrefix(26)
	PayoutQueuePrefix        = collections.NewPrefix(27)
)

// AcceptedKey is the store key of an index's AcceptedIndex, which exists once a
// digest has been accepted.
func AcceptedKey(dataset string, index uint32) []byte {
	return binary.BigEndian.AppendUint32(slices.Concat(AcceptedPrefix.Bytes(), []byte(dataset), []byte{0}), index)
}
