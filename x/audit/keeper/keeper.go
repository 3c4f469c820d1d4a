// Package keeper implements the audit module.
//
// Transactions only record facts: a checked response, a dispute. Everything that
// follows from them happens in EndBlock, through judge.
package keeper

import (
	"context"
	"time"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"
	"cosmossdk.io/math"

	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// stepsPerBlock bounds each kind of work in one block: rebuilds, verdicts and both prunings.
const stepsPerBlock = 100

type (
	// indexKey is a dataset and an index.
	indexKey = collections.Pair[string, uint32]
	// rebuildKey is a queue position, and a target's dataset, index and end.
	rebuildKey = collections.Quad[uint64, string, uint32, uint64]
	// expiryKey is a time and a commitment id.
	expiryKey = collections.Pair[time.Time, uint64]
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
	verdicts collections.Map[uint64, types.Verdict]
	pools    collections.Map[string, types.Pool]
	// paid is keyed by dataset, index and segment.
	paid collections.Map[datasettypes.TargetKey, types.Paid]

	// intake holds the id of the newest commitment that has been taken up.
	intake      collections.Sequence
	verdictSeq  collections.Sequence
	rebuildSeq  collections.Sequence
	nextRebuild collections.Item[int64]

	// due holds the commitments whose state has changed since judge last saw them.
	due collections.KeySet[uint64]
	// earning holds the commitments that share in their case's reward.
	earning      collections.KeySet[uint64]
	rebuildQueue collections.KeySet[rebuildKey]
	expiryQueue  collections.KeySet[expiryKey]
}

// NewKeeper returns a keeper. The authority changes parameters.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec, bank types.BankKeeper,
	datasets types.DatasetKeeper, registry types.RegistryKeeper, challenges types.ChallengeKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	id, name, index := collections.Uint64Key, collections.StringKey, collections.Uint32Key
	k := Keeper{
		addressCodec: addressCodec,
		bank:         bank,
		datasets:     datasets,
		registry:     registry,
		challenges:   challenges,
		authority:    modkit.MustAuthority(addressCodec, authority),

		params: collections.NewItem(sb, types.ParamsPrefix, "params", codec.CollValue[types.Params](cdc)),
		accepted: collections.NewMap(sb, types.AcceptedPrefix, "accepted",
			collections.PairKeyCodec(name, index), codec.CollValue[types.AcceptedIndex](cdc)),
		cases:    collections.NewMap(sb, types.CasesPrefix, "cases", modkit.TripleKey, codec.CollValue[types.Case](cdc)),
		verdicts: collections.NewMap(sb, types.VerdictsPrefix, "verdicts", id, codec.CollValue[types.Verdict](cdc)),
		pools:    collections.NewMap(sb, types.PoolsPrefix, "pools", name, codec.CollValue[types.Pool](cdc)),
		paid:     collections.NewMap(sb, types.PaidPrefix, "paid", modkit.TripleKey, codec.CollValue[types.Paid](cdc)),

		intake:      collections.NewSequence(sb, types.IntakePrefix, "intake"),
		verdictSeq:  collections.NewSequence(sb, types.VerdictSeqPrefix, "verdict_seq"),
		rebuildSeq:  collections.NewSequence(sb, types.RebuildSeqPrefix, "rebuild_seq"),
		nextRebuild: collections.NewItem(sb, types.NextRebuildPrefix, "next_rebuild", collections.Int64Value),

		due:          collections.NewKeySet(sb, types.DuePrefix, "due", id),
		earning:      collections.NewKeySet(sb, types.EarningPrefix, "earning", id),
		rebuildQueue: collections.NewKeySet(sb, types.RebuildQueuePrefix, "rebuild_queue", collections.QuadKeyCodec(id, name, index, id)),
		expiryQueue:  collections.NewKeySet(sb, types.ExpiryQueuePrefix, "expiry_queue", collections.PairKeyCodec(modkit.TimeKey, id)),
	}
	modkit.MustBuild(sb)
	return k
}

// Params returns the parameters.
func (k Keeper) Params(ctx context.Context) (types.Params, error) { return k.params.Get(ctx) }

// EndBlock moves every audit on. It must run before the end blocker of governance,
// so that a commitment gets the parameters that were in force when it landed.
func (k Keeper) EndBlock(ctx sdk.Context) {
	modkit.Try(ctx, "take up commitments", k.takeUpCommitments)
	k.challenges.ExpireTokens(ctx, k.due.Set)
	modkit.Try(ctx, "run rebuilds", k.runRebuilds)
	modkit.Queue[uint64]{Name: "judge commitment", Keys: k.due, Budget: stepsPerBlock}.Drain(ctx,
		func(uint64) bool { return true }, k.judge)
	modkit.Queue[expiryKey]{Name: "prune commitment", Keys: k.expiryQueue, Budget: stepsPerBlock}.Drain(ctx,
		func(key expiryKey) bool { return !key.K1().After(ctx.BlockTime()) },
		func(ctx sdk.Context, key expiryKey) error { return k.pruneCommitment(ctx, key.K2()) })
	modkit.Try(ctx, "prune verdicts", k.pruneVerdicts)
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
