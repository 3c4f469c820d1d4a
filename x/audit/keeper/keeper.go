// Package keeper implements the audit module.
//
// Transactions only record facts: a checked response (respond.go), a dispute (dispute.go)
// or a certification (certify.go). Everything that follows from them happens in
// [Keeper.EndBlock], which starts the audit of each new commitment (start.go), runs rebuilds
// (rebuild.go), gives verdicts (judge.go, verdict.go), accepts digests (accept.go), prunes
// (prune.go) and pays providers (earning.go, payout.go).
package keeper

import (
	"context"
	"time"

	"cosmossdk.io/collections"
	collcodec "cosmossdk.io/collections/codec"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"
	"cosmossdk.io/math"

	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

type (
	// indexKey is a dataset and an index.
	indexKey = collections.Pair[string, uint32]
	// segmentKey is a dataset, an index and a segment.
	segmentKey = collections.Triple[string, uint32, uint64]
	// rebuildKey is a queue position, and a target's dataset, index and end.
	rebuildKey = collections.Quad[uint64, string, uint32, uint64]
	// expiryKey is a time and a commitment id.
	expiryKey = collections.Pair[time.Time, uint64]
	// earningKey is a segment, a provider and the end of the checkpoint that it committed to.
	earningKey = collections.Triple[segmentKey, string, uint64]
	// payoutKey is a height and a segment.
	payoutKey = collections.Pair[int64, segmentKey]
)

// Keeper judges commitments.
type Keeper struct {
	addressCodec address.Codec
	bank         types.BankKeeper
	datasets     types.DatasetKeeper
	registry     types.RegistryKeeper
	challenges   types.ChallengeKeeper
	authority    modkit.Authority

	params   collections.Item[types.Params]
	accepted collections.Map[indexKey, types.AcceptedIndex]
	cases    collections.Map[datasettypes.TargetKey, types.Case]
	outages  collections.Map[string, types.Outages]
	changes  modkit.ChangeLog

	verdicts           collections.Map[uint64, types.Verdict]
	verdictsByProvider collections.KeySet[modkit.NameAndID]
	// oldestVerdict is the time of the first verdict in state. It is absent if there is none.
	oldestVerdict collections.Item[time.Time]

	certifications collections.Map[datasettypes.TargetKey, types.Certification]
	orders         collections.Map[string, types.StandingOrder]

	pools    collections.Map[string, types.Pool]
	paid     collections.Map[segmentKey, types.Paid]
	earnings collections.Map[earningKey, types.Earning]
	// earned is keyed by provider and dataset.
	earned collections.Map[collections.Pair[string, string], types.Earned]
	// earningV1 holds the commitments that share in their case's reward: see reward_v1.go.
	earningV1 collections.KeySet[uint64]

	// lastSeen holds the id of the newest commitment that the end blocker has seen.
	lastSeen         collections.Sequence
	verdictSeq       collections.Sequence
	rebuildSeq       collections.Sequence
	certificationSeq collections.Sequence
	nextRebuild      collections.Item[int64]

	steps *modkit.Steps
	// unstarted holds only retries: an audit normally starts in its commitment's block.
	unstarted modkit.Queue[uint64]
	// due holds the commitments whose state has changed since judge last saw them.
	due                modkit.Queue[uint64]
	rebuildQueue       modkit.Queue[rebuildKey]
	certificationQueue modkit.Queue[rebuildKey]
	orderQueue         modkit.Queue[string]
	expiryQueue        modkit.Queue[expiryKey]
	payoutQueue        modkit.Queue[payoutKey]
}

// NewKeeper returns a keeper. The authority changes parameters.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec, bank types.BankKeeper,
	datasets types.DatasetKeeper, registry types.RegistryKeeper, challenges types.ChallengeKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	id, name, index := collections.Uint64Key, collections.StringKey, collections.Uint32Key
	position := collections.QuadKeyCodec(id, name, index, id)
	steps := modkit.NewSteps(sb, stepsPrefix, types.ModuleName)
	k := Keeper{
		addressCodec: addressCodec,
		bank:         bank,
		datasets:     datasets,
		registry:     registry,
		challenges:   challenges,
		authority:    modkit.MustAuthority(addressCodec, authority),

		params: collections.NewItem(sb, paramsPrefix, "params", codec.CollValue[types.Params](cdc)),
		accepted: collections.NewMap(sb, types.AcceptedPrefix, "accepted",
			collections.PairKeyCodec(name, index), codec.CollValue[types.AcceptedIndex](cdc)),
		cases:   collections.NewMap(sb, casesPrefix, "cases", modkit.TripleKey, codec.CollValue[types.Case](cdc)),
		outages: collections.NewMap(sb, outagesPrefix, "outages", name, codec.CollValue[types.Outages](cdc)),
		changes: modkit.NewChangeLog(sb, changesPrefix),

		verdicts:           collections.NewMap(sb, verdictsPrefix, "verdicts", id, codec.CollValue[types.Verdict](cdc)),
		verdictsByProvider: modkit.NewIndex(sb, verdictsByProviderPrefix, "verdicts_by_provider"),
		oldestVerdict:      collections.NewItem(sb, oldestVerdictPrefix, "oldest_verdict", collcodec.KeyToValueCodec(modkit.TimeKey)),

		certifications: collections.NewMap(sb, certificationsPrefix, "certifications",
			modkit.TripleKey, codec.CollValue[types.Certification](cdc)),
		orders: collections.NewMap(sb, ordersPrefix, "orders", name, codec.CollValue[types.StandingOrder](cdc)),

		pools: collections.NewMap(sb, poolsPrefix, "pools", name, codec.CollValue[types.Pool](cdc)),
		paid:  collections.NewMap(sb, paidPrefix, "paid", modkit.TripleKey, codec.CollValue[types.Paid](cdc)),
		earnings: collections.NewMap(sb, earningsPrefix, "earnings",
			collections.TripleKeyCodec(modkit.TripleKey, name, id), codec.CollValue[types.Earning](cdc)),
		earned: collections.NewMap(sb, earnedPrefix, "earned",
			collections.PairKeyCodec(name, name), codec.CollValue[types.Earned](cdc)),
		earningV1: collections.NewKeySet(sb, earningV1Prefix, "earning_v1", id),

		lastSeen:         collections.NewSequence(sb, lastSeenPrefix, "last_seen"),
		verdictSeq:       collections.NewSequence(sb, verdictSeqPrefix, "verdict_seq"),
		rebuildSeq:       collections.NewSequence(sb, rebuildSeqPrefix, "rebuild_seq"),
		certificationSeq: collections.NewSequence(sb, certificationSeqPrefix, "certification_seq"),
		nextRebuild:      collections.NewItem(sb, nextRebuildPrefix, "next_rebuild", collections.Int64Value),

		steps:              steps,
		unstarted:          modkit.NewQueue(steps, unstartedPrefix, "start audit", id),
		due:                modkit.NewQueue(steps, duePrefix, "judge commitment", id),
		rebuildQueue:       modkit.NewQueue(steps, rebuildQueuePrefix, "rebuild", position),
		certificationQueue: modkit.NewQueue(steps, certificationQueuePrefix, "certify", position),
		orderQueue:         modkit.NewQueue(steps, orderQueuePrefix, "run standing order", name),
		expiryQueue:        modkit.NewQueue(steps, expiryQueuePrefix, "prune commitment", collections.PairKeyCodec(modkit.TimeKey, id)),
		payoutQueue: modkit.NewQueue(steps, payoutQueuePrefix, "pay providers",
			collections.PairKeyCodec(collections.Int64Key, modkit.TripleKey)),
	}
	modkit.MustBuild(sb)
	return k
}

