package keeper

import (
	"errors"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/challenge/types"
)

// Migrator moves the module's state from one consensus version to the next.
type Migrator struct{ k Keeper }

// NewMigrator returns the migrator of a keeper's state.
func NewMigrator(k Keeper) Migrator { return Migrator{k} }

// Migrate1to2 gives min_ranges its default, and indexes the tokens by provider. Tokens under
// way keep their ranges and deadlines.
func (m Migrator) Migrate1to2(ctx sdk.Context) error {
	params, err := m.k.params.Get(ctx)
	if err != nil {
		return err
	}
	params.MinRanges = types.DefaultMinRanges
	if err := errors.Join(m.k.params.Set(ctx, params), m.k.waiting.Reindex(ctx), m.k.deadlines.Reindex(ctx)); err != nil {
		return err
	}
	tokens, err := modkit.Values(ctx, m.k.tokens, nil)
	if err != nil {
		return err
	}
	for _, token := range tokens {
		if err := m.k.addToken(ctx, token); err != nil {
			return err
		}
	}
	return nil
}

// Migrate2to3 gives seed_blocks its default, and starts the open round again with equal shares.
// Closed rounds keep their weights, and tokens their ranges and deadlines.
func (m Migrator) Migrate2to3(ctx sdk.Context) error {
	params, err := m.k.params.Get(ctx)
	if err != nil {
		return err
	}
	params.SeedBlocks = types.DefaultSeedBlocks
	round, err := m.k.round.Get(ctx)
	if err != nil {
		return err
	}
	return errors.Join(m.k.params.Set(ctx, params), m.k.setOpenRound(ctx, round))
}
