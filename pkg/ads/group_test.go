package ads_test

import (
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/treeplan"
)

var everything = []ads.Range{{}}

func number(tb testing.TB, text string) object.Value {
	tb.Helper()
	v, err := object.ParseNumber(text)
	require.NoError(tb, err)
	return v
}

func ledgerSchema(tb testing.TB) *object.Schema {
	tb.Helper()
	schema, err := object.NewSchema("ledger", []object.Field{
		{Name: "who", Type: object.TypeString},
		{Name: "at", Type: object.TypeTime},
		{Name: "tags", Type: object.TypeKeywords},
		{Name: "small", Type: object.TypeNumber},
		{Name: "wide", Type: object.TypeNumber},
	})
	require.NoError(tb, err)
	return schema
}

// ledgerFixture has groups of very unequal sizes, cut strings, nulls, the first and last times, and
// numbers at the limits of a field and of an int64.
func ledgerFixture(tb testing.TB, index string, seed, count int) fixture {
	tb.Helper()
	schema, random := ledgerSchema(tb), newRandom(seed)
	pick := func(list ...string) string { return list[min(random.IntN(len(list)), random.IntN(2*len(list)))] }
	objects := make(ads.Slice, count)
	for i := range objects {
		at, err := object.ParseTime(pick("2024-02-29T23:59:59.999999999Z", "2024-03-01", "2024-03-04", "2023-12-31T12:00:00Z", "0001-01-01", "9999-12-31T23:59:59Z"))
		require.NoError(tb, err)
		values := []object.Value{
			text(tb, pick("a", "a", "a", "ab", "", longText(1, 71), longText(1, 73), longText(2, 73), "x"+strings.Repeat("é", 40))),
			at,
			keywords(tb, []string{"red", "green", longText(1, 128)}[random.IntN(3):]...),
			number(tb, pick("0", "7", "-7", "1200", "0.05", "-3.25")),
			number(tb, pick("999999999999999999", "-576460752303423487", "1", strings.Repeat("9", 96), "-"+strings.Repeat("9", 96)+"e-496", "9e399", "-9e399")),
		}
		if null := random.IntN(3 * len(values)); null < len(values) {
			values[null] = object.Value{}
		}
		objects[i] = newObject(tb, schema, 500+uint64(i), values...)
	}
	return newFixture(tb, newIndex(tb, schema, index), objects)
}

// groupings returns each way to group an index, with some lengths of bucket.
func groupings(x *object.Index) (all []ads.Grouping) {
	for fields := range len(x.Columns()) + 1 {
		for _, bucket := range []ads.Bucket{{}, {Seconds: 86400}, {Seconds: 7 * 86400}, {Months: 1}, {Months: 12}} {
			for _, totals := range []bool{false, true} {
				if g := (ads.Grouping{Fields: fields, Bucket: bucket, Totals: totals}); g.Check(x) == nil {
					all = append(all, g)
				}
			}
		}
	}
	return all
}

// requireGroups holds a group proof, and its answer, against the reference.
func requireGroups(t *testing.T, f fixture, ranges []ads.Range, g ads.Grouping) {
	t.Helper()
	proof, cut, err := f.tree.ProveGroups(ranges, g, ads.Page{})
	require.NoError(t, err)
	require.Nil(t, cut)
	require.Equal(t, slices.Concat(f.proveGroups(f.groupProver(ranges, g), g)...), proof, "%+v", g)
	groups, err := ads.VerifyGroups(f.subject, f.tree.Digest(), ranges, g, proof)
	require.NoError(t, err)
	require.Equal(t, f.groups(ranges, g), describeGroups(groups), "%+v", g)
}

func TestGroupsMatchTheReference(t *testing.T) {
	skipIfShort(t)
	for _, index := range []string{"who,at+small,wide", "at+wide", "tags,who,at+small,wide,_id,_height", "small,tags", "at,who"} {
		for seed, count := range []int{0, 1, 16, 17, 70, 300} {
			f, random := ledgerFixture(t, index, seed, count), newRandom(seed)
			requireTrue(t, f)
			for _, g := range groupings(f.subject.Index) {
				requireGroups(t, f, everything, g)
				requireGroups(t, f, randomRanges(random, f.entries), g)
			}
		}
	}
}

func TestTotalsAreExact(t *testing.T) {
	schema := ledgerSchema(t)
	var objects ads.Slice
	for i, n := range []string{"0.1", "0.2", "-5", "1e30"} {
		objects = append(objects, newObject(t, schema, uint64(i), object.Value{}, object.Value{}, object.Value{}, number(t, n)))
	}
	f := newFixture(t, newIndex(t, schema, "who+small,wide"), objects)
	g := ads.Grouping{Totals: true}
	proof, _, err := f.tree.ProveGroups(everything, g, ads.Page{})
	require.NoError(t, err)
	groups, err := ads.VerifyGroups(f.subject, f.tree.Digest(), everything, g, proof)
	require.NoError(t, err)
	sum, _ := new(big.Int).SetString("9999999999999999999999999999953", 10)
	require.Len(t, groups, 1)
	require.Equal(t, []ads.Total{
		{Count: 4, Coefficient: sum, Exponent: -1, Least: number(t, "-5"), Greatest: number(t, "1e30")},
		{Coefficient: new(big.Int)},
	}, groups[0].Totals)
}

