package keeper

import (
	"context"
	"errors"
	"fmt"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// InitGenesis loads a validated state. The other three modules must be loaded, and
// the module's account must already hold the deposits and pools.
func (k Keeper) InitGenesis(ctx context.Context, state *types.GenesisState) error {
	errs := []error{
		k.params.Set(ctx, state.Params),
		k.intake.Set(ctx, state.Progress.LastCommitmentId),
		k.verdictSeq.Set(ctx, state.Progress.LastVerdictId),
		k.rebuildSeq.Set(ctx, state.Progress.LastQueuePosition),
		k.nextRebuild.Set(ctx, state.Progress.NextRebuildHeight),
	}
	held := math.ZeroInt()
	for _, accepted := range state.Accepted {
		_, err := k.datasets.Index(ctx, datasettypes.Target{Dataset: accepted.Dataset, Index: accepted.Index})
		errs = append(errs, err, k.setAccepted(ctx, accepted))
	}
	for _, c := range state.Cases {
		held = held.Add(c.Held())
		errs = append(errs, k.cases.Set(ctx, c.Target.Key(), c))
		if c.Queued() {
			errs = append(errs, k.rebuildQueue.Set(ctx, queueKey(&c)))
		}
	}
	for _, verdict := range state.Verdicts {
		errs = append(errs, k.verdicts.Set(ctx, verdict.Id, verdict))
	}
	for _, pool := range state.Pools {
		held = held.Add(pool.Balance)
		errs = append(errs, k.pools.Set(ctx, pool.Dataset, pool))
	}
	for _, paid := range state.Paid {
		errs = append(errs, k.paid.Set(ctx, paid.Target.SegmentKey(paid.Segment), paid))
	}
	for _, id := range state.Due {
		errs = append(errs, k.due.Set(ctx, id))
	}
	for _, id := range state.Earning {
		errs = append(errs, k.earning.Set(ctx, id))
	}
	owed, err := k.coin(ctx, held)
	if err := errors.Join(append(errs, err, k.importCommitments(ctx, state))...); err != nil {
		return err
	}
	return modkit.CheckBalance(ctx, k.bank, types.ModuleName, owed)
}

// importCommitments queues the judged commitments for pruning, and checks that the
// cases count exactly the commitments that have been taken up.
func (k Keeper) importCommitments(ctx context.Context, state *types.GenesisState) error {
	commitments, err := k.registry.CommitmentsAfter(ctx, 0)
	if err != nil {
		return err
	}
	counts := make(map[datasettypes.Target]uint64, len(state.Cases))
	for _, commitment := range commitments {
		if commitment.Id <= state.Progress.LastCommitmentId {
			counts[commitment.Target]++
		}
		if commitment.Status != registrytypes.CommitmentPending {
			if err := k.expiryQueue.Set(ctx, collections.Join(commitment.DisputableUntil, commitment.Id)); err != nil {
				return err
			}
		}
	}
	for _, c := range state.Cases {
		if counts[c.Target] != c.Commitments {
			return fmt.Errorf("%s has %d commitments, but its case counts %d", c.Target.Describe(), counts[c.Target], c.Commitments)
		}
		delete(counts, c.Target)
	}
	if len(counts) > 0 {
		return fmt.Errorf("%d targets have commitments but no case", len(counts))
	}
	return nil
}

// ExportGenesis returns the module's whole state.
func (k Keeper) ExportGenesis(ctx context.Context) (*types.GenesisState, error) {
	state := &types.GenesisState{}
	var errs [12]error
	state.Params, errs[0] = k.params.Get(ctx)
	state.Accepted, errs[1] = modkit.Values(ctx, k.accepted, nil)
	state.Cases, errs[2] = modkit.Values(ctx, k.cases, nil)
	state.Verdicts, errs[3] = modkit.Values(ctx, k.verdicts, nil)
	state.Pools, errs[4] = modkit.Values(ctx, k.pools, nil)
	state.Paid, errs[5] = modkit.Values(ctx, k.paid, nil)
	state.Due, errs[6] = modkit.Keys(ctx, k.due)
	state.Earning, errs[7] = modkit.Keys(ctx, k.earning)
	state.Progress.LastCommitmentId, errs[8] = k.intake.Peek(ctx)
	state.Progress.LastVerdictId, errs[9] = k.verdictSeq.Peek(ctx)
	state.Progress.LastQueuePosition, errs[10] = k.rebuildSeq.Peek(ctx)
	state.Progress.NextRebuildHeight, errs[11] = k.nextRebuild.Get(ctx)
	return state, errors.Join(errs[:]...)
}
