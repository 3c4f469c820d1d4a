package ads_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// readPages does what a client does, and returns the verified pages in the index's order.
func readPages(t *testing.T, tree *ads.Tree, ranges []ads.Range, page ads.Page) (pages [][]ads.Entry) {
	t.Helper()
	for len(ranges) > 0 {
		proof, cut, err := tree.ProveRanges(ranges, page)
		require.NoError(t, err)
		covered, rest, err := page.Split(ranges, cut)
		require.NoError(t, err)
		entries, err := ads.VerifyRanges(tree.Subject(), tree.Digest(), covered, proof)
		require.NoError(t, err)
		require.True(t, len(entries) > 0 || cut == nil && len(pages) == 0, "an empty page")
		if page.MaxBytes > 0 && len(entries) > 1 {
			require.LessOrEqual(t, len(proof), page.MaxBytes)
		}
		if page.MaxEntries > 0 {
			require.LessOrEqual(t, len(entries), page.MaxEntries)
			require.True(t, cut == nil || page.MaxBytes > 0 || len(entries) == page.MaxEntries, "a short page")
		}
		pages, ranges = append(pages, entries), rest
	}
	if page.Descending {
		slices.Reverse(pages)
	}
	return pages
}

func TestPagesAddUpToTheAnswer(t *testing.T) {
	for seed := range 140 {
		random := newRandom(seed)
		f := randomFixture(t, testIndexes[seed%len(testIndexes)], seed, random.IntN(150))
		ranges := randomRanges(random, f.entries)
		page := ads.Page{
			MaxEntries: []int{0, 1, 7, 16}[random.IntN(4)],
			MaxBytes:   []int{0, 0, 1, 6000}[random.IntN(4)],
			Descending: seed%2 == 0,
		}
		require.Equal(t, f.filter(ranges), append([]ads.Entry{}, slices.Concat(readPages(t, f.tree, ranges, page)...)...), "seed %d", seed)
	}
}

func TestPagesOfLargeObjectsAreNearlyFull(t *testing.T) {
	schema := testSchema(t)
	objects := make(ads.Slice, 200)
	for i := range objects {
		objects[i] = newObject(t, schema, uint64(i), object.Uint(1), text(t, strings.Repeat("x", 10_000)))
	}
	f := newFixture(t, newIndex(t, schema, "n"), objects)
	for _, page := range []ads.Page{{MaxBytes: 250_000}, {MaxBytes: 250_000, Descending: true}} {
		require.LessOrEqual(t, len(readPages(t, f.tree, []ads.Range{{}}, page)), 10)
	}
}

// A provider holds the proofs of a whole batch, and anybody can choose a dataset's objects.
func TestALargeObjectTakesNoRoomInOthersProofs(t *testing.T) {
	schema := testSchema(t)
	objects := make(ads.Slice, 1000)
	for i := range objects {
		objects[i] = newObject(t, schema, uint64(i), object.Uint(uint64(i)))
	}
	objects[500] = newObject(t, schema, 500, object.Uint(500), text(t, strings.Repeat("x", 60_000)))
	proof, _, err := newFixture(t, newIndex(t, schema, "n"), objects).tree.ProveRanges(between(0, 99), ads.Page{})
	require.NoError(t, err)
	require.Less(t, cap(proof), 10*len(proof))
}

func TestACutMustDivideTheRanges(t *testing.T) {
	ranges := between(10, 20)
	overlong := ads.Position{Key: append(between(15, 15)[0].Start.Key, make([]byte, object.MaxKeyBytes)...)}
	for _, cut := range []ads.Position{{}, ranges[0].Start, *ranges[0].Stop, between(30, 30)[0].Start, overlong} {
		for _, page := range []ads.Page{{}, {Descending: true}} {
			_, _, err := page.Split(ranges, &cut)
			require.Equal(t, ads.StageCoverage, stageOf(t, err))
		}
	}
}
