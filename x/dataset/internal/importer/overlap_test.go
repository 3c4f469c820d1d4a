package importer

import (
	"context"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"pgregory.net/rapid"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

func TestEachHeldRowAccountsForOneEqualRow(t *testing.T) {
	texts := rapid.SliceOf(rapid.SampledFrom([]string{"a", "b", "c", "d", ""}))
	rapid.Check(t, func(t *rapid.T) {
		held, file := texts.Draw(t, "held"), texts.Draw(t, "file")
		if rapid.Bool().Draw(t, "enough equal rows to fill a chunk") {
			for range 2 * chunkBytes / recordBytes {
				held, file = append(held, "a"), append(file, "a", "a")
			}
		}
		m, left := new(matcher), map[string]int{}
		require.NoError(t, textRows(t, "a", held...).each(func(n uint64, row []byte) error {
			left[held[n]]++
			return m.addHeld(row)
		}))
		found, count, err := m.match(textRows(t, "a", file...))
		require.NoError(t, err)
		for n, text := range file {
			require.Equal(t, left[text] > 0, found.has(uint64(n)))
			if left[text]--; left[text] >= 0 {
				count--
			}
		}
		require.Zero(t, count)
	})
}

// countingDataset serves objects whose row is their id as text.
type countingDataset struct {
	types.QueryClient
	schema *object.Schema
	served int
	// shift is added to each id, as a faulty node might.
	shift uint64
}

func (d *countingDataset) Objects(_ context.Context, req *types.QueryObjectsRequest, _ ...grpc.CallOption) (*types.QueryObjectsResponse, error) {
	page := new(types.QueryObjectsResponse)
	for id := req.First; id < req.End; id++ {
		text := strconv.FormatUint(id, 10)
		o, err := d.schema.NewObject(object.Stamps{ID: id + d.shift, Time: time.Unix(0, 0)}, append([]byte{byte(len(text) + 1)}, text...))
		if err != nil {
			return nil, err
		}
		page.Objects = append(page.Objects, o.Bytes())
		d.served++
	}
	return page, nil
}

func TestOverlapReadsABoundedSampleWithBothEnds(t *testing.T) {
	for objects, partial := range map[uint64]bool{1: false, 4097: false, sampleRuns*sampleRunObjects - 1: false, 1e9: true} {
		rows := textRows(t, "a", strconv.FormatUint(objects-1, 10), "0", "new")
		dataset := &countingDataset{schema: rows.schema}
		im, plan := &Importer{datasets: dataset}, &Plan{Objects: objects, request: Request{Rows: rows}}
		overlap, err := im.Overlap(t.Context(), plan)
		require.NoError(t, err)
		require.Equal(t, min(objects, 2), overlap.Shared, objects)
		require.Equal(t, partial, overlap.Partial, objects)
		require.LessOrEqual(t, dataset.served, sampleRuns*(sampleRunObjects+sampleRuns))

		dataset.shift = 1
		_, err = im.Overlap(t.Context(), plan)
		require.ErrorContains(t, err, "is not that row")
	}
}
