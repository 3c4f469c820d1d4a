package types

import (
	"fmt"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
)

// DefaultGenesis returns the state of a new chain.
func DefaultGenesis() *GenesisState { return &GenesisState{Params: DefaultParams()} }

// Validate checks the state, and that each provider's totals agree with its commitments.
func (g *GenesisState) Validate() error {
	if err := g.Params.Validate(); err != nil {
		return err
	}
	type totals struct {
		commitments uint64
		locked      math.Int
	}
	byProvider := make(map[string]*totals, len(g.Providers))
	for _, p := range g.Providers {
		if byProvider[p.Address] != nil {
			return ErrProviderExists.Wrap(p.Address)
		}
		byProvider[p.Address] = &totals{locked: math.ZeroInt()}
		if err := CheckDescription(p.Moniker, p.Endpoint); err != nil {
			return fmt.Errorf("provider %s: %w", p.Address, err)
		}
		if p.Bond.Denom != g.Params.MinBond.Denom || !modkit.NonNegative(p.Bond.Amount, p.Locked) {
			return ErrInvalidAmount.Wrapf("the bond of provider %s", p.Address)
		}
	}
	var previous uint64
	for _, c := range g.Commitments {
		if c.Id <= previous || c.Id > g.LastCommitmentId {
			return fmt.Errorf("commitment %d: ids must ascend from 1 to last_commitment_id", c.Id)
		}
		previous = c.Id
		if err := c.validate(); err != nil {
			return fmt.Errorf("commitment %d: %w", c.Id, err)
		}
		sum := byProvider[c.Provider]
		if sum == nil {
			return ErrProviderNotFound.Wrapf("%s, of commitment %d", c.Provider, c.Id)
		}
		sum.commitments++
		if c.Status == CommitmentPending {
			sum.locked = sum.locked.Add(c.RebuildFee)
		}
	}
	for _, p := range g.Providers {
		if sum := byProvider[p.Address]; p.Commitments != sum.commitments || !p.Locked.Equal(sum.locked) {
			return fmt.Errorf("provider %s has %d commitments that lock %s, but its record says %d and %s",
				p.Address, sum.commitments, sum.locked, p.Commitments, p.Locked)
		}
	}
	return nil
}

func (c Commitment) validate() error {
	switch {
	case len(c.Digest) != object.HashSize:
		return fmt.Errorf("its digest has %d bytes", len(c.Digest))
	case c.Status < CommitmentPending || c.Status > CommitmentWrong:
		return fmt.Errorf("its status is %s", c.Status)
	case !modkit.NonNegative(c.Bond, c.RebuildFee):
		return ErrInvalidAmount.Wrap("its bond or rebuild fee")
	case c.Span.End != c.Target.End:
		return fmt.Errorf("its span ends at %d, and its target at %d", c.Span.End, c.Target.End)
	}
	return c.Span.Validate()
}
