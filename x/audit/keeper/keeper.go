// Package keeper implements the audit module.
//
// Transactions only record facts: a checked response (respond.go), an endorsement (endorse.go),
// a dispute (dispute.go) or a certification (certify.go). Everything that follows from them happens
// in [Keeper.EndBlock], which starts the audit of each new commitment (start.go), runs rebuilds
// (rebuild.go), gives verdicts (judge.go, verdict.go), accepts digests (accept.go), makes them
// exact (pin.go, fallback.go), prunes (prune.go) and pays providers (earning.go, payout.go).
package keeper

import (
	"cmp"
	"context"
	"errors"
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
	// dueSegmentKey is a height and a segment.
	dueSegmentKey = collections.Pair[int64, segmentKey]
)

// Keeper judges commitments.
type Keeper struct {
	storeService store.KVStoreService
	addressCodec address.Codec
	bank         types.BankKeeper
	datasets     types.DatasetKeeper
	registry     types.RegistryKeeper
	challenges   types.ChallengeKeeper
	authority    modkit.Authority
	// staking is nil on a chain without endorsement.
	staking types.StakingKeeper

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

	pins collections.Map[segmentKey, types.Pin]
	// watchers is keyed by validator.
	watchers collections.Map[string, types.Watcher]
	// turns holds each dataset's latest turn in the fallback's queue, and servedTurn the highest that has run.
	turns      collections.Map[string, types.FallbackTurn]
	servedTurn collections.Sequence

	pools    collections.Map[string, types.Pool]
	paid     collections.Map[segmentKey, types.Paid]
	earnings collections.Map[earningKey, types.Earning]
	// formerPrices is keyed by dataset and last commitment id.
	formerPrices collections.Map[modkit.NameAndID, types.FormerPrice]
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
	tallyQueue         modkit.Queue[segmentKey]
	deadlineQueue      modkit.Queue[dueSegmentKey]
	fallbackQueue      modkit.Queue[fallbackKey]
	expiryQueue        modkit.Queue[expiryKey]
	payoutQueue        modkit.Queue[dueSegmentKey]
}

// NewKeeper returns a keeper. The authority changes parameters.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec, bank types.BankKeeper,
	datasets types.DatasetKeeper, registry types.RegistryKeeper, challenges types.ChallengeKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	id, name, index := collections.Uint64Key, collections.StringKey, collections.Uint32Key
	position := collections.QuadKeyCodec(id, name, index, id)
	dueSegment := collections.PairKeyCodec(collections.Int64Key, modkit.TripleKey)
	steps := modkit.NewSteps(sb, stepsPrefix, types.ModuleName)
	k := Keeper{
		storeService: storeService,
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

		pins:       collections.NewMap(sb, pinsPrefix, "pins", modkit.TripleKey, codec.CollValue[types.Pin](cdc)),
		watchers:   collections.NewMap(sb, watchersPrefix, "watchers", name, codec.CollValue[types.Watcher](cdc)),
		turns:      collections.NewMap(sb, turnsPrefix, "fallback_turns", name, codec.CollValue[types.FallbackTurn](cdc)),
		servedTurn: collections.NewSequence(sb, servedTurnPrefix, "served_turn"),

		pools: collections.NewMap(sb, poolsPrefix, "pools", name, codec.CollValue[types.Pool](cdc)),
		paid:  collections.NewMap(sb, paidPrefix, "paid", modkit.TripleKey, codec.CollValue[types.Paid](cdc)),
		earnings: collections.NewMap(sb, earningsPrefix, "earnings",
			collections.TripleKeyCodec(modkit.TripleKey, name, id), codec.CollValue[types.Earning](cdc)),
		formerPrices: collections.NewMap(sb, formerPricesPrefix, "former_prices",
			collections.PairKeyCodec(name, id), codec.CollValue[types.FormerPrice](cdc)),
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
		tallyQueue:         modkit.NewQueue(steps, tallyQueuePrefix, "count endorsements", modkit.TripleKey),
		deadlineQueue:      modkit.NewQueue(steps, deadlineQueuePrefix, "pass deadline", dueSegment),
		fallbackQueue:      modkit.NewQueue(steps, fallbackQueuePrefix, "run fallback", collections.TripleKeyCodec(collections.BoolKey, id, modkit.TripleKey)),
		expiryQueue:        modkit.NewQueue(steps, expiryQueuePrefix, "prune commitment", collections.PairKeyCodec(modkit.TimeKey, id)),
		payoutQueue:        modkit.NewQueue(steps, payoutQueuePrefix, "pay providers", dueSegment),
	}
	modkit.MustBuild(sb)
	return k
}

// Params returns the parameters.
func (k Keeper) Params(ctx context.Context) (types.Params, error) { return k.params.Get(ctx) }

// setParams stores parameters. Those written before endorse_blocks existed carry it as 0, which
// keeps the stored value, or gives the default if there is none.
func (k Keeper) setParams(ctx context.Context, params types.Params) error {
	stored, err := k.params.Get(ctx)
	if err != nil && !errors.Is(err, collections.ErrNotFound) {
		return err
	}
	params.EndorseBlocks = cmp.Or(params.EndorseBlocks, stored.EndorseBlocks, types.DefaultEndorseBlocks)
	return k.params.Set(ctx, params)
}

// EndBlock takes every audit as far as it can go. It must run before the end blocker of
// governance, so that a commitment gets the parameters that were in force when it landed.
func (k Keeper) EndBlock(ctx sdk.Context) {
	k.steps.Requeue(ctx)
	k.unstarted.Drain(ctx, modkit.Always, k.retryStart)
	k.steps.RunIf(ctx, "find new commitments", k.hasNewCommitments, k.startNewAudits)
	k.challenges.ExpireTokens(ctx, k.due.Push)
	k.steps.RunIf(ctx, "run rebuilds", k.rebuildIsDue, k.runRebuilds)
	k.due.Drain(ctx, modkit.Always, k.judge)
	k.tallyQueue.Drain(ctx, modkit.Always, k.tallySegment)
	k.deadlineQueue.Drain(ctx, func(key dueSegmentKey) bool { return key.K1() <= ctx.BlockHeight() }, k.passDeadline)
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
