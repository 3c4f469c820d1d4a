package provider

import (
	"time"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/provider/internal/ledger"
)

// importObjects is the number of new objects with which a checkpoint may use the whole budget.
// A smaller checkpoint may use less, down to half for one new object. So a trickle of rows can
// never use up the part of the budget that an import needs.
const importObjects = 1000

// budget applies provider.fee_budget.
type budget struct {
	// daily is nil if there is no limit.
	daily  *math.Int
	ledger *ledger.Ledger
}

// charge returns what a commitment counts against the budget, given the provider's last one in
// that index and segment. That is its expected fees, less a share for each new object. A sealed
// segment, or checkpoint_objects new objects, is charged nothing.
func charge(a account, c candidate, committed uint64, size tokenSize) math.Int {
	added, free := c.newObjects(committed), a.params.Dataset.CheckpointObjects
	if c.sealed || added >= free {
		return math.ZeroInt()
	}
	ranges, exhaustive := a.draws, a.params.Challenge.Exhaustive
	if size == smallToken {
		ranges, exhaustive = min(a.draws, a.params.Challenge.MinRanges), false
	}
	fees := a.fee(commitGas + expectedResponseGas(c.span, c.spec.Entries, ranges, exhaustive))
	return fees.Sub(fees.MulRaw(int64(added)).QuoRaw(int64(free)))
}

// allows reports whether a dataset's budget has room for a charge, for a checkpoint with so many
// new objects.
func (b budget) allows(dataset string, now time.Time, amount math.Int, added uint64) bool {
	if b.daily == nil || amount.IsZero() {
		return true
	}
	limit := b.daily.MulRaw(importObjects + int64(min(added, importObjects))).QuoRaw(2 * importObjects)
	return b.ledger.Totals(dataset).Charged(now).Add(amount).LTE(limit)
}
