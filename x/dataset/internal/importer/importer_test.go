package importer_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/x/dataset/internal/importer"
	"github.com/eveca/eveca/x/dataset/types"
)

func newImporter(t testing.TB, n *testnode.Node, key string) *importer.Importer {
	t.Helper()
	clientCtx := n.Context(key)
	factory, err := txsend.NewFactory(clientCtx, app.DefaultGasPrices)
	require.NoError(t, err)
	im, err := importer.New(clientCtx, factory)
	require.NoError(t, err)
	t.Cleanup(im.Close)
	return im
}

// numbered returns rows that hold their own position and padding, and then a fee if one is given.
func numbered(t testing.TB, name string, count, padding int, fee ...object.Value) *importer.Rows {
	t.Helper()
	fields := []object.Field{{Name: "n", Type: object.TypeNumber}, {Name: "pad", Type: object.TypeString}, {Name: "fee", Type: object.TypeNumber}}
	schema, err := object.NewSchema(name, fields[:2+len(fee)])
	require.NoError(t, err)
	pad, err := object.String(strings.Repeat("x", padding))
	require.NoError(t, err)
	rows := importer.NewRows(schema)
	t.Cleanup(func() { require.NoError(t, rows.Close()) })
	for n := range count {
		row, err := schema.EncodeRow(append([]object.Value{object.Uint(uint64(n)), pad}, fee...))
		require.NoError(t, err)
		require.NoError(t, rows.Add(row))
	}
	return rows
}

// requireCopies checks that the dataset is exactly so many copies of numbered rows, in order.
func requireCopies(t *testing.T, im *importer.Importer, rows *importer.Rows, copies uint64) {
	t.Helper()
	dataset, err := im.Dataset(t.Context(), rows.Schema().Dataset())
	require.NoError(t, err)
	require.Equal(t, copies*rows.Len(), dataset.Objects)
	for id := uint64(0); id < dataset.Objects; {
		page, err := im.Datasets().Objects(t.Context(), &types.QueryObjectsRequest{Dataset: rows.Schema().Dataset(), First: id})
		require.NoError(t, err)
		for _, encoding := range page.Objects {
			require.Equal(t, object.Uint(id%rows.Len()), rows.Schema().Value(object.Trusted(encoding), 0))
			id++
		}
	}
}

// smallPlan has batches of about ten rows, so that a small import takes many.
func smallPlan(t *testing.T, im *importer.Importer, rows *importer.Rows) *importer.Plan {
	t.Helper()
	plan, err := im.Plan(t.Context(), importer.Request{Rows: rows})
	require.NoError(t, err)
	plan.LimitBatchBytes(200)
	return plan
}

func balance(t *testing.T, im *importer.Importer) sdk.Coins {
	t.Helper()
	coin, err := im.Spendable(t.Context(), sdk.DefaultBondDenom)
	require.NoError(t, err)
	return sdk.NewCoins(coin)
}

func index(fields ...string) types.Index { return types.Index{Fields: fields} }