// Params returns the parameters.
func (k Keeper) Params(ctx context.Context) (types.Params, error) { return k.params.Get(ctx) }

// EndBlock takes every audit as far as it can go. It must run before the end blocker of
// governance, so that a commitment gets the parameters that were in force when it landed.
func (k Keeper) EndBlock(ctx sdk.Context) {
	k.steps.Requeue(ctx)
	k.unstarted.Drain(ctx, modkit.Always, k.retryStart)
	k.steps.RunIf(ctx, "find new commitments", k.hasNewCommitments, k.startNewAudits)
	k.challenges.ExpireTokens(ctx, k.due.Push)
	k.steps.RunIf(ctx, "run rebuilds", k.rebuildIsDue, k.runRebuilds)
	k.due.Drain(ctx, modkit.Always, k.judge)
	k.orderQueue.Drain(ctx, modkit.Always, k.runOrder)
	k.expiryQueue.Drain(ctx,
		func(key expiryKey) bool { return !key.K1().After(ctx.BlockTime()) },
		func(ctx sdk.Context, key expiryKey) error { return k.pruneCommitment(ctx, key.K2()) })
	k.runPayouts(ctx)
	k.steps.RunIf(ctx, "prune verdicts", k.hasOldVerdicts, k.pruneVerdicts)
}

// coin returns an amount in the bond denom.
func (k Keeper) coin(ctx context.Context, amount math.Int) (sdk.Coin, error) {
	params, err := k.registry.Params(ctx)
	if err != nil {
		return sdk.Coin{}, err
	}
	return params.Coin(amount), nil
}

func (k Keeper) pay(ctx sdk.Context, payee string, amount sdk.Coin) error {
	return modkit.Pay(ctx, k.bank, k.addressCodec, types.ModuleName, payee, amount)
}

func (k Keeper) burn(ctx context.Context, amount sdk.Coin) error {
	if amount.IsZero() {
		return nil
	}
	return k.bank.BurnCoins(ctx, types.ModuleName, sdk.NewCoins(amount))
}
