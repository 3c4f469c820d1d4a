// Package keeper implements the provider registry.
package keeper

import (
	"context"
	"time"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"

	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/spregistry/types"
)

type (
	// byTargetKey is a target's dataset, index and end, and a provider.
	byTargetKey = collections.Quad[string, uint32, uint64, []byte]
	// unbondingKey is a time and a provider.
	unbondingKey = collections.Pair[time.Time, []byte]
)

// Keeper holds providers, their bonds and their commitments.
type Keeper struct {
	addressCodec address.Codec
	bank         types.BankKeeper
	datasets     types.DatasetKeeper
	authority    modkit.Authority

	params      collections.Item[types.Params]
	providers   collections.Map[sdk.AccAddress, types.Provider]
	commitments collections.Map[uint64, types.Commitment]
	// commitmentSeq holds the id of the newest commitment.
	commitmentSeq collections.Sequence
	byTarget      collections.Map[byTargetKey, uint64]
	// floors is keyed by dataset, index and segment.
	floors         collections.Map[datasettypes.TargetKey, types.Floor]
	unbondingQueue collections.KeySet[unbondingKey]
}

// NewKeeper returns a keeper. The authority changes parameters.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec,
	bank types.BankKeeper, datasets types.DatasetKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	k := Keeper{
		addressCodec: addressCodec,
		bank:         bank,
		datasets:     datasets,
		authority:    modkit.MustAuthority(addressCodec, authority),

		params:    collections.NewItem(sb, types.ParamsPrefix, "params", codec.CollValue[types.Params](cdc)),
		providers: collections.NewMap(sb, types.ProvidersPrefix, "providers", sdk.AccAddressKey, codec.CollValue[types.Provider](cdc)),
		commitments: collections.NewMap(sb, types.CommitmentsPrefix, "commitments",
			collections.Uint64Key, codec.CollValue[types.Commitment](cdc)),
		commitmentSeq: collections.NewSequence(sb, types.CommitmentSeqPrefix, "commitment_seq"),
		byTarget: collections.NewMap(sb, types.ByTargetPrefix, "by_target",
			collections.QuadKeyCodec(collections.StringKey, collections.Uint32Key, collections.Uint64Key, collections.BytesKey),
			collections.Uint64Value),
		floors: collections.NewMap(sb, types.FloorsPrefix, "floors", modkit.TripleKey, codec.CollValue[types.Floor](cdc)),
		unbondingQueue: collections.NewKeySet(sb, types.UnbondingQueuePrefix, "unbonding_queue",
			collections.PairKeyCodec(modkit.TimeKey, collections.BytesKey)),
	}
	modkit.MustBuild(sb)
	return k
}

// Params returns the parameters.
func (k Keeper) Params(ctx context.Context) (types.Params, error) { return k.params.Get(ctx) }

// Provider returns a provider, or ErrProviderNotFound.
func (k Keeper) Provider(ctx context.Context, address string) (types.Provider, error) {
	provider, _, err := k.provider(ctx, address)
	return provider, err
}

func (k Keeper) provider(ctx context.Context, address string) (types.Provider, sdk.AccAddress, error) {
	account, err := modkit.ParseAccount(k.addressCodec, "provider", address)
	if err != nil {
		return types.Provider{}, nil, err
	}
	provider, err := modkit.Require(ctx, k.providers, account.Bytes, func() error {
		return types.ErrProviderNotFound.Wrap(account.Text)
	})
	return provider, account.Bytes, err
}

// changeProvider stores a provider after change has succeeded on it.
func (k Keeper) changeProvider(ctx context.Context, address string, change func(*types.Provider, sdk.AccAddress) error) error {
	provider, account, err := k.provider(ctx, address)
	if err != nil {
		return err
	}
	if err := change(&provider, account); err != nil {
		return err
	}
	return k.providers.Set(ctx, account, provider)
}
