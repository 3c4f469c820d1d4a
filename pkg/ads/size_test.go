package ads_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/testutil/paperdata"
)

func TestSizesOnThePapersData(t *testing.T) {
	for index, name := range paperdata.IndexNames() {
		t.Run(name, func(t *testing.T) {
			d, tree := paperTree(t, index)
			s := tree.Subject()
			var sizes []int
			for seed := range byte(40) {
				proof, err := tree.ProveToken(draw(t, tree, seed, paperRanges))
				require.NoError(t, err)
				sizes = append(sizes, len(proof))
			}
			slices.Sort(sizes)
			median := sizes[len(sizes)/2]
			t.Logf("%d entries: a response takes %d to %d bytes, median %d", s.Entries, sizes[0], slices.Max(sizes), median)
			require.Less(t, slices.Max(sizes), 150_000)
			require.InEpsilon(t, median, sampling.Odds{Entries: s.Entries, Ranges: paperRanges}.ResponseBytes(), 0.1)
			require.Empty(t, audit(t, tree, d.Objects, draw(t, tree, 0, paperRanges)).Bad)

			var overheads []int
			for from := uint64(0); from+100 < s.Entries; from += s.Entries/500 + 1 {
				overheads = append(overheads, overhead(t, tree, rankRange(t, tree, from, from+100)))
			}
			slices.Sort(overheads)
			t.Logf("the proof of 100 rows takes %d to %d bytes beyond them, median %d", overheads[0], slices.Max(overheads), overheads[len(overheads)/2])
			require.LessOrEqual(t, slices.Max(overheads), 4000)

			count, err := tree.ProveCount(rankRange(t, tree, 1000, s.Entries-1000))
			require.NoError(t, err)
			require.LessOrEqual(t, len(count), 4000)
		})
	}
}

func overhead(t *testing.T, tree *ads.Tree, ranges []ads.Range) int {
	t.Helper()
	proof, _, err := tree.ProveRanges(ranges, ads.Page{})
	require.NoError(t, err)
	entries, err := ads.VerifyRanges(tree.Subject(), tree.Digest(), ranges, proof)
	require.NoError(t, err)
	require.Len(t, entries, 100)
	size := len(proof)
	for _, e := range entries {
		size -= len(e.Object.Bytes())
	}
	return size
}

// hostileObjects have the longest keys, which share next to nothing, and the highest ids.
func hostileObjects(t *testing.T, schema *object.Schema, count, keywordsEach int) ads.Slice {
	t.Helper()
	random := newRandom(count)
	noise := func(size int) string {
		b := make([]byte, size)
		for i := range b {
			b[i] = byte(random.IntN(0x80))
		}
		return string(b)
	}
	objects := make(ads.Slice, count)
	for i := range objects {
		words := make([]string, keywordsEach)
		for j := range words {
			words[j] = noise(object.MaxKeywordBytes)
		}
		row, err := schema.EncodeRow([]object.Value{{}, text(t, noise(100)), keywords(t, words...), text(t, noise(100))})
		require.NoError(t, err)
		objects[i], err = schema.NewObject(object.Stamps{ID: math.MaxUint64 - uint64(count-i), Sender: noise(100)}, row)
		require.NoError(t, err)
	}
	return objects
}

func TestWorstCaseSizesHold(t *testing.T) {
	schema := testSchema(t)
	plain, withTotals := newIndex(t, schema, "k,s,t,_sender"), newIndex(t, schema, "k,s,t,_sender+n")
	for _, shape := range [][2]int{{0, 0}, {1, 16}, {17, 1}, {3, 1000}, {300, 7}, {4096, 1}} {
		x := plain
		if shape[0] < 3 { // the largest root is that of a single leaf with totals
			x = withTotals
		}
		f := newFixture(t, x, hostileObjects(t, schema, shape[0], shape[1]))
		requireTrue(t, f)
		leaves := ads.Leaves(f.subject.Entries)
		for m := uint64(0); m <= leaves; m += 1 + m/3 {
			evenly := sequence(m)
			for i := range evenly {
				evenly[i] = evenly[i] * leaves / m
			}
			for _, token := range [][]uint64{evenly, sequence(m), allLeaves(f.subject)[leaves-m:], draw(t, f.tree, 0, m)} {
				proof, err := f.tree.ProveToken(token)
				require.NoError(t, err)
				require.LessOrEqual(t, uint64(len(proof)), ads.MaxTokenBytes(m, f.subject.Entries), "%d of %d leaves", m, leaves)
			}
		}
		proof, err := f.tree.ProveToken(allLeaves(f.subject))
		require.NoError(t, err)
		require.LessOrEqual(t, uint64(len(proof)), ads.MaxWholeTokenBytes(leaves))
		require.LessOrEqual(t, len(f.tree.Root().Body), ads.MaxRootBytes)
		if f.subject.Entries == ads.LeafSize {
			require.Len(t, f.tree.Root().Body, ads.MaxRootBytes)
		}
		if leaves > 100 {
			require.Greater(t, float64(len(proof)), 0.8*float64(ads.MaxWholeTokenBytes(leaves)), "the bound is loose")
		}
	}
}

// The chain checks its parameters against the largest tree, which must cover the smaller.
func TestWorstCaseSizesOnlyGrow(t *testing.T) {
	for leaves := uint64(1); leaves < 200; leaves++ {
		for m := range leaves + 2 {
			size := ads.MaxTokenBytes(m, leaves*ads.LeafSize)
			if size > ads.MaxTokenBytes(m+1, leaves*ads.LeafSize) || size > ads.MaxTokenBytes(m, leaves*ads.LeafSize+1) {
				t.Fatalf("the bound falls after %d of %d leaves", m, leaves)
			}
		}
	}
}

func TestDegenerateData(t *testing.T) {
	schema := testSchema(t)
	for name, values := range map[string][]object.Value{
		"all null":       nil,
		"all keys equal": {object.Uint(1), text(t, longText(0, 200)), keywords(t, "a", "b")},
		"large objects":  {object.Uint(1), text(t, strings.Repeat("x", object.MaxRowBytes-20)), keywords(t, "a", "b")},
	} {
		objects := make(ads.Slice, 60)
		for i := range objects {
			objects[i] = newObject(t, schema, uint64(i), values...)
		}
		for _, index := range []string{"s,n", "s,k"} {
			t.Run(name+"/"+index, func(t *testing.T) {
				f := newFixture(t, newIndex(t, schema, index), objects)
				requireTrue(t, f)
				requireAnswers(t, f, []ads.Range{{}})
			})
		}
	}
}
