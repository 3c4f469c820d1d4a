// Package keeper implements the provider registry.
//
// It holds providers' bonds (bond.go), and checks and stores their commitments
// (commitment.go). It judges nothing itself: the audit module calls it to slash, jail and prune.
package keeper

import (
	"context"
	"time"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"

	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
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
	byProvider    collections.KeySet[modkit.NameAndID]
	byDataset     collections.KeySet[modkit.NameAndID]
	// floors is keyed by dataset, index and segment.
	floors collections.Map[datasettypes.TargetKey, types.Floor]

	steps          *modkit.Steps
	unbondingQueue modkit.Queue[unbondingKey]
}

// NewKeeper returns a keeper. The authority changes parameters.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec,
	bank types.BankKeeper, datasets types.DatasetKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	steps := modkit.NewSteps(sb, stepsPrefix, types.ModuleName)
	k := Keeper{
		addressCodec: addressCodec,
		bank:         bank,
		datasets:     datasets,
		authority:    modkit.MustAuthority(addressCodec, authority),

		params:    collections.NewItem(sb, paramsPrefix, "params", codec.CollValue[types.Params](cdc)),
		providers: collections.NewMap(sb, providersPrefix, "providers", sdk.AccAddressKey, codec.CollValue[types.Provider](cdc)),
		commitments: collections.NewMap(sb, commitmentsPrefix, "commitments",
			collections.Uint64Key, codec.CollValue[types.Commitment](cdc)),
		commitmentSeq: collections.NewSequence(sb, commitmentSeqPrefix, "commitment_seq"),
		byTarget: collections.NewMap(sb, byTargetPrefix, "by_target",
			collections.QuadKeyCodec(collections.StringKey, collections.Uint32Key, collections.Uint64Key, collections.BytesKey),
			collections.Uint64Value),
		byProvider: modkit.NewIndex(sb, byProviderPrefix, "by_provider"),
		byDataset:  modkit.NewIndex(sb, byDatasetPrefix, "by_dataset"),
		floors:     collections.NewMap(sb, floorsPrefix, "floors", modkit.TripleKey, codec.CollValue[types.Floor](cdc)),

		steps: steps,
		unbondingQueue: modkit.NewQueue(steps, unbondingQueuePrefix, "return bond",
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

// changeProvider loads a provider, calls change on it, and stores it if that succeeds.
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

// FailedSteps lists the steps of the module's end blocker that wait for a retry.
func (k Keeper) FailedSteps(ctx context.Context) ([]datasettypes.FailedStep, error) {
	return modkit.FailedSteps(ctx, k.steps, func(step modkit.FailedStep) datasettypes.FailedStep { return datasettypes.FailedStep(step) })
}