func TestPagesOfGroupsCoverEachEntryOnce(t *testing.T) {
	f := ledgerFixture(t, "who,at+small", 3, 900)
	for _, page := range []ads.Page{{MaxBytes: 2500}, {MaxBytes: 2500, Descending: true}, {MaxEntries: 200}} {
		for _, totals := range []bool{false, true} {
			g := ads.Grouping{Fields: 2, Totals: totals}
			var pages, entries uint64
			for rest := everything; len(rest) > 0; pages++ {
				proof, cut, err := f.tree.ProveGroups(rest, g, page)
				require.NoError(t, err)
				var covered []ads.Range
				covered, rest, err = page.Split(rest, cut)
				require.NoError(t, err)
				groups, err := ads.VerifyGroups(f.subject, f.tree.Digest(), covered, g, proof)
				require.NoError(t, err)
				require.Equal(t, f.groups(covered, g), describeGroups(groups))
				require.NotEmpty(t, groups)
				require.True(t, page.MaxBytes == 0 || len(proof) <= page.MaxBytes || len(groups) == 1 && groups[0].Count == 1)
				for _, group := range groups {
					entries += group.Count
				}
			}
			require.Equal(t, f.subject.Entries, entries)
			require.Greater(t, pages, uint64(2))
		}
	}
}

// groupKind is one request for groups, in a tree with several leaves in its largest group.
type groupKind struct {
	fixture
	ranges   []ads.Range
	grouping ads.Grouping
}

func groupKinds(tb testing.TB) (kinds []groupKind) {
	tb.Helper()
	f := ledgerFixture(tb, "who,at+small,_id", 5, 200)
	ranges := []ads.Range{{Start: f.entries[60].Position, Stop: &f.entries[170].Position}}
	return []groupKind{{f, ranges, ads.Grouping{Fields: 1, Totals: true}}, {f, ranges, ads.Grouping{Fields: 1}}, {f, everything, ads.Grouping{Totals: true}}}
}

func (k groupKind) pieces() [][]byte {
	return k.proveGroups(k.groupProver(k.ranges, k.grouping), k.grouping)
}

func (k groupKind) verify(proof []byte) error {
	return errorOf(ads.VerifyGroups(k.subject, k.tree.Digest(), k.ranges, k.grouping, proof))
}

func TestNoChangedDroppedOrMovedPartOfAGroupProofPasses(t *testing.T) {
	skipIfShort(t)
	for _, k := range groupKinds(t) {
		kind, pieces := proofKind{name: "groups", verify: k.verify}, k.pieces()
		proof := slices.Concat(pieces...)
		require.NoError(t, k.verify(proof))
		for i := range proof {
			for _, flip := range []byte{1, 0x80, 1 << (1 + i%6)} {
				changed := slices.Clone(proof)
				changed[i] ^= flip
				requireNotValid(t, kind, changed, "a flipped bit", i)
			}
			requireNotValid(t, kind, proof[:i], "a cut", i)
			requireNotValid(t, kind, slices.Concat(proof[:i], proof[i+1:]), "a dropped byte", i)
			requireNotValid(t, kind, slices.Concat(proof[:i+1], []byte{0}, proof[i+1:]), "an added byte", i)
			requireNotValid(t, kind, slices.Concat(proof[:i], []byte{proof[i] | 0x80, 0}, proof[i+1:]), "a padded varint", i)
		}
		for i := range pieces {
			for j := range i {
				if swapped := slices.Clone(pieces); !slices.Equal(pieces[i], pieces[j]) {
					swapped[i], swapped[j] = swapped[j], swapped[i]
					requireNotValid(t, kind, slices.Concat(swapped...), "a swap", i)
				}
			}
		}
	}
}

// Each of these proofs hashes to the digest. Pruning a node that holds two groups would move entries between them.
func TestAGroupProofOpensExactlyItsNodes(t *testing.T) {
	for _, k := range groupKinds(t) {
		honest, changed := slices.Concat(k.pieces()...), 0
		for _, target := range k.root.walk() {
			p := k.groupProver(k.ranges, k.grouping)
			opens := p.opens
			p.opens = func(n *referenceNode, low, high ads.Position) bool { return opens(n, low, high) != (n == target) }
			if proof := slices.Concat(k.proveGroups(p, k.grouping)...); !slices.Equal(proof, honest) {
				require.Equal(t, ads.StageCoverage, stageOf(t, k.verify(proof)))
				changed++
			}
		}
		require.GreaterOrEqual(t, changed, 3)
	}
}

