package query_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// A saved proof of format 1 holds its evidence in the order in which the first release
// asked for it. The hash is of what that release did for these statements: its calls to
// the Source, the objects that it gave to be confirmed, and its columns and rows. If this
// test fails, saved proofs stop verifying: mend the planner, and never the hash.
func TestFormat1KeepsTheCallsOfTheFirstRelease(t *testing.T) {
	const firstRelease = "8655cf10578053bcddb5cf4890bc4323053f94fd9036e06ef1b97d77a2e53722"
	hash, tempDir := sha256.New(), t.TempDir()
	for seed := range 80 {
		w := newWorld(t, seed)
		for range queriesEach {
			sql := w.table.Query(t, w.rng, w.objects).SQL
			w.unsettle()
			p := planWith(t, sql, w.source.Dataset, query.PlanOptions{Format1: true, CountRows: w.rng.IntN(4) == 0})
			source := &recorder{Source: w.source}
			options := query.RunOptions{TempDir: tempDir, SortBytes: oneOf(w.rng, 0, 0, 1000), Aggregated: func(o object.Object) error {
				source.calls = append(source.calls, fmt.Sprint("aggregated ", o.ID()))
				return nil
			}}
			for row, err := range p.Rows(t.Context(), source, options) {
				require.NoError(t, err, sql)
				if row.Object != nil {
					source.calls = append(source.calls, fmt.Sprint("row ", row.Object.ID()))
				}
				source.calls = append(source.calls, fmt.Sprintf("%q", row.Cells))
			}
			fmt.Fprintln(hash, p.Columns(), p.Unindexed(), p.Tail(), source.calls)
		}
	}
	require.Equal(t, firstRelease, fmt.Sprintf("%x", hash.Sum(nil)))
}
