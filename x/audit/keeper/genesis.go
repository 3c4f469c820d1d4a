package keeper

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// InitGenesis loads a validated state. The other three modules must be loaded, and
// the module's account must already hold the deposits, fees and pools.
func (k Keeper) InitGenesis(ctx context.Context, state *types.GenesisState) error {
	err := errors.Join(
		k.setParams(ctx, state.Params),
		k.lastSeen.Set(ctx, state.Progress.LastCommitmentId),
		k.verdictSeq.Set(ctx, state.Progress.LastVerdictId),
		k.rebuildSeq.Set(ctx, state.Progress.LastQueuePosition),
		k.certificationSeq.Set(ctx, state.Progress.LastCertification),
		k.nextRebuild.Set(ctx, state.Progress.NextRebuildHeight),
		k.importAudits(ctx, state),
		k.importPins(sdk.UnwrapSDKContext(ctx), state),
		k.importPay(ctx, state),
	)
	if err != nil {
		return err
	}
	if err := k.importCommitments(sdk.UnwrapSDKContext(ctx), state); err != nil {
		return err
	}
	owed, err := k.coin(ctx, state.Held())
	if err != nil {
		return err
	}
	return modkit.CheckBalance(ctx, k.bank, types.ModuleName, owed)
}

func (k Keeper) importAudits(ctx context.Context, state *types.GenesisState) error {
	var errs []error
	for _, accepted := range state.Accepted {
		_, err := k.datasets.Index(ctx, datasettypes.Target{Dataset: accepted.Dataset, Index: accepted.Index})
		errs = append(errs, err, k.setAccepted(ctx, accepted))
	}
	for _, c := range state.Cases {
		errs = append(errs, k.cases.Set(ctx, c.Target.Key(), c))
		if c.Queued() {
			errs = append(errs, k.rebuildQueue.Push(ctx, queueKey(c.QueuePosition, c.Target)))
		}
	}
	for _, verdict := range state.Verdicts {
		errs = append(errs, k.storeVerdict(ctx, verdict))
	}
	for _, outages := range state.Outages {
		errs = append(errs, k.outages.Set(ctx, outages.Provider, outages))
	}
	for _, certification := range state.Certifications {
		errs = append(errs, k.storeCertification(ctx, certification))
	}
	for _, change := range state.Changes {
		errs = append(errs, k.changes.Set(ctx, change.Dataset, change.Height))
	}
	for _, id := range state.Unstarted {
		errs = append(errs, k.unstarted.Push(ctx, id))
	}
	for _, id := range state.Due {
		errs = append(errs, k.due.Push(ctx, id))
	}
	return errors.Join(errs...)
}

// importPins does not check the watchers' validators, because genesis transactions create those later.
func (k Keeper) importPins(ctx sdk.Context, state *types.GenesisState) error {
	errs := []error{k.servedTurn.Set(ctx, state.Progress.FallbackTurn)}
	for _, listed := range state.Watchers {
		_, watcher, err := k.parseWatcher(listed.Validator, listed.Address)
		if err != nil {
			return fmt.Errorf("the watcher of %q: %w", listed.Validator, err)
		}
		errs = append(errs, k.watchers.Set(ctx, watcher.Validator, watcher))
	}
	for _, pin := range state.Pins {
		errs = append(errs, k.addPin(ctx, &pin))
	}
	for _, due := range state.TalliesDue {
		errs = append(errs, k.tallyQueue.Push(ctx, collections.Join3(due.Dataset, due.Index, due.Segment)))
	}
	for _, turn := range state.FallbackTurns {
		errs = append(errs, k.turns.Set(ctx, turn.Dataset, turn))
	}
	return errors.Join(append(errs, k.pinUnpinned(ctx, state.Accepted))...)
}

func (k Keeper) importPay(ctx context.Context, state *types.GenesisState) error {
	var errs []error
	for _, pool := range state.Pools {
		// A version 1 export leaves promised unset, which is stored as 0.
		errs = append(errs, k.pools.Set(ctx, pool.Dataset, pool))
	}
	for _, former := range state.FormerPrices {
		errs = append(errs, k.setFormerPrice(ctx, former))
	}
	for _, paid := range state.Paid {
		errs = append(errs, k.markPaid(ctx, paid.Target, paid.Segment))
	}
	for _, earning := range state.Earnings {
		if !earning.Final {
			// Without its commitment it would never become final, and would hold up its segment's pay.
			_, err := k.registry.Commitment(ctx, earning.CommitmentId)
			errs = append(errs, err)
		}
		errs = append(errs, k.setEarning(ctx, earning))
	}
	for _, earned := range state.Earned {
		errs = append(errs, k.earned.Set(ctx, collections.Join(earned.Provider, earned.Dataset), earned))
	}
	for _, due := range state.PayoutsDue {
		errs = append(errs, k.payoutQueue.Push(ctx, collections.Join(due.Height, collections.Join3(due.Dataset, due.Index, due.Segment))))
	}
	for _, id := range state.Earning {
		errs = append(errs, k.earningV1.Set(ctx, id))
	}
	return errors.Join(errs...)
}