func TestImport(t *testing.T) {
	n := testnode.Start(t, testnode.Options{})
	alice, bob, ctx := newImporter(t, n, "alice"), newImporter(t, n, "bob"), t.Context()

	t.Run("costs what the plan says", func(t *testing.T) {
		request := importer.Request{Rows: numbered(t, "priced", 13, object.MaxRowBytes-10), Indexes: []types.Index{index("n"), index("_time")}}
		plan, err := alice.Plan(ctx, request)
		require.NoError(t, err)
		require.EqualValues(t, 1+4, plan.Cost.Transactions)
		before := balance(t, alice)
		var told []uint64
		require.NoError(t, alice.Run(ctx, plan, func(done uint64) { told = append(told, done) }))
		require.Equal(t, []uint64{4, 8, 12, 13}, told)
		require.Equal(t, plan.Cost.Total(), before.Sub(balance(t, alice)...))
		requireCopies(t, alice, request.Rows, 1)
	})

	t.Run("once for each copy", func(t *testing.T) {
		rows := numbered(t, "copied", 5, 0)
		for _, nth := range []uint64{0, 1, 2, 2} {
			require.NoError(t, alice.Import(ctx, importer.Request{Rows: rows, Copy: nth}, nil))
			requireCopies(t, alice, rows, max(nth, 1))
		}
		next, err := alice.NextCopy(ctx, smallPlan(t, alice, rows))
		require.NoError(t, err)
		require.EqualValues(t, 3, next)
	})

	t.Run("gas covers the largest schema and every index", func(t *testing.T) {
		fields := make([]object.Field, object.MaxFields)
		for i := range fields {
			fields[i] = object.Field{Name: fmt.Sprintf("%0*d", object.MaxFieldNameBytes, i), Type: object.TypeString}
			if i >= len(fields)-object.MaxKeywordsFields {
				fields[i].Type = object.TypeKeywords
			}
		}
		schema, err := object.NewSchema(strings.Repeat("w", object.MaxDatasetNameBytes), fields)
		require.NoError(t, err)
		request := importer.Request{Rows: importer.NewRows(schema)}
		require.NoError(t, request.Rows.Add(make([]byte, len(fields))))
		require.NoError(t, alice.Import(ctx, request, nil))
		for i := range types.MaxIndexes {
			request.Indexes = append(request.Indexes, index(fields[i].Name, fields[i+1].Name, fields[i+2].Name, fields[i+3].Name))
		}
		require.NoError(t, alice.Import(ctx, request, nil))
		dataset, err := alice.Dataset(ctx, schema.Dataset())
		require.NoError(t, err)
		require.Equal(t, request.Indexes, dataset.Dataset.Indexes)
	})

	t.Run("refuses before it pays", func(t *testing.T) {
		owned, before := numbered(t, "owned", 1, 0), balance(t, bob)
		require.NoError(t, alice.Import(ctx, importer.Request{Rows: owned}, nil))
		require.ErrorIs(t, bob.Import(ctx, importer.Request{Rows: owned}, nil), types.ErrNotWriter)
		n.MustSend("alice", &types.MsgSetWriters{Owner: n.Address("alice").String(), Dataset: "owned", Open: true})
		require.ErrorIs(t, bob.Import(ctx, importer.Request{Rows: owned, Indexes: []types.Index{index("n")}}, nil), types.ErrNotOwner)
		require.ErrorIs(t, bob.Import(ctx, importer.Request{Rows: numbered(t, "new", 1, 0), Indexes: []types.Index{index("m")}}, nil), types.ErrInvalidIndex)
		require.ErrorIs(t, bob.Import(ctx, importer.Request{Rows: numbered(t, "transfers", 1, 0)}, nil), types.ErrDatasetExists)

		request, thrifty := importer.Request{Rows: numbered(t, "new", 1, 0)}, newImporter(t, n, "bob")
		thrifty.SetGasPrices("0.0000001stake")
		require.ErrorIs(t, thrifty.Import(ctx, request, nil), sdkerrors.ErrInsufficientFee)
		thrifty.SetGasPrices("1000000000000stake")
		require.ErrorIs(t, thrifty.Import(ctx, request, nil), sdkerrors.ErrInsufficientFunds)
		require.Equal(t, before, balance(t, bob))
	})

	t.Run("resumes after an interruption", func(t *testing.T) {
		rows := numbered(t, "resumed", 600, 10)
		interrupted, interrupt := context.WithCancel(ctx)
		defer interrupt()
		require.ErrorIs(t, alice.Run(interrupted, smallPlan(t, alice, rows), func(uint64) { interrupt() }), context.Canceled)
		plan, err := alice.Plan(ctx, importer.Request{Rows: rows})
		require.NoError(t, err)
		require.Positive(t, plan.Done)
		require.Less(t, plan.Done, rows.Len())
		require.NoError(t, alice.Run(ctx, plan, nil))
		requireCopies(t, alice, rows, 1)
	})

	t.Run("resumes across an added field", func(t *testing.T) {
		for name, fee := range map[string]object.Value{"widened": {}, "filled": object.Uint(7)} {
			interrupted, interrupt := context.WithCancel(ctx)
			require.ErrorIs(t, alice.Run(interrupted, smallPlan(t, alice, numbered(t, name, 600, 10)), func(uint64) { interrupt() }), context.Canceled)
			interrupt()
			// The field is added by another import, while batches may still be in the mempool.
			require.NoError(t, alice.Import(ctx, importer.Request{Rows: numbered(t, name, 0, 10, fee)}, nil))

			rows := numbered(t, name, 600, 10, fee)
			plan, err := alice.Plan(ctx, importer.Request{Rows: rows})
			require.NoError(t, err)
			require.True(t, plan.Resumes())
			require.Less(t, plan.Done, rows.Len())
			require.NoError(t, alice.Run(ctx, plan, nil))
			requireCopies(t, alice, rows, 1)
		}
	})

	t.Run("a field is added during a run", func(t *testing.T) {
		rows := numbered(t, "overtaken", 30, 10)
		require.NoError(t, alice.Import(ctx, importer.Request{Rows: importer.NewRows(rows.Schema())}, nil))
		narrow, wide := smallPlan(t, alice, rows), smallPlan(t, alice, numbered(t, "overtaken", 30, 10, object.Uint(7)))
		n.MustSend("alice", &types.MsgAddFields{Owner: n.Address("alice").String(), Dataset: "overtaken", Fields: []types.Field{{Name: "tax", Type: types.FieldTypeNumber}}})
		require.ErrorContains(t, alice.Run(ctx, wide, nil), "other fields", "its fees would be stored as tax")
		require.NoError(t, alice.Run(ctx, narrow, nil))
		requireCopies(t, alice, rows, 1)
	})

	t.Run("the last batch asks for a checkpoint", func(t *testing.T) {
		for name, want := range map[string]uint64{"checkpointed": 30, "deferred": 0} {
			plan, err := alice.Plan(ctx, importer.Request{Rows: numbered(t, name, 30, 10), NoCheckpoint: want == 0})
			require.NoError(t, err)
			plan.LimitBatchBytes(200)
			require.NoError(t, alice.Run(ctx, plan, nil))
			n.WaitBlocks(2)
			dataset, err := alice.Dataset(ctx, name)
			require.NoError(t, err)
			require.Equal(t, want, dataset.Head.CheckpointEnd, name)
		}
	})

	t.Run("only new rows, also after an interruption", func(t *testing.T) {
		require.NoError(t, alice.Import(ctx, importer.Request{Rows: numbered(t, "grown", 50, 10)}, nil))
		request := importer.Request{Rows: numbered(t, "grown", 600, 10), OnlyNew: true}
		plan, err := alice.Plan(ctx, request)
		require.NoError(t, err)
		require.EqualValues(t, 50, plan.Done)
		require.EqualValues(t, 550, plan.Cost.Rows)
		plan.LimitBatchBytes(200)
		interrupted, interrupt := context.WithCancel(ctx)
		defer interrupt()
		require.ErrorIs(t, alice.Run(interrupted, plan, func(uint64) { interrupt() }), context.Canceled)
		var told uint64
		require.NoError(t, alice.Import(ctx, request, func(done uint64) { told = done }))
		require.EqualValues(t, 600, told)
		require.NoError(t, alice.Import(ctx, request, nil))
		requireCopies(t, alice, request.Rows, 1)
	})

	t.Run("a stranger's rows in an open dataset do not count as held", func(t *testing.T) {
		require.NoError(t, alice.Import(ctx, importer.Request{Rows: numbered(t, "public", 2, 0)}, nil))
		n.MustSend("alice", &types.MsgSetWriters{Owner: n.Address("alice").String(), Dataset: "public", Open: true})
		require.NoError(t, bob.Import(ctx, importer.Request{Rows: numbered(t, "public", 5, 0), OnlyNew: true}, nil))
		for im, held := range map[*importer.Importer]uint64{alice: 2, bob: 5} {
			plan, err := im.Plan(ctx, importer.Request{Rows: numbered(t, "public", 6, 0), OnlyNew: true})
			require.NoError(t, err)
			require.Equal(t, held, plan.Done)
		}
	})

	t.Run("two runs at once", func(t *testing.T) {
		rows := numbered(t, "raced", 400, 10)
		var runs errgroup.Group
		for _, im := range []*importer.Importer{alice, newImporter(t, n, "alice")} {
			plan := smallPlan(t, im, numbered(t, "raced", 400, 10))
			runs.Go(func() error { return im.Run(ctx, plan, nil) })
		}
		require.NoError(t, runs.Wait())
		requireCopies(t, alice, rows, 1)
	})

	t.Run("outlasts a node that restarts", func(t *testing.T) {
		rows, restarted := numbered(t, "restarted", 400, 10), false
		require.NoError(t, alice.Run(ctx, smallPlan(t, alice, rows), func(done uint64) {
			if !restarted && done > 100 {
				restarted = true
				n.Restart()
			}
		}))
		requireCopies(t, alice, rows, 1)
	})
}

