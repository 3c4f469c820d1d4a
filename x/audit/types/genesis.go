package types

import (
	"errors"
	"fmt"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// DefaultGenesis returns the state of a new chain.
func DefaultGenesis() *GenesisState { return &GenesisState{Params: DefaultParams()} }

// Held returns what the module's account holds for this state: stakes, fees and pools.
func (g *GenesisState) Held() math.Int {
	held := math.ZeroInt()
	for _, c := range g.Cases {
		held = held.Add(c.Held())
	}
	for _, certification := range g.Certifications {
		held = held.Add(certification.Fee)
	}
	for _, pool := range g.Pools {
		held = held.Add(pool.Balance)
	}
	return held
}

// Validate checks what can be checked without the other modules' state.
func (g *GenesisState) Validate() error {
	if err := g.Params.Validate(); err != nil {
		return err
	}
	for _, accepted := range g.Accepted {
		if err := accepted.validate(); err != nil {
			return fmt.Errorf("the accepted digests of index %d of %q: %w", accepted.Index, accepted.Dataset, err)
		}
	}
	targets := make(map[datasettypes.Target]bool, len(g.Cases))
	for _, c := range g.Cases {
		err := c.validate(g.Progress)
		if targets[c.Target] {
			err = errors.New("it is listed twice")
		}
		if err != nil {
			return fmt.Errorf("the case of %s: %w", c.Target.Describe(), err)
		}
		targets[c.Target] = true
	}
	var previous uint64
	for _, verdict := range g.Verdicts {
		if verdict.Id <= previous || verdict.Id > g.Progress.LastVerdictId {
			return fmt.Errorf("verdict %d: ids must ascend from 1 to last_verdict_id", verdict.Id)
		}
		previous = verdict.Id
	}
	return errors.Join(g.validateCertifications(), g.validatePins(), eachValidatorOnce(g.Watchers), g.validatePay(), g.validateFormerPrices(), g.validateEarned())
}

func (g *GenesisState) validateCertifications() error {
	queued := make(map[datasettypes.Target]bool, len(g.Certifications))
	for _, c := range g.Cases {
		queued[c.Target] = c.Queued()
	}
	for _, c := range g.Certifications {
		if queued[c.Target] || c.Position == 0 || c.Position > g.Progress.LastCertification || !modkit.NonNegative(c.Fee) {
			return fmt.Errorf("the certification of %s is queued twice, or has an invalid position or fee", c.Target.Describe())
		}
		queued[c.Target] = true
	}
	return nil
}

// validatePay checks that each pool has promised exactly what its earnings say, and no more than it holds.
func (g *GenesisState) validatePay() error {
	unexplained := make(map[string]math.LegacyDec, len(g.Pools))
	for _, pool := range g.Pools {
		if _, twice := unexplained[pool.Dataset]; twice || !modkit.NonNegative(pool.Balance) || CheckPrice(pool.Price) != nil {
			return fmt.Errorf("the pool of %q is listed twice, or has an invalid balance or price", pool.Dataset)
		}
		if pool.Promised.IsNil() { // as in a version 1 export
			pool.Promised = math.LegacyZeroDec()
		}
		if pool.Promised.IsNegative() || pool.Unpromised().IsNegative() {
			return fmt.Errorf("the pool of %q has promised %s, and holds %s", pool.Dataset, pool.Promised, pool.Balance)
		}
		unexplained[pool.Dataset] = pool.Promised
	}
	type claim struct {
		provider string
		target   datasettypes.Target
	}
	listed := make(map[claim]bool, len(g.Earnings))
	for _, e := range g.Earnings {
		if listed[claim{e.Provider, e.Target}] {
			return fmt.Errorf("%s has two earnings for %s", e.Provider, e.Target.Describe())
		}
		listed[claim{e.Provider, e.Target}] = true
		if e.Bond.IsNil() || !e.Bond.IsPositive() || e.Promised.IsNil() || e.Promised.IsNegative() || e.First >= e.Target.End || e.WindowEnd < e.Height {
			return fmt.Errorf("the earning of commitment %d has an invalid bond, promise, span or window", e.CommitmentId)
		}
		if rest, pooled := unexplained[e.Target.Dataset]; pooled {
			unexplained[e.Target.Dataset] = rest.Sub(e.Promised)
		} else if e.Promised.IsPositive() {
			return fmt.Errorf("the earning of commitment %d has a promise, but its dataset has no pool", e.CommitmentId)
		}
	}
	for _, pool := range g.Pools {
		if !unexplained[pool.Dataset].IsZero() {
			return fmt.Errorf("the pool of %q has not promised what its earnings add up to", pool.Dataset)
		}
	}
	return nil
}

// validateFormerPrices checks that each dataset's former prices fall as their commitment ids rise.
func (g *GenesisState) validateFormerPrices() error {
	latest := map[string]FormerPrice{}
	for _, former := range g.FormerPrices {
		before, found := latest[former.Dataset]
		if CheckPrice(former.Price) != nil || found && (former.LastCommitmentId <= before.LastCommitmentId || former.Price.GTE(before.Price)) {
			return fmt.Errorf("a former price of %q is invalid or out of order", former.Dataset)
		}
		latest[former.Dataset] = former
	}
	return nil
}

func (g *GenesisState) validateEarned() error {
	for _, earned := range g.Earned {
		if !modkit.NonNegative(earned.Amount) {
			return fmt.Errorf("what %s has earned from %q is unset or negative", earned.Provider, earned.Dataset)
		}
	}
	return nil
}

func (a AcceptedIndex) validate() error {
	for i, d := range a.Digests {
		if err := d.validate(); err != nil {
			return fmt.Errorf("segment %d: %w", d.Span.Segment, err)
		}
		if i > 0 && (d.Span.Segment <= a.Digests[i-1].Span.Segment || d.Span.First < a.Digests[i-1].Span.End) {
			return fmt.Errorf("segment %d is out of order", d.Span.Segment)
		}
	}
	return nil
}

func (d *AcceptedDigest) validate() error {
	exact, last := d.Assurance == AssuranceExact, d.LastExact
	switch {
	case len(d.Digest) != object.HashSize || !exact && d.Assurance != AssuranceSampled:
		return errors.New("it has no valid digest or assurance")
	case d.Endorsed && (!exact || d.Rebuilt || d.Disputed):
		return errors.New("an endorsed digest is exact, and is neither rebuilt nor marked as disputed")
	case last == nil:
		return d.Span.Validate()
	case exact || last.Assurance != AssuranceExact || last.Span.Segment != d.Span.Segment || last.Span.First != d.Span.First || last.Span.End >= d.Span.End:
		return errors.New("last_exact is not an exact digest from before a sampled one of the same segment")
	}
	return errors.Join(d.Span.Validate(), last.validate())
}

func (c Case) validate(progress Progress) error {
	switch {
	case len(c.Digest) != object.HashSize || c.Settled() && len(c.TrueDigest) != object.HashSize:
		return errors.New("a digest has the wrong size")
	case c.Span.End != c.Target.End:
		return errors.New("its span is not its target's")
	case c.QueuePosition > progress.LastQueuePosition || c.Queued() && c.Settled() || c.Rebuilt && !c.Settled():
		return errors.New("its rebuild is in no possible state")
	case !modkit.NonNegative(c.EarningBond, c.Reward) || c.Dispute != nil && !modkit.NonNegative(c.Dispute.Deposit, c.Dispute.Fee):
		return errors.New("an amount is unset or negative")
	}
	return c.Span.Validate()
}
