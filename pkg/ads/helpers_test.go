package ads_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// testIndexes has an index of each kind, with the keywords in each position. Totals follow a plus.
var testIndexes = []string{"n", "s,n", "k", "k,n", "s,k", "n,k,s,_id", "_height,t", "s+n", "k,s+n,_id"}

// skipIfShort keeps an exhaustive test of small trees out of the race detector's run, which would only slow it down.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it is exhaustive")
	}
}

func testSchema(tb testing.TB) *object.Schema {
	tb.Helper()
	schema, err := object.NewSchema("test", []object.Field{
		{Name: "n", Type: object.TypeNumber},
		{Name: "s", Type: object.TypeString},
		{Name: "k", Type: object.TypeKeywords},
		{Name: "t", Type: object.TypeString},
	})
	require.NoError(tb, err)
	return schema
}

func newIndex(tb testing.TB, schema *object.Schema, names string) *object.Index {
	tb.Helper()
	fields, totals, hasTotals := strings.Cut(names, "+")
	x, err := schema.NewIndex(strings.Split(fields, ",")...)
	require.NoError(tb, err)
	if hasTotals {
		x, err = x.WithTotals(strings.Split(totals, ",")...)
		require.NoError(tb, err)
	}
	return x
}

// newObject leaves the fields after the given ones null.
func newObject(tb testing.TB, schema *object.Schema, id uint64, values ...object.Value) object.Object {
	tb.Helper()
	row, err := schema.EncodeRow(append(values, make([]object.Value, len(schema.Fields())-len(values))...))
	require.NoError(tb, err)
	o, err := schema.NewObject(object.Stamps{ID: id, Height: id / 7, Time: time.Unix(1e9, 0), Sender: "alice"}, row)
	require.NoError(tb, err)
	return o
}

func text(tb testing.TB, s string) object.Value {
	tb.Helper()
	v, err := object.String(s)
	require.NoError(tb, err)
	return v
}

func keywords(tb testing.TB, words ...string) object.Value {
	tb.Helper()
	v, err := object.Keywords(words...)
	require.NoError(tb, err)
	return v
}

// longText returns text of the given size that differs from its like only at the end.
func longText(n, size int) string { return fmt.Sprintf("%0*d", size, n) }

