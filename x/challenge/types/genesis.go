package types

import (
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/internal/modkit"
)

// DefaultGenesis returns the state of a new chain.
func DefaultGenesis() *GenesisState { return &GenesisState{Params: DefaultParams()} }

// Validate checks the state, and that every waiting token can still be drawn.
func (g *GenesisState) Validate() error {
	if err := g.Params.Validate(); err != nil {
		return err
	}
	closed := make(map[uint64]bool, len(g.ClosedRounds))
	for _, round := range g.ClosedRounds {
		if round.Number >= g.Round.Number || closed[round.Number] || len(round.Seeds) == 0 {
			return fmt.Errorf("closed round %d is not before the open one, is listed twice or has no seed", round.Number)
		}
		closed[round.Number] = true
	}
	for _, round := range append([]Round{g.Round}, g.ClosedRounds...) {
		if slices.ContainsFunc(round.Seeds, func(seed Seed) bool { return seed.Power == 0 || len(seed.Hash) == 0 }) {
			return fmt.Errorf("round %d has a seed with no power or no hash", round.Number)
		}
	}
	var previous uint64
	for _, token := range g.Tokens {
		if token.CommitmentId <= previous {
			return fmt.Errorf("the token of commitment %d is out of order", token.CommitmentId)
		}
		previous = token.CommitmentId
		if err := token.validate(); err != nil {
			return fmt.Errorf("the token of commitment %d: %w", token.CommitmentId, err)
		}
		if token.State == TokenWaiting && token.Round < g.Round.Number && !closed[token.Round] {
			return fmt.Errorf("the token of commitment %d waits for round %d, which is gone", token.CommitmentId, token.Round)
		}
	}
	return nil
}

func (t Token) validate() error {
	switch {
	case t.State < TokenWaiting || t.State > TokenExcused:
		return fmt.Errorf("its state is %s", t.State)
	case t.Draws == 0 || t.Draws > MaxRanges || len(t.Ranges) > int(t.Draws) || len(t.Findings.Faults) > MaxFaults || !slices.IsSorted(t.Ranges):
		return errors.New("its draws, ranges or faults are out of bounds")
	case t.State == TokenOpen && int(t.Answered) >= len(t.Ranges):
		return errors.New("it is open with no range left to answer")
	case !modkit.NonNegative(t.Fee):
		return errors.New("its fee is unset or negative")
	}
	return nil
}
