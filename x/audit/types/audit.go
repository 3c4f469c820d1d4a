package types

import (
	"cmp"
	"slices"
	"strings"

	"cosmossdk.io/math"
)

// Find returns the position of a segment's digest, or where it would go, and whether it is there.
func (a AcceptedIndex) Find(segment uint64) (int, bool) {
	return slices.BinarySearchFunc(a.Digests, segment, func(d AcceptedDigest, segment uint64) int {
		return cmp.Compare(d.Span.Segment, segment)
	})
}

// At returns the accepted digest of the checkpoint with this end, or nil.
func (a AcceptedIndex) At(end uint64) *AcceptedDigest {
	i, found := slices.BinarySearchFunc(a.Digests, end, func(d AcceptedDigest, end uint64) int {
		return cmp.Compare(d.Span.End, end)
	})
	if !found {
		return nil
	}
	return &a.Digests[i]
}

// Queued reports whether the case waits for a rebuild.
func (c Case) Queued() bool { return c.QueuePosition != 0 }

// Settled reports whether validators know the true digest.
func (c Case) Settled() bool { return len(c.TrueDigest) > 0 }

// Held returns what the module's account holds for the case.
func (c Case) Held() math.Int {
	if c.Dispute == nil {
		return c.Reward
	}
	return c.Reward.Add(c.Dispute.Deposit).Add(c.Dispute.Fee)
}

// Cost returns the price of some objects in one index.
func (p Pool) Cost(objects uint64) math.LegacyDec {
	return p.Price.MulInt(math.NewIntFromUint64(objects))
}

// Unpromised returns the part of the balance that has not been assigned to providers.
func (p Pool) Unpromised() math.LegacyDec { return math.LegacyNewDecFromInt(p.Balance).Sub(p.Promised) }

// Name returns passed, late, faulty or adaptive.
func (k VerdictKind) Name() string {
	return strings.ToLower(strings.TrimPrefix(k.String(), "VERDICT_KIND_"))
}
