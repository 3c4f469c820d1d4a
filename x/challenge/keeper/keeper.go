// Package keeper implements the challenge module.
package keeper

import (
	"context"

	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"

	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/challenge/types"
)

// tokensPerBlock bounds how many tokens one block draws, and how many it expires.
const tokensPerBlock = 100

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
	waiting      collections.KeySet[waitingKey]
	deadlines    collections.KeySet[deadlineKey]
	// challenged holds the providers that have a paid token.
	challenged collections.KeySet[string]
}

// NewKeeper returns a keeper. The authority changes parameters.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec,
	bank types.BankKeeper, datasets types.DatasetKeeper, registry types.RegistryKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	id := collections.Uint64Key
	k := Keeper{
		addressCodec: addressCodec,
		bank:         bank,
		datasets:     datasets,
		registry:     registry,
		authority:    modkit.MustAuthority(addressCodec, authority),

		params:       collections.NewItem(sb, types.ParamsPrefix, "params", codec.CollValue[types.Params](cdc)),
		round:        collections.NewItem(sb, types.RoundPrefix, "round", codec.CollValue[types.Round](cdc)),
		closedRounds: collections.NewMap(sb, types.ClosedRoundsPrefix, "closed_rounds", id, codec.CollValue[types.Round](cdc)),
		tokens:       collections.NewMap(sb, types.TokensPrefix, "tokens", id, codec.CollValue[types.Token](cdc)),
		waiting:      collections.NewKeySet(sb, types.WaitingPrefix, "waiting", collections.PairKeyCodec(id, id)),
		deadlines:    collections.NewKeySet(sb, types.DeadlinesPrefix, "deadlines", collections.PairKeyCodec(collections.Int64Key, id)),
		challenged:   collections.NewKeySet(sb, types.ChallengedPrefix, "challenged", collections.StringKey),
	}
	modkit.MustBuild(sb)
	return k
}

// Params returns the parameters.
func (k Keeper) Params(ctx context.Context) (types.Params, error) { return k.params.Get(ctx) }

// CheckBlockLimits refuses block limits under which an honest response might not
// fit. An app should call it before it changes its consensus parameters.
func (k Keeper) CheckBlockLimits(ctx context.Context, limits cmtproto.BlockParams) error {
	caps, err := k.datasets.Params(ctx)
	if err != nil {
		return err
	}
	return checkFit(&limits, caps.MaxResponseGas())
}

// checkFit treats a limit that is not positive as none.
func checkFit(limits *cmtproto.BlockParams, gas uint64) error {
	if limit := limits.GetMaxGas(); limit > 0 && gas > uint64(limit) {
		return types.ErrBlockTooSmall.Wrapf("it can take %d gas, and a block holds %d", gas, limit)
	}
	if limit := limits.GetMaxBytes(); limit > 0 && limit < types.MinBlockBytes {
		return types.ErrBlockTooSmall.Wrapf("a block must hold %d bytes, not %d", types.MinBlockBytes, limit)
	}
	return nil
}

func (k Keeper) setParams(ctx context.Context, params types.Params) error {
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
