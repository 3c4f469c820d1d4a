package types

import (
	"errors"
	"fmt"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// DefaultGenesis returns the state of a new chain.
func DefaultGenesis() *GenesisState { return &GenesisState{Params: DefaultParams()} }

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
	pools := make(map[string]bool, len(g.Pools))
	for _, pool := range g.Pools {
		if pools[pool.Dataset] || !modkit.NonNegative(pool.Balance) || CheckPrice(pool.Price) != nil {
			return fmt.Errorf("the pool of %q is listed twice, or has an invalid balance or price", pool.Dataset)
		}
		pools[pool.Dataset] = true
	}
	return nil
}

func (a AcceptedIndex) validate() error {
	for i, d := range a.Digests {
		if err := d.Span.Validate(); err != nil {
			return err
		}
		if len(d.Digest) != object.HashSize || d.Assurance != AssuranceSampled && d.Assurance != AssuranceExact {
			return fmt.Errorf("segment %d has no valid digest or assurance", d.Span.Segment)
		}
		if i > 0 && (d.Span.Segment <= a.Digests[i-1].Span.Segment || d.Span.First < a.Digests[i-1].Span.End) {
			return fmt.Errorf("segment %d is out of order", d.Span.Segment)
		}
	}
	return nil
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
