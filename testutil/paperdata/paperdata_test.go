package paperdata_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
)

func generate(t *testing.T, seed uint64, objects int) *paperdata.Data {
	t.Helper()
	d, err := paperdata.Generate(seed, objects)
	require.NoError(t, err)
	return d
}

func TestTheSeedDeterminesTheRows(t *testing.T) {
	require.Equal(t, generate(t, 1, 20).Rows(), generate(t, 1, 30).Rows()[:20])
	require.NotEqual(t, generate(t, 1, 20).Rows(), generate(t, 2, 20).Rows())
}

func TestTheDataHasThePapersShape(t *testing.T) {
	const objects = 5000
	d := generate(t, 1, objects)
	categories, words, sizes := map[string]bool{}, map[string]bool{}, map[int]bool{}
	var total, entries uint64
	for id, o := range d.Objects {
		require.Equal(t, uint64(id), o.ID())
		values := d.Schema.Values(o)
		amount, err := strconv.ParseUint(values[0].String(), 10, 64)
		require.NoError(t, err)
		require.LessOrEqual(t, amount, uint64(paperdata.MaxAmount))
		total += amount
		categories[values[1].String()] = true
		tags := values[2].Keywords()
		require.True(t, paperdata.MinKeywords <= len(tags) && len(tags) <= paperdata.MaxKeywords)
		sizes[len(tags)] = true
		for _, word := range tags {
			words[word] = true
			entries++
		}
	}
	require.InEpsilon(t, paperdata.MaxAmount/2, total/objects, 0.03)
	require.Len(t, categories, paperdata.Categories)
	require.Len(t, words, paperdata.Vocabulary)
	require.Len(t, sizes, paperdata.MaxKeywords-paperdata.MinKeywords+1)
	require.Equal(t, entries, d.Subject(paperdata.KeywordIndex).Entries)
	require.Equal(t, uint64(objects), d.Subject(paperdata.CompositeIndex).Entries)
}
