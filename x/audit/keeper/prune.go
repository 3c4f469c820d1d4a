package keeper

import (
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/audit/types"
)

// pruneCommitment pays and deletes a commitment whose dispute period is over. One
// that a token or a rebuild still holds is left: judge queues it again after that.
func (k Keeper) pruneCommitment(ctx sdk.Context, id uint64) error {
	h, err := k.hearing(ctx, id)
	if err != nil {
		return err
	}
	if due, err := k.due.Has(ctx, id); err != nil || due || h.token != nil || h.c.Queued() {
		return err
	}
	if err := k.payReward(ctx, h); err != nil {
		return err
	}
	if err := k.registry.Prune(ctx, h.commitment); err != nil {
		return err
	}
	h.c.Commitments--
	return k.saveCase(ctx, h.c)
}

// pruneVerdicts deletes the verdicts older than the unbonding period.
func (k Keeper) pruneVerdicts(ctx sdk.Context) error {
	params, err := k.registry.Params(ctx)
	if err != nil {
		return err
	}
	var old []uint64
	err = k.verdicts.Walk(ctx, nil, func(id uint64, verdict types.Verdict) (stop bool, err error) {
		if verdict.Time.Add(params.UnbondingPeriod).After(ctx.BlockTime()) {
			return true, nil
		}
		old = append(old, id)
		return len(old) == stepsPerBlock, nil
	})
	if err != nil {
		return err
	}
	for _, id := range old {
		if err := k.verdicts.Remove(ctx, id); err != nil {
			return err
		}
	}
	return nil
}
