// Package keeper implements the challenge module.
//
// It collects block hashes into seed rounds (round.go), and draws from them the leaves
// that each token asks a provider to open (token.go). The audit module requests the
// tokens, checks the responses and retires the tokens.
package keeper

import (
	"cmp"
	"context"
	"errors"

	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"

	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

type (
	// waitingKey is a round and a commitment id.
	waitingKey = collections.Pair[uint64, uint64]
	// deadlineKey is a height and a commitment id.
	deadlineKey = collections.Pair[int64, uint64]
)

// Keeper holds seed rounds and tokens.
type Keeper struct {
	addressCodec address.Codec
	bank         types.BankKeeper
	datasets     types.DatasetKeeper
	registry     types.RegistryKeeper
	authority    modkit.Authority

	params collections.Item[types.Params]
	round  collections.Item[types.Round]
	// closedRounds keeps a round only while tokens wait to be drawn from it.
	closedRounds collections.Map[uint64, types.Round]
	tokens       collections.Map[uint64, types.Token]
	byProvider   collections.KeySet[modkit.NameAndID]
	// challenged holds the providers that have a paid token.
	challenged collections.KeySet[string]

	steps     *modkit.Steps
	waiting   modkit.Queue[waitingKey]
	deadlines modkit.Queue[deadlineKey]
}

// NewKeeper returns a keeper. The authority changes parameters.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec,
	bank types.BankKeeper, datasets types.DatasetKeeper, registry types.RegistryKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	id := collections.Uint64Key
	steps := modkit.NewSteps(sb, stepsPrefix, types.ModuleName)
	k := Keeper{
		addressCodec: addressCodec,
		bank:         bank,
		datasets:     datasets,
		registry:     registry,
		authority:    modkit.MustAuthority(addressCodec, authority),

		params:       collections.NewItem(sb, paramsPrefix, "params", codec.CollValue[types.Params](cdc)),
		round:        collections.NewItem(sb, roundPrefix, "round", codec.CollValue[types.Round](cdc)),
		closedRounds: collections.NewMap(sb, closedRoundsPrefix, "closed_rounds", id, codec.CollValue[types.Round](cdc)),
		tokens:       collections.NewMap(sb, tokensPrefix, "tokens", id, codec.CollValue[types.Token](cdc)),
		byProvider:   modkit.NewIndex(sb, byProviderPrefix, "by_provider"),
		challenged:   collections.NewKeySet(sb, challengedPrefix, "challenged", collections.StringKey),

		steps:     steps,
		waiting:   modkit.NewQueue(steps, waitingPrefix, "draw token", collections.PairKeyCodec(id, id)),
		deadlines: modkit.NewQueue(steps, deadlinesPrefix, "expire token", collections.PairKeyCodec(collections.Int64Key, id)),
	}
	modkit.MustBuild(sb)
	return k
}

// Params returns the parameters.
func (k Keeper) Params(ctx context.Context) (types.Params, error) { return k.params.Get(ctx) }

// FailedSteps lists the steps of the module's end blocker that wait for a retry.
func (k Keeper) FailedSteps(ctx context.Context) ([]datasettypes.FailedStep, error) {
	return modkit.FailedSteps(ctx, k.steps, func(step modkit.FailedStep) datasettypes.FailedStep { return datasettypes.FailedStep(step) })
}

// CheckBlockLimits refuses block limits under which an honest response might not
// fit. An app should call it before it changes its consensus parameters.
func (k Keeper) CheckBlockLimits(ctx context.Context, limits cmtproto.BlockParams) error {
	caps, err := k.datasets.Params(ctx)
	if err != nil {
		return err
	}
	return checkFit(&limits, caps.MaxResponseGas())
}

// checkFit refuses block limits that have no room for one part of a response. A negative limit
// means none. A gas limit of 0 means none to the SDK too, but CometBFT then admits no transaction.
func checkFit(limits *cmtproto.BlockParams, gas uint64) error {
	if limit := limits.GetMaxGas(); limits != nil && limit >= 0 && gas > uint64(limit) {
		return types.ErrBlockTooSmall.Wrapf("it can take %d gas, and a block holds %d", gas, limit)
	}
	if limit := limits.GetMaxBytes(); limit > 0 && limit < types.MinBlockBytes {
		return types.ErrBlockTooSmall.Wrapf("a block must hold %d bytes, not %d", types.MinBlockBytes, limit)
	}
	return nil
}

// setParams stores parameters. Those written before min_ranges or seed_blocks existed carry it as
// 0, which keeps the stored value, or gives the default if there is none.
func (k Keeper) setParams(ctx context.Context, params types.Params) error {
	stored, err := k.params.Get(ctx)
	if err != nil && !errors.Is(err, collections.ErrNotFound) {
		return err
	}
	params.MinRanges = cmp.Or(params.MinRanges, stored.MinRanges, types.DefaultMinRanges)
	params.SeedBlocks = cmp.Or(params.SeedBlocks, stored.SeedBlocks, types.DefaultSeedBlocks)
	if err := params.Validate(); err != nil {
		return err
	}
	if limits := sdk.UnwrapSDKContext(ctx).ConsensusParams().Block; limits != nil {
		if err := k.CheckBlockLimits(ctx, *limits); err != nil {
			return err
		}
	}
	return k.params.Set(ctx, params)
}
