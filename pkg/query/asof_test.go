package query_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

// objectsUpTo returns a source's objects of the blocks up to a height.
func objectsUpTo(t *testing.T, source *querytest.Source, height uint64) (objects []object.Object) {
	for n, segment := range source.Dataset.Segments {
		for o, err := range source.Objects(t.Context(), query.Scan{Segment: n, First: segment.First, End: segment.End, Anchor: segment.First}) {
			require.NoError(t, err)
			if o.Stamps().Height <= height {
				objects = append(objects, o)
			}
		}
	}
	return objects
}

func TestAPastHeightGivesTheAnswerOfTheObjectsThatExistedThen(t *testing.T) {
	hiding := 0
	eachTrial(t, *statements/4, func(t *testing.T, tr trial) {
		asOf, then := &query.AsOf{Height: 1 + tr.rng.Uint64N(4), Ends: map[string]uint64{}}, map[string]*querytest.Source{}
		for name, source := range tr.world.Plain {
			objects := objectsUpTo(t, source, asOf.Height)
			asOf.Ends[name] = uint64(len(objects))
			then[name] = querytest.NewSource(t, source.Dataset.Schema, nil, objects, querytest.Layout{SegmentSize: 100})
		}
		want, err := spelledRows(t, tr.plan(t, then, query.PlanOptions{}), asSources(then), query.RunOptions{})
		require.NoError(t, err, tr.SQL)

		parsed, err := query.Parse(tr.SQL)
		require.NoError(t, err)
		tr.bound, err = parsed.Bind(query.Inputs{Schemas: tr.world.Schemas, Parameters: tr.Parameters[:parsed.Parameters()], AsOf: asOf})
		if strings.Contains(tr.SQL, "now()") || strings.Contains(tr.SQL, "CURRENT_DATE") {
			require.ErrorContains(t, err, "cannot be used with a height", tr.SQL)
			return
		}
		require.NoError(t, err, tr.SQL)
		p := tr.plan(t, tr.world.Sources, query.PlanOptions{})
		got, err := spelledRows(t, p, tr.variedSources(), query.RunOptions{})
		require.NoError(t, err, tr.SQL)
		explanation := p.Explain().String()
		require.Equal(t, want, got, "%s\nat height %d\n%s", tr.SQL, asOf.Height, explanation)
		if len(got) > 0 && strings.Contains(explanation, "_height <= ") {
			hiding++
		}
	})
	require.Greater(t, hiding, *statements/100)
}