// importCommitments queues the judged commitments for pruning, and checks that the
// cases count exactly the commitments whose audit has started.
func (k Keeper) importCommitments(ctx sdk.Context, state *types.GenesisState) error {
	commitments, err := k.registry.CommitmentsAfter(ctx, 0)
	if err != nil {
		return err
	}
	counts := make(map[datasettypes.Target]uint64, len(state.Cases))
	for _, commitment := range commitments {
		if commitment.Id > state.Progress.LastCommitmentId || slices.Contains(state.Unstarted, commitment.Id) {
			continue
		}
		counts[commitment.Target]++
		if commitment.Status == registrytypes.CommitmentPending {
			err = k.adoptV1(ctx, commitment)
		} else {
			err = k.expiryQueue.Push(ctx, collections.Join(commitment.DisputableUntil, commitment.Id))
		}
		if err != nil {
			return fmt.Errorf("commitment %d: %w", commitment.Id, err)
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

// ExportGenesis returns the module's whole state. A step that waits for a retry is exported
// as work to do, so the new chain tries it at once.
func (k Keeper) ExportGenesis(ctx context.Context) (*types.GenesisState, error) {
	state := &types.GenesisState{}
	var payouts []dueSegmentKey
	var tallies []segmentKey
	var errs [26]error
	state.Params, errs[0] = k.params.Get(ctx)
	state.Accepted, errs[1] = modkit.Values(ctx, k.accepted, nil)
	state.Cases, errs[2] = modkit.Values(ctx, k.cases, nil)
	state.Verdicts, errs[3] = modkit.Values(ctx, k.verdicts, nil)
	state.Outages, errs[4] = modkit.Values(ctx, k.outages, nil)
	state.Certifications, errs[5] = modkit.Values(ctx, k.certifications, nil)
	state.Pins, errs[6] = modkit.Values(ctx, k.pins, nil)
	state.Pools, errs[7] = modkit.Values(ctx, k.pools, nil)
	state.Paid, errs[8] = modkit.Values(ctx, k.paid, nil)
	state.Earnings, errs[9] = modkit.Values(ctx, k.earnings, nil)
	state.Earned, errs[10] = modkit.Values(ctx, k.earned, nil)
	state.Earning, errs[11] = modkit.Keys(ctx, k.earningV1)
	state.Unstarted, errs[12] = k.unstarted.Keys(ctx)
	state.Due, errs[13] = k.due.Keys(ctx)
	tallies, errs[14] = k.tallyQueue.Keys(ctx)
	payouts, errs[15] = k.payoutQueue.Keys(ctx)
	state.Progress.LastCommitmentId, errs[16] = k.lastSeen.Peek(ctx)
	state.Progress.LastVerdictId, errs[17] = k.verdictSeq.Peek(ctx)
	state.Progress.LastQueuePosition, errs[18] = k.rebuildSeq.Peek(ctx)
	state.Progress.LastCertification, errs[19] = k.certificationSeq.Peek(ctx)
	state.Progress.NextRebuildHeight, errs[20] = k.nextRebuild.Get(ctx)
	state.Progress.FallbackTurn, errs[21] = k.servedTurn.Peek(ctx)
	state.FallbackTurns, errs[22] = modkit.Values(ctx, k.turns, nil)
	state.Watchers, errs[23] = modkit.Values(ctx, k.watchers, nil)
	state.FormerPrices, errs[24] = modkit.Values(ctx, k.formerPrices, nil)
	errs[25] = k.changes.Each(ctx, func(name string, height int64) {
		state.Changes = append(state.Changes, datasettypes.Change{Dataset: name, Height: height})
	})
	for _, segment := range tallies {
		state.TalliesDue = append(state.TalliesDue, types.SegmentIndex{Dataset: segment.K1(), Index: segment.K2(), Segment: segment.K3()})
	}
	for _, key := range payouts {
		segment := key.K2()
		state.PayoutsDue = append(state.PayoutsDue, types.PayoutDue{Height: key.K1(), Dataset: segment.K1(), Index: segment.K2(), Segment: segment.K3()})
	}
	return state, errors.Join(errs[:]...)
}