func newRandom(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

// randomObjects are full of equal keys, nulls, empty sets, cut strings and words that
// are prefixes of each other.
func randomObjects(tb testing.TB, schema *object.Schema, random *rand.Rand, first uint64, count int) ads.Slice {
	tb.Helper()
	words := []string{"", "\x00", "a", "a\x00", "ab", "abcdefg", "abcdefgh", "abcdefghijklmn", "é", longText(1, 128), longText(2, 128)}
	word := func() string { return words[random.IntN(len(words))] }
	objects := make(ads.Slice, count)
	for i := range objects {
		set := make([]string, random.IntN(5))
		for j := range set {
			set[j] = word()
		}
		values := []object.Value{object.Uint(random.Uint64N(uint64(count/3 + 1))), text(tb, word()), keywords(tb, set...), text(tb, word())}
		if null := random.IntN(4 * len(values)); null < len(values) {
			values[null] = object.Value{}
		}
		objects[i] = newObject(tb, schema, first+uint64(i), values...)
	}
	return objects
}

func subjectOf(x *object.Index, objects ads.Slice) ads.Subject {
	s := ads.Subject{Index: x}
	for _, o := range objects {
		s.First, s.End = objects[0].ID(), o.ID()+1
		for range x.Keys(o) {
			s.Entries++
		}
	}
	return s
}

// fixture is a true tree beside its reference.
type fixture struct {
	*reference
	tree    *ads.Tree
	objects ads.Slice
}

func newFixture(tb testing.TB, x *object.Index, objects ads.Slice) fixture {
	tb.Helper()
	s := subjectOf(x, objects)
	tree, err := ads.Build(s, objects)
	require.NoError(tb, err)
	return fixture{newReference(s, objects), tree, objects}
}

// randomFixture starts at an id that is not zero, as every segment but the first does.
func randomFixture(tb testing.TB, index string, seed, count int) fixture {
	tb.Helper()
	schema := testSchema(tb)
	return newFixture(tb, newIndex(tb, schema, index), randomObjects(tb, schema, newRandom(seed), 1000, count))
}

// numberFixture indexes objects that hold the given numbers.
func numberFixture(tb testing.TB, numbers ...uint64) fixture {
	tb.Helper()
	schema := testSchema(tb)
	objects := make(ads.Slice, len(numbers))
	for i, n := range numbers {
		objects[i] = newObject(tb, schema, uint64(i), object.Uint(n))
	}
	return newFixture(tb, newIndex(tb, schema, "n"), objects)
}

func sequence(count uint64) []uint64 {
	numbers := make([]uint64, count)
	for i := range numbers {
		numbers[i] = uint64(i)
	}
	return numbers
}

func allLeaves(s ads.Subject) []uint64 { return sequence(ads.Leaves(s.Entries)) }

// between returns the range of the numbers from low to high, inclusive.
func between(low, high uint64) []ads.Range {
	return []ads.Range{{
		Start: ads.Position{Key: object.AppendKeyPart(nil, object.Uint(low))},
		Stop:  ads.PrefixRange(object.AppendKeyPart(nil, object.Uint(high))).Stop,
	}}
}

// randomRanges start and stop at, just beside and between entries, and at both edges.
func randomRanges(random *rand.Rand, entries []referenceEntry) []ads.Range {
	position := func() ads.Position {
		if len(entries) == 0 || random.IntN(10) == 0 {
			return ads.Position{Key: []byte{0, 1, 0xFF}[:random.IntN(4)]}
		}
		p := entries[random.IntN(len(entries))].Position
		return [...]ads.Position{p, {Key: p.Key, ID: p.ID + 1}, {Key: p.Key}, {Key: p.Key[:len(p.Key)/2]}}[random.IntN(4)]
	}
	ranges := make([]ads.Range, 1+random.IntN(4))
	for i := range ranges {
		ranges[i].Start = position()
		if stop := position(); random.IntN(10) > 0 {
			ranges[i].Stop = &stop
		}
	}
	return ads.NormalizeRanges(ranges)
}

// audit proves and verifies a token.
func audit(tb testing.TB, tree *ads.Tree, objects ads.Objects, leaves []uint64) *ads.Audit {
	tb.Helper()
	proof, err := tree.ProveToken(leaves)
	require.NoError(tb, err)
	a, err := ads.VerifyToken(tree.Subject(), tree.Digest(), leaves, proof, objects)
	require.NoError(tb, err)
	return a
}

// query proves and verifies some ranges.
func query(tb testing.TB, tree *ads.Tree, ranges []ads.Range) ([]ads.Entry, error) {
	tb.Helper()
	proof, cut, err := tree.ProveRanges(ranges, ads.Page{})
	require.NoError(tb, err)
	require.Nil(tb, cut)
	return ads.VerifyRanges(tree.Subject(), tree.Digest(), ranges, proof)
}

// stageOf requires a rejection that is fit for consensus state, and returns its stage.
func stageOf(tb testing.TB, err error) ads.Stage {
	tb.Helper()
	var rejection *ads.ProofError
	require.ErrorAs(tb, err, &rejection)
	message := err.Error()
	if len(message) > 140 || !strings.Contains(message, rejection.Stage.String()) ||
		strings.ContainsFunc(message, func(r rune) bool { return r < ' ' || r > '~' }) {
		tb.Fatalf("%q is not short ASCII that names the stage", message)
	}
	return rejection.Stage
}

// objectsFunc adapts a function to ads.Objects.
type objectsFunc func(id uint64) (object.Object, error)

func (f objectsFunc) Object(id uint64) (object.Object, error) { return f(id) }
