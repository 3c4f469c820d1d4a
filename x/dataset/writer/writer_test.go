package writer_test

import (
	"crypto/sha256"
	"math"
	"math/big"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/dataset/writer"
)

var fields = []object.Field{
	{Name: "n", Type: object.TypeNumber},
	{Name: "at", Type: object.TypeTime},
	{Name: "text", Type: object.TypeString},
	{Name: "tags", Type: object.TypeKeywords},
}

func connect(t *testing.T, node *testnode.Node, key string) *writer.Writer {
	t.Helper()
	w, err := writer.Connect(t.Context(), writer.Options{Node: node.URL, GasPrices: app.DefaultGasPrices, Keyring: node.Keyring, Key: key})
	require.NoError(t, err)
	t.Cleanup(w.Close)
	return w
}

// stored returns a dataset's rows, each as its values joined by bars.
func stored(t *testing.T, node *testnode.Node, name string) (rows []string) {
	t.Helper()
	queries := types.NewQueryClient(node.Context("alice"))
	reply, err := queries.Dataset(t.Context(), &types.QueryDatasetRequest{Name: name})
	require.NoError(t, err)
	schema, err := reply.Dataset.Schema()
	require.NoError(t, err)
	page, err := queries.Objects(t.Context(), &types.QueryObjectsRequest{Dataset: name})
	require.NoError(t, err)
	for _, encoding := range page.Objects {
		var cells []string
		for _, value := range schema.Values(object.Trusted(encoding)) {
			cells = append(cells, value.String())
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

func TestWriter(t *testing.T) {
	node := testnode.Start(t, testnode.Options{})
	w, ctx := connect(t, node, "alice"), t.Context()
	require.Equal(t, node.Address("alice").String(), w.Address())

	t.Run("encodes values by the schema", func(t *testing.T) {
		require.NoError(t, w.Create(ctx, "values", fields))
		require.NoError(t, w.Append(ctx, "values",
			writer.Row{"n": 0.1, "at": time.Unix(1, 2), "text": "007", "tags": []string{"b", "a"}},
			writer.Row{"n": new(big.Int).Lsh(big.NewInt(1), 70), "at": "2030-01-31", "text": nil},
			writer.Row{"n": "12.50"}))
		require.NoError(t, w.AddFields(ctx, "values", object.Field{Name: "later", Type: object.TypeNumber}))
		require.NoError(t, w.AddIndex(ctx, "values", "later"))
		require.NoError(t, w.Append(ctx, "values", writer.Row{"later": object.Uint(7)}))
		require.Equal(t, []string{
			"0.1|1970-01-01T00:00:01.000000002Z|007|a,b|", "1180591620717411303424|2030-01-31T00:00:00Z|||", "12.5||||", "||||7",
		}, stored(t, node, "values"))
	})

	t.Run("appends nothing if a row is bad", func(t *testing.T) {
		require.NoError(t, w.Create(ctx, "bad", fields))
		for want, row := range map[string]writer.Row{
			`no field "txet"`:             {"txet": "x"},
			`no field "_id"`:              {"_id": 1},
			"is a string, not a number":   {"text": 7},
			"is a keywords, not a string": {"tags": "a,b"},
			`"NaN"`:                       {"n": math.NaN()},
			"does not take a bool":        {"n": true},
		} {
			err := w.Append(ctx, "bad", writer.Row{"n": 1}, row)
			require.ErrorIs(t, err, types.ErrInvalidRow)
			require.ErrorContains(t, err, want)
		}
		require.ErrorIs(t, w.Append(ctx, "bad", slices.Repeat([]writer.Row{{"text": strings.Repeat("x", 1000)}}, 1000)...), object.ErrLimit)
		require.ErrorIs(t, connect(t, node, "bob").Append(ctx, "bad", writer.Row{}), types.ErrNotWriter)
		require.ErrorIs(t, w.Append(ctx, "absent", writer.Row{}), types.ErrDatasetNotFound)
		require.Empty(t, stored(t, node, "bad"))
	})

	t.Run("lands a key once, whoever races", func(t *testing.T) {
		require.NoError(t, w.Create(ctx, "keyed", fields[:1]))
		var group errgroup.Group
		var duplicates atomic.Int32
		for _, racer := range []*writer.Writer{w, w, connect(t, node, "alice")} {
			group.Go(func() error {
				duplicate, err := racer.AppendOnce(ctx, "keyed", "order-1", writer.Row{"n": 1})
				if duplicate {
					duplicates.Add(1)
				}
				return err
			})
		}
		require.NoError(t, group.Wait())
		require.EqualValues(t, 2, duplicates.Load())
		_, err := w.AppendOnce(ctx, "keyed", "order-1", writer.Row{"n": 1}, writer.Row{"n": 2})
		require.ErrorContains(t, err, "was used for 1 rows")
		require.Equal(t, []string{"1"}, stored(t, node, "keyed"))

		// Keys that were used stay used only while they give this id.
		id := sha256.Sum256([]byte("eveca/append/v1/order-1"))
		progress, err := types.NewQueryClient(node.Context("alice")).ImportProgress(ctx,
			&types.QueryImportProgressRequest{Dataset: "keyed", Sender: w.Address(), ImportId: id[:]})
		require.NoError(t, err)
		require.EqualValues(t, 1, progress.Rows)
	})

	t.Run("keeps a bad mnemonic out of its error", func(t *testing.T) {
		_, err := writer.Connect(ctx, writer.Options{Node: node.URL, Mnemonic: "a secret"})
		require.EqualError(t, err, "the mnemonic is not valid")
	})
}