func TestResumeWithBatchesInTheMempool(t *testing.T) {
	n := testnode.Start(t, testnode.Options{BlockTime: 500 * time.Millisecond})
	im, ctx, rows := newImporter(t, n, "alice"), t.Context(), numbered(t, "pending", 100, 10)
	require.NoError(t, im.Import(ctx, importer.Request{Rows: importer.NewRows(rows.Schema())}, nil))
	stale, before := smallPlan(t, im, rows), balance(t, im)

	// A run that dies once it has broadcast five batches.
	paid, err := im.BroadcastBatches(ctx, stale, 5)
	require.NoError(t, err)
	rest := im.FeeAfter(stale, 5)

	require.NoError(t, im.Run(ctx, stale, nil))
	requireCopies(t, im, rows, 1)
	paid = paid.Add(rest...)
	require.Equal(t, paid, before.Sub(balance(t, im)...), "no batch is paid for twice")
}

// The batches in the mempool are of the same rows under another name, so their offsets stop nothing.
func TestOnlyNewWithAnotherImportInTheMempool(t *testing.T) {
	n := testnode.Start(t, testnode.Options{BlockTime: 500 * time.Millisecond})
	im, ctx, rows := newImporter(t, n, "alice"), t.Context(), numbered(t, "pending", 100, 10)
	require.NoError(t, im.Import(ctx, importer.Request{Rows: importer.NewRows(rows.Schema())}, nil))
	stale, err := im.Plan(ctx, importer.Request{Rows: rows, OnlyNew: true})
	require.NoError(t, err)
	_, err = im.BroadcastBatches(ctx, smallPlan(t, im, rows), 5)
	require.NoError(t, err)
	require.NoError(t, im.Run(ctx, stale, nil))
	requireCopies(t, im, rows, 1)
}

// BenchmarkImport sends 200,000 rows of about 100 bytes to a node in this process.
func BenchmarkImport(b *testing.B) {
	im := newImporter(b, testnode.Start(b, testnode.Options{}), "alice")
	request := importer.Request{Rows: numbered(b, "bench", 200_000, 90)}
	for b.Loop() {
		request.Copy++
		require.NoError(b, im.Import(b.Context(), request, nil))
	}
}
