package keeper

import (
	"context"
	"errors"
	"time"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

// pruneCommitment deletes a commitment whose dispute period is over. It leaves one that
// still waits for a token, a rebuild or a verdict: judge queues it again after that.
func (k Keeper) pruneCommitment(ctx sdk.Context, id uint64) error {
	a, err := k.loadAudit(ctx, id)
	if err != nil {
		return err
	}
	if due, err := k.due.Has(ctx, id); err != nil || due || a.token != nil || a.c.Queued() {
		return err
	}
	if err := k.finishEarning(ctx, a); err != nil {
		return err
	}
	if err := k.registry.Prune(ctx, a.commitment); err != nil {
		return err
	}
	if err := k.pruneOutages(ctx, a.commitment.Provider); err != nil {
		return err
	}
	a.c.Commitments--
	return k.saveCase(ctx, a.c)
}

// storeVerdict stores a verdict that is newer than all in state.
func (k Keeper) storeVerdict(ctx context.Context, verdict types.Verdict) error {
	if err := k.verdicts.Set(ctx, verdict.Id, verdict); err != nil {
		return err
	}
	return k.indexVerdict(ctx, verdict.Id, verdict.Provider, verdict.Time)
}

func (k Keeper) indexVerdict(ctx context.Context, id uint64, provider string, given time.Time) error {
	if err := k.verdictsByProvider.Set(ctx, collections.Join(provider, id)); err != nil {
		return err
	}
	if older, err := k.oldestVerdict.Has(ctx); older || err != nil {
		return err
	}
	return k.oldestVerdict.Set(ctx, given)
}

// verdictCutoff returns the time up to which verdicts are old enough to be pruned.
func (k Keeper) verdictCutoff(ctx sdk.Context) (time.Time, error) {
	params, err := k.registry.Params(ctx)
	return ctx.BlockTime().Add(-params.UnbondingPeriod), err
}

func (k Keeper) hasOldVerdicts(ctx sdk.Context) (bool, error) {
	given, err := k.oldestVerdict.Get(ctx)
	if errors.Is(err, collections.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	cutoff, err := k.verdictCutoff(ctx)
	return !given.After(cutoff), err
}

// pruneVerdicts deletes the verdicts older than the unbonding period.
func (k Keeper) pruneVerdicts(ctx sdk.Context) error {
	cutoff, err := k.verdictCutoff(ctx)
	if err != nil {
		return err
	}
	var old []modkit.NameAndID
	var kept *time.Time
	err = k.verdicts.Walk(ctx, nil, func(id uint64, verdict types.Verdict) (stop bool, err error) {
		if verdict.Time.After(cutoff) || len(old) == modkit.StepsPerBlock {
			kept = &verdict.Time
			return true, nil
		}
		old = append(old, collections.Join(verdict.Provider, id))
		return false, nil
	})
	if err != nil {
		return err
	}
	for _, key := range old {
		if err := errors.Join(k.verdicts.Remove(ctx, key.K2()), k.verdictsByProvider.Remove(ctx, key)); err != nil {
			return err
		}
	}
	if kept == nil {
		return k.oldestVerdict.Remove(ctx)
	}
	return k.oldestVerdict.Set(ctx, *kept)
}
