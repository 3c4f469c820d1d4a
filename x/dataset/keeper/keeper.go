// Package keeper implements the dataset module.
//
// An append stamps its rows, stores them in pages (objects.go) and adds them to the counts
// and sums of the open segment (append.go). A checkpoint freezes those counts and sums, so
// that a provider can commit to them (checkpoint.go). Other modules append through a
// [ModuleWriter], as this one does for the dataset of bank transfers (transfers.go).
package keeper

import (
	"context"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"

	"github.com/cosmos/cosmos-sdk/codec"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

type (
	// numberKey is a dataset's name and a page number, object id or checkpoint end.
	numberKey = collections.Pair[string, uint64]
	// importKey is a dataset's name, a sender and an import's id.
	importKey = collections.Triple[string, string, []byte]
	// cutKey is a height and a dataset's name.
	cutKey = collections.Pair[int64, string]
	// pruneKey is a height, a dataset's name and a checkpoint's end.
	pruneKey = collections.Triple[int64, string, uint64]
)

// Keeper holds the datasets.
type Keeper struct {
	storeService store.KVStoreService
	addressCodec address.Codec
	bank         types.BankKeeper
	authority    modkit.Authority
	// objectLog is nil on a node that keeps none.
	objectLog *ObjectLog

	params      collections.Item[types.Params]
	datasets    collections.Map[string, types.Dataset]
	heads       collections.Map[string, types.Head]
	sealed      collections.Map[string, types.SealedSegments]
	pages       collections.Map[numberKey, []byte]
	large       collections.Map[numberKey, []byte]
	checkpoints collections.Map[numberKey, types.Checkpoint]
	imports     collections.Map[importKey, types.Import]
	// transfers holds encoded rows until the end of their block.
	transfers collections.Map[uint64, []byte]
	// transferSeq numbers those rows. It is 0 while there are none.
	transferSeq collections.Sequence
	changes     modkit.ChangeLog

	steps      *modkit.Steps
	cutQueue   modkit.Queue[cutKey]
	pruneQueue modkit.Queue[pruneKey]
}

// NewKeeper returns a keeper. The authority changes parameters and owns modules' datasets.
func NewKeeper(
	cdc codec.BinaryCodec, storeService store.KVStoreService, addressCodec address.Codec,
	bank types.BankKeeper, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	name := collections.StringKey
	number := collections.PairKeyCodec(name, collections.Uint64Key)
	steps := modkit.NewSteps(sb, stepsPrefix, types.ModuleName)
	k := Keeper{
		storeService: storeService,
		addressCodec: addressCodec,
		bank:         bank,
		authority:    modkit.MustAuthority(addressCodec, authority),

		params:      collections.NewItem(sb, paramsPrefix, "params", codec.CollValue[types.Params](cdc)),
		datasets:    collections.NewMap(sb, types.DatasetsPrefix, "datasets", name, codec.CollValue[types.Dataset](cdc)),
		heads:       collections.NewMap(sb, types.HeadsPrefix, "heads", name, codec.CollValue[types.Head](cdc)),
		sealed:      collections.NewMap(sb, types.SealedPrefix, "sealed", name, codec.CollValue[types.SealedSegments](cdc)),
		pages:       collections.NewMap(sb, types.PagesPrefix, "pages", number, collections.BytesValue),
		large:       collections.NewMap(sb, types.LargePrefix, "large", number, collections.BytesValue),
		checkpoints: collections.NewMap(sb, checkpointsPrefix, "checkpoints", number, codec.CollValue[types.Checkpoint](cdc)),
		imports: collections.NewMap(sb, importsPrefix, "imports",
			collections.TripleKeyCodec(name, collections.StringKey, collections.BytesKey), codec.CollValue[types.Import](cdc)),
		transfers:   collections.NewMap(sb, transfersPrefix, "transfers", collections.Uint64Key, collections.BytesValue),
		transferSeq: collections.NewSequence(sb, transferSeqPrefix, "transfer_seq"),
		changes:     modkit.NewChangeLog(sb, changesPrefix),

		steps:    steps,
		cutQueue: modkit.NewQueue(steps, cutQueuePrefix, "cut checkpoint", collections.PairKeyCodec(collections.Int64Key, name)),
		pruneQueue: modkit.NewQueue(steps, pruneQueuePrefix, "prune checkpoint",
			collections.TripleKeyCodec(collections.Int64Key, name, collections.Uint64Key)),
	}
	modkit.MustBuild(sb)
	return k
}

// Params returns the parameters.
func (k Keeper) Params(ctx context.Context) (types.Params, error) { return k.params.Get(ctx) }

// Dataset returns a dataset, or ErrDatasetNotFound.
func (k Keeper) Dataset(ctx context.Context, name string) (types.Dataset, error) {
	if err := object.CheckDatasetName(name); err != nil {
		return types.Dataset{}, types.ErrDatasetNotFound.Wrap(err.Error())
	}
	return modkit.Require(ctx, k.datasets, name, func() error { return types.ErrDatasetNotFound.Wrap(name) })
}

// Head returns the head of a dataset that exists.
func (k Keeper) Head(ctx context.Context, name string) (types.Head, error) {
	return k.heads.Get(ctx, name)
}

// Sealed returns a dataset's sealed segments, in order.
func (k Keeper) Sealed(ctx context.Context, name string) ([]types.Span, error) {
	sealed, _, err := modkit.Find(ctx, k.sealed, name)
	return sealed.Spans, err
}

// ChangedAfter names the datasets that were created, or got a field, an index or a checkpoint, after
// a height. If among is not empty, it looks only at those.
func (k Keeper) ChangedAfter(ctx context.Context, height int64, among []string) ([]string, error) {
	return k.changes.After(ctx, height, among)
}

// Index returns a target's index.
func (k Keeper) Index(ctx context.Context, target types.Target) (*object.Index, error) {
	dataset, err := k.Dataset(ctx, target.Dataset)
	if err != nil {
		return nil, err
	}
	return dataset.Index(target.Index)
}

// Checkpoint returns a target's checkpoint, or ErrCheckpointNotFound.
func (k Keeper) Checkpoint(ctx context.Context, target types.Target) (types.Checkpoint, error) {
	return modkit.Require(ctx, k.checkpoints, collections.Join(target.Dataset, target.End), func() error {
		return types.ErrCheckpointNotFound.Wrapf("dataset %s has none that ends at %d", target.Dataset, target.End)
	})
}

// FailedSteps lists the steps of the module's end blocker that wait for a retry.
func (k Keeper) FailedSteps(ctx context.Context) ([]types.FailedStep, error) {
	return modkit.FailedSteps(ctx, k.steps, func(step modkit.FailedStep) types.FailedStep { return types.FailedStep(step) })
}