func TestAForgedTotalPassesTokensButChangesTheDigest(t *testing.T) {
	f := ledgerFixture(t, "who+small", 6, 100)
	plan := &treeplan.Plan{Slots: sequence(f.subject.Entries), Sum: f.tree.Root().Sum}
	same, err := f.tree.Rearrange(plan)
	require.NoError(t, err)
	require.Equal(t, f.tree.Digest(), same.Digest())

	plan.Totals = map[uint64][]object.Value{40: {object.Uint(1_000_000)}}
	forged, err := f.tree.Rearrange(plan)
	require.NoError(t, err)
	require.NotEqual(t, f.tree.Digest(), forged.Digest())
	whole := audit(t, forged, f.objects, allLeaves(f.subject))
	require.Empty(t, whole.Bad)
	truth, built := whole.TrueDigest()
	require.True(t, built)
	require.Equal(t, f.tree.Digest(), truth)

	g := ads.Grouping{Totals: true}
	proof, _, err := forged.ProveGroups(everything, g, ads.Page{})
	require.NoError(t, err)
	require.NoError(t, errorOf(ads.VerifyGroups(f.subject, forged.Digest(), everything, g, proof)))
	require.Equal(t, ads.StageOpen, stageOf(t, errorOf(ads.VerifyGroups(f.subject, truth, everything, g, proof))))
}

func TestAKeyOfNoObjectHasNoGroup(t *testing.T) {
	f := numberFixture(t, 1, 2, 3)
	forged, err := f.tree.Rearrange(&treeplan.Plan{Slots: sequence(3), Forged: map[uint64]treeplan.Forgery{2: {Key: []byte{9}, ID: 2}}})
	require.NoError(t, err)
	g := ads.Grouping{Fields: 1}
	proof, _, err := forged.ProveGroups(everything, g, ads.Page{})
	require.NoError(t, err)
	require.Equal(t, ads.StageSlots, stageOf(t, errorOf(ads.VerifyGroups(f.subject, forged.Digest(), everything, g, proof))))
}

func TestImpossibleGroupingsAreRefused(t *testing.T) {
	f := ledgerFixture(t, "who,at", 1, 3)
	for _, g := range []ads.Grouping{
		{Fields: -1}, {Fields: 3}, {Totals: true}, {Bucket: ads.Bucket{Seconds: 1}}, {Fields: 2, Bucket: ads.Bucket{Seconds: 1}},
		{Fields: 1, Bucket: ads.Bucket{Seconds: 1, Months: 1}}, {Fields: 1, Bucket: ads.Bucket{Months: 1 << 20}},
	} {
		_, _, err := f.tree.ProveGroups(everything, g, ads.Page{})
		require.ErrorIs(t, err, ads.ErrRequest)
		require.ErrorIs(t, errorOf(ads.VerifyGroups(f.subject, f.tree.Digest(), everything, g, nil)), ads.ErrRequest)
	}
}

// FuzzVerifyGroups checks that each request for groups has exactly one proof.
func FuzzVerifyGroups(f *testing.F) {
	kinds := groupKinds(f)
	var proofs [][]byte
	for i, k := range kinds {
		proofs = append(proofs, slices.Concat(k.pieces()...))
		f.Add(uint8(i), proofs[i])
	}
	f.Fuzz(func(t *testing.T, which uint8, proof []byte) {
		i := int(which) % len(kinds)
		if err := kinds[i].verify(proof); err == nil {
			require.Equal(t, proofs[i], proof)
		} else {
			stageOf(t, err)
			require.NotEqual(t, proofs[i], proof)
		}
	})
}

// BenchmarkTotals uses one segment of 230 groups, with two totals.
func BenchmarkTotals(b *testing.B) {
	schema, random := ledgerSchema(b), newRandom(1)
	objects := make(ads.Slice, segmentObjects)
	for i := range objects {
		at, err := object.Time(time.Unix(1e9+5*int64(i), 0))
		require.NoError(b, err)
		objects[i] = newObject(b, schema, uint64(i), text(b, longText(random.IntN(230), 3)), at, object.Value{},
			object.Uint(random.Uint64N(300)), object.Uint(random.Uint64N(5000)))
	}
	for _, index := range []string{"who", "who+small,wide"} {
		s := subjectOf(newIndex(b, schema, index), objects)
		tree, err := ads.Build(s, objects)
		require.NoError(b, err)
		g := ads.Grouping{Fields: 1, Totals: s.Index.TotalsCount() > 0}
		proof, _, err := tree.ProveGroups(everything, g, ads.Page{})
		require.NoError(b, err)
		run := func(name string, work func() error) {
			b.Run(index+"/"+name, func(b *testing.B) {
				for b.Loop() {
					require.NoError(b, work())
				}
				b.ReportMetric(float64(len(proof)), "proof-bytes")
			})
		}
		run("rebuild", func() error { return errorOf(ads.TrueDigest(s, objects)) })
		run("build", func() error { return errorOf(ads.Build(s, objects)) })
		run("prove", func() error { _, _, err := tree.ProveGroups(everything, g, ads.Page{}); return err })
		run("verify", func() error { return errorOf(ads.VerifyGroups(s, tree.Digest(), everything, g, proof)) })
	}
}
