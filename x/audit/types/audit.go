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

// Newest returns a segment's newest accepted digest, or nil.
func (a AcceptedIndex) Newest(segment uint64) *AcceptedDigest {
	if i, found := a.Find(segment); found {
		return &a.Digests[i]
	}
	return nil
}

// Covering returns the newest digest of the segment that holds the checkpoint with this end.
// It returns nil if that segment has no digest of this checkpoint or a later one.
func (a AcceptedIndex) Covering(end uint64) *AcceptedDigest {
	i, _ := slices.BinarySearchFunc(a.Digests, end, func(d AcceptedDigest, end uint64) int {
		return cmp.Compare(d.Span.End, end)
	})
	if i == len(a.Digests) || a.Digests[i].Span.First >= end {
		return nil
	}
	return &a.Digests[i]
}

// At returns the digest of the checkpoint with this end, if it is its segment's newest or last
// exact one. Otherwise it returns nil.
func (a AcceptedIndex) At(end uint64) *AcceptedDigest {
	for d := a.Covering(end); d != nil; d = d.LastExact {
		if d.Span.End == end {
			return d
		}
	}
	return nil
}

// Exact returns the digest itself if it is exact, and otherwise its segment's last exact one, or nil.
func (d *AcceptedDigest) Exact() *AcceptedDigest {
	if d.GetAssurance() == AssuranceExact {
		return d
	}
	return d.GetLastExact()
}

// Settled reports whether the digest's tree was built in consensus, so that it cannot be disputed.
func (d *AcceptedDigest) Settled() bool { return d.Assurance == AssuranceExact && !d.Endorsed }

// Queued reports whether the case waits for a rebuild.
func (c Case) Queued() bool { return c.QueuePosition != 0 }

// Settled reports whether the true digest has been built in consensus.
func (c Case) Settled() bool { return len(c.TrueDigest) > 0 }

// Held returns what the module's account holds for the case.
func (c Case) Held() math.Int {
	if c.Dispute == nil {
		return c.Reward
	}
	return c.Reward.Add(c.Dispute.Deposit).Add(c.Dispute.Fee)
}

// Unpromised returns the part of the balance that has not been assigned to providers.
func (p Pool) Unpromised() math.LegacyDec { return math.LegacyNewDecFromInt(p.Balance).Sub(p.Promised) }

// Name returns passed, late, faulty or adaptive.
func (k VerdictKind) Name() string {
	return strings.ToLower(strings.TrimPrefix(k.String(), "VERDICT_KIND_"))
}
