package ads_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/testutil/paperdata"
)

const (
	segmentObjects = 200_000
	// paperRanges is the size of a token for k = 0.1% at 99%.
	paperRanges = 288
)

var paperSegment = sync.OnceValues(func() (*paperdata.Data, error) { return paperdata.Generate(1, segmentObjects) })

func paperTree(tb testing.TB, index int) (*paperdata.Data, *ads.Tree) {
	tb.Helper()
	d, err := paperSegment()
	require.NoError(tb, err)
	tree, err := ads.Build(d.Subject(index), d.Objects)
	require.NoError(tb, err)
	return d, tree
}

func draw(tb testing.TB, tree *ads.Tree, seed byte, m uint64) []uint64 {
	tb.Helper()
	leaves, err := sampling.Draw(sampling.Subject{Digest: tree.Digest()},
		[]sampling.Seed{{Hash: []byte{seed}, Power: 1}}, ads.Leaves(tree.Subject().Entries), m)
	require.NoError(tb, err)
	return leaves
}

// rankRange returns the range of the entries with ranks in [from, to).
func rankRange(tb testing.TB, tree *ads.Tree, from, to uint64) []ads.Range {
	tb.Helper()
	start, err := tree.Entry(from)
	require.NoError(tb, err)
	stop, err := tree.Entry(to)
	require.NoError(tb, err)
	return []ads.Range{{Start: start.Position, Stop: &stop.Position}}
}

// eachIndex times what prepare returns, on each of the paper's indexes.
func eachIndex(b *testing.B, prepare func(b *testing.B, d *paperdata.Data, tree *ads.Tree) func() error) {
	b.Helper()
	for index, name := range paperdata.IndexNames() {
		b.Run(name, func(b *testing.B) {
			d, tree := paperTree(b, index)
			work := prepare(b, d, tree)
			b.ReportAllocs()
			for b.Loop() {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func errorOf[T any](_ T, err error) error { return err }

func BenchmarkTrueDigest(b *testing.B) {
	eachIndex(b, func(_ *testing.B, d *paperdata.Data, tree *ads.Tree) func() error {
		return func() error { return errorOf(ads.TrueDigest(tree.Subject(), d.Objects)) }
	})
}

func BenchmarkBuild(b *testing.B) {
	eachIndex(b, func(_ *testing.B, d *paperdata.Data, tree *ads.Tree) func() error {
		return func() error { return errorOf(ads.Build(tree.Subject(), d.Objects)) }
	})
}

func BenchmarkProveToken(b *testing.B) {
	eachIndex(b, func(b *testing.B, _ *paperdata.Data, tree *ads.Tree) func() error {
		b.Helper()
		leaves := draw(b, tree, 0, paperRanges)
		return func() error { return errorOf(tree.ProveToken(leaves)) }
	})
}

func BenchmarkVerifyToken(b *testing.B) {
	eachIndex(b, func(b *testing.B, d *paperdata.Data, tree *ads.Tree) func() error {
		b.Helper()
		leaves := draw(b, tree, 0, paperRanges)
		proof, err := tree.ProveToken(leaves)
		require.NoError(b, err)
		var objects ads.Objects = d.Objects
		return func() error { return errorOf(ads.VerifyToken(tree.Subject(), tree.Digest(), leaves, proof, objects)) }
	})
}

func BenchmarkScan(b *testing.B) {
	eachIndex(b, func(b *testing.B, d *paperdata.Data, tree *ads.Tree) func() error {
		b.Helper()
		a := audit(b, tree, d.Objects, draw(b, tree, 0, paperRanges))
		return func() error { return errorOf(a.Scan(d.Objects, 0)) }
	})
}

func BenchmarkProve100Rows(b *testing.B) {
	eachIndex(b, func(b *testing.B, _ *paperdata.Data, tree *ads.Tree) func() error {
		b.Helper()
		ranges := rankRange(b, tree, 77_777, 77_877)
		return func() error {
			_, _, err := tree.ProveRanges(ranges, ads.Page{})
			return err
		}
	})
}

func BenchmarkVerify100Rows(b *testing.B) {
	eachIndex(b, func(b *testing.B, _ *paperdata.Data, tree *ads.Tree) func() error {
		b.Helper()
		ranges := rankRange(b, tree, 77_777, 77_877)
		proof, _, err := tree.ProveRanges(ranges, ads.Page{})
		require.NoError(b, err)
		return func() error { return errorOf(ads.VerifyRanges(tree.Subject(), tree.Digest(), ranges, proof)) }
	})
}

func BenchmarkCount(b *testing.B) {
	eachIndex(b, func(b *testing.B, _ *paperdata.Data, tree *ads.Tree) func() error {
		b.Helper()
		ranges := rankRange(b, tree, 7_777, 177_777)
		return func() error {
			proof, err := tree.ProveCount(ranges)
			if err != nil {
				return err
			}
			return errorOf(ads.VerifyCount(tree.Subject(), tree.Digest(), ranges, proof))
		}
	})
}

// BenchmarkTrueDigestAtTheCaps fills a segment with distinct keywords between the
// longest strings, which is the most memory that a rebuild can be made to take.
func BenchmarkTrueDigestAtTheCaps(b *testing.B) {
	const keywordsEach = 20
	schema := testSchema(b)
	objects := make(ads.Slice, segmentObjects)
	for i := range objects {
		words := make([]string, keywordsEach)
		for j := range words {
			words[j] = string([]byte{byte(j), byte(i & 0x7F), byte(i >> 7 & 0x7F), byte(i >> 14)})
		}
		objects[i] = newObject(b, schema, uint64(i), object.Uint(uint64(i)),
			text(b, longText(i%1000, object.StringKeyBytes)), keywords(b, words...), text(b, longText(i, object.StringKeyBytes)))
	}
	s := subjectOf(newIndex(b, schema, "s,k,t,n"), objects)
	b.ReportAllocs()
	for b.Loop() {
		require.NoError(b, errorOf(ads.TrueDigest(s, objects)))
	}
}

// BenchmarkCostliestTotals measures what a total adds to a rebuild, which its gas must cover. The costliest
// numbers are the longest, and one in each leaf has an exponent far below the others'.
func BenchmarkCostliestTotals(b *testing.B) {
	const entries = 50_000
	schema, err := object.NewSchema("wide", []object.Field{{Name: "n", Type: object.TypeNumber}})
	require.NoError(b, err)
	objects := make(ads.Slice, entries)
	for i := range objects {
		exponent := object.MaxExponent - i%2
		if i%ads.LeafSize == 0 {
			exponent = -object.MaxExponent
		}
		n, err := object.ParseNumber(fmt.Sprintf("0.%s%06d1e%d", strings.Repeat("7", object.MaxDigits-7), i, exponent))
		require.NoError(b, err)
		objects[i] = newObject(b, schema, uint64(i), n)
	}
	for _, index := range []string{"_id", "_id+n"} {
		s := subjectOf(newIndex(b, schema, index), objects)
		b.Run(index, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, errorOf(ads.TrueDigest(s, objects)))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*entries), "ns/entry")
		})
	}
}
