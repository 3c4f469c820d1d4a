package importer

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// countingDataset serves objects whose row is their id as text, and padding, in replies of about 1 MiB.
type countingDataset struct {
	types.QueryClient
	schema  *object.Schema
	padding string
	// rows and bytes count what was served.
	rows, bytes int
	// shift is added to each id, as a faulty node might.
	shift uint64
}

func (d *countingDataset) text(id uint64) string { return strconv.FormatUint(id, 10) + d.padding }

func (d *countingDataset) Objects(_ context.Context, req *types.QueryObjectsRequest, _ ...grpc.CallOption) (*types.QueryObjectsResponse, error) {
	page := new(types.QueryObjectsResponse)
	for id, most := req.First, d.bytes+1<<20; id < req.End && d.bytes < most; id++ {
		value, err := object.String(d.text(id))
		if err != nil {
			return nil, err
		}
		row, err := d.schema.EncodeRow([]object.Value{value})
		if err != nil {
			return nil, err
		}
		o, err := d.schema.NewObject(object.Stamps{ID: id + d.shift, Time: time.Unix(0, 0)}, row)
		if err != nil {
			return nil, err
		}
		page.Objects = append(page.Objects, o.Bytes())
		d.rows, d.bytes = d.rows+1, d.bytes+len(row)
	}
	return page, nil
}

// check checks an import of the rows with these ids, and so many new ones, against so many objects.
func (d *countingDataset) check(t *testing.T, objects uint64, fresh int, ids ...uint64) error {
	var texts []string
	for _, id := range ids {
		texts = append(texts, d.text(id))
	}
	rows := textRows(t, "a", append(texts, slices.Repeat([]string{"new"}, fresh)...)...)
	d.schema, d.rows, d.bytes = rows.schema, 0, 0
	plan := &Plan{Objects: objects, request: Request{Rows: rows}, dataset: types.Dataset{Name: "texts", Fields: types.FieldsFrom(rows.schema.Fields())}}
	return (&Importer{datasets: d}).CheckRepeats(t.Context(), plan)
}

func TestRepeatsAreFoundInABoundedSampleWithBothEnds(t *testing.T) {
	for _, padding := range []int{0, 50_000} {
		for _, n := range []uint64{10, 4097, 1e9} {
			d := &countingDataset{padding: strings.Repeat("x", padding)}
			require.ErrorIs(t, d.check(t, n, 20, n-3, n-2, n-1), ErrRepeats, "the newest of %d", n)
			require.ErrorIs(t, d.check(t, n, 20, 0, 1, 2), ErrRepeats, "the oldest of %d", n)
			require.ErrorIs(t, d.check(t, n, 1, n-1, 0), ErrRepeats, "most of the file")
			require.NoError(t, d.check(t, n, 20, n-1, 0, n-5, 3), "a few equal rows")
			require.LessOrEqual(t, d.rows, 140_000)
			require.LessOrEqual(t, d.bytes, 60<<20)

			d.shift = 1
			require.ErrorContains(t, d.check(t, n, 1), "is not that row")
		}
	}
}

func TestShuffledRepeatsOfALargeDatasetAreFound(t *testing.T) {
	const objects, prime = 1_000_000, 104_729
	var ids []uint64
	for n := range uint64(5000) {
		ids = append(ids, n*prime%objects)
	}
	require.ErrorContains(t, new(countingDataset).check(t, objects, 0, ids...), "at least")
}
