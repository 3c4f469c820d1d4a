// Package types holds the messages, state and store keys of the audit module.
//
// A [Case] is the audit record of one target, and a [Verdict] the outcome for one commitment to it.
// Clients use the digests in an [AcceptedIndex], which they prove under [AcceptedKey]. A [Pool]
// pays for each [Earning], and for the [Certification]s that a [StandingOrder] buys.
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

// AcceptedPrefix begins the store key of every AcceptedIndex.
var AcceptedPrefix = collections.NewPrefix(1)

// Prefixes that version 1 of the module used.
//
// Deprecated: this part of the store's layout is private to the keeper. Use the module's queries.
var (
	ParamsPrefix       = collections.NewPrefix(0)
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
)

// AcceptedKey is the store key of an index's AcceptedIndex, which exists once a
// digest has been accepted.
func AcceptedKey(dataset string, index uint32) []byte {
	return binary.BigEndian.AppendUint32(slices.Concat(AcceptedPrefix.Bytes(), []byte(dataset), []byte{0}), index)
}
