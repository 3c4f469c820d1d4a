package damage_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
)

type fixture struct {
	*paperdata.Data
	truth *ads.Tree
}

func newFixture(t *testing.T, index, objects int) fixture {
	t.Helper()
	d, err := paperdata.Generate(1, objects)
	require.NoError(t, err)
	truth, err := ads.Build(d.Subject(index), d.Objects)
	require.NoError(t, err)
	return fixture{d, truth}
}

func (f fixture) apply(t *testing.T, spec damage.Spec) *ads.Tree {
	t.Helper()
	tree, err := damage.Apply(f.truth, spec)
	require.NoError(t, err)
	return tree
}

// audit requires a valid proof for the leaves, or for all of them if there are none.
func (f fixture) audit(t *testing.T, tree *ads.Tree, leaves ...uint64) *ads.Audit {
	t.Helper()
	if len(leaves) == 0 {
		for leaf := range ads.Leaves(tree.Subject().Entries) {
			leaves = append(leaves, leaf)
		}
	}
	proof, err := tree.ProveToken(leaves)
	require.NoError(t, err)
	a, err := ads.VerifyToken(tree.Subject(), tree.Subject().Digest(tree.Root()), leaves, proof, f.Objects)
	require.NoError(t, err)
	return a
}

func (f fixture) missing(t *testing.T, a *ads.Audit) uint64 {
	t.Helper()
	gaps, err := a.Scan(f.Objects, 0)
	require.NoError(t, err)
	return gaps.Count
}

func query(t *testing.T, tree *ads.Tree, r ads.Range) ([]ads.Entry, error) {
	t.Helper()
	proof, _, err := tree.ProveRanges([]ads.Range{r}, ads.Page{})
	require.NoError(t, err)
	return ads.VerifyRanges(tree.Subject(), tree.Digest(), []ads.Range{r}, proof)
}

func TestEachModeDamagesItsFraction(t *testing.T) {
	for index, name := range paperdata.IndexNames() {
		f := newFixture(t, index, 2000)
		for _, mode := range damage.Modes() {
			t.Run(name+"/"+string(mode), func(t *testing.T) {
				spec := damage.Spec{Mode: mode, Fraction: 0.01, Seed: 7}
				tree, truth := f.apply(t, spec), f.truth.Root()
				count := spec.Count(truth.Entries)
				require.InDelta(t, truth.Entries/100, count, 1)
				a := f.audit(t, tree)
				require.Equal(t, count, f.missing(t, a))
				require.Equal(t, mode == damage.Concentrate || mode == damage.Pad, a.Concentrated)
				if mode == damage.Omit {
					require.Empty(t, a.Bad)
					require.Equal(t, truth.Entries-count, tree.Root().Entries)
				} else {
					require.Len(t, a.Bad, int(count))
					require.Equal(t, truth.Entries, tree.Root().Entries)
					require.Equal(t, truth.Sum, tree.Root().Sum)
				}
				require.Equal(t, tree.Digest(), f.apply(t, spec).Digest())
				spec.Seed++
				require.NotEqual(t, tree.Digest(), f.apply(t, spec).Digest())
			})
		}
	}
}

func TestAnyFractionDamagesAnyTree(t *testing.T) {
	for objects := 1; objects <= 50; objects++ {
		f := newFixture(t, paperdata.RangeIndex, objects)
		for _, mode := range damage.Modes() {
			for _, fraction := range []float64{1e-9, 0.5, 1} {
				spec := damage.Spec{Mode: mode, Fraction: fraction, Cluster: uint64(objects % 7), Seed: uint64(objects)}
				tree, name := f.apply(t, spec), fmt.Sprintf("%+v of %d", spec, objects)
				require.NotEqual(t, f.truth.Digest(), tree.Digest(), name)
				a := f.audit(t, tree)
				if mode == damage.Misplace {
					require.NotEmpty(t, a.Bad, name)
				} else {
					require.Equal(t, spec.Count(uint64(objects)), f.missing(t, a), name)
				}
				if mode == damage.Forge && fraction < 0.5 && objects > 2 {
					require.False(t, a.Concentrated, name)
				}
			}
		}
	}
}

func TestNothingToDamage(t *testing.T) {
	f, empty := newFixture(t, 0, 20), newFixture(t, 0, 0)
	require.Same(t, f.truth, f.apply(t, damage.Spec{Mode: damage.Misplace}))
	require.Same(t, empty.truth, empty.apply(t, damage.Spec{Mode: damage.Forge, Fraction: 1}))
}

func TestBadSpecs(t *testing.T) {
	f := newFixture(t, 0, 20)
	for _, spec := range []damage.Spec{
		{Mode: "lie", Fraction: 0.1},
		{Mode: damage.Forge, Fraction: -0.1},
		{Mode: damage.Forge, Fraction: 1.1},
		{Mode: damage.Forge, Fraction: math.NaN()},
	} {
		_, err := damage.Apply(f.truth, spec)
		require.ErrorIs(t, err, damage.ErrSpec)
	}
}

func TestOmitReportsWhatItHas(t *testing.T) {
	f := newFixture(t, paperdata.KeywordIndex, 100)
	tree := f.apply(t, damage.Spec{Mode: damage.Omit, Fraction: 0.1})
	entries, err := query(t, tree, ads.Range{})
	require.NoError(t, err)
	var sum object.Sum
	for _, e := range entries {
		sum.Add(f.Schema.Hash(e.Object), 1)
	}
	require.Len(t, entries, int(tree.Root().Entries))
	require.Equal(t, sum, tree.Root().Sum)
}

func TestWhatUsersSee(t *testing.T) {
	f := newFixture(t, paperdata.RangeIndex, 1000)
	allAmounts := ads.PrefixRange(object.AppendKeyPart(nil, object.Uint(1))[:1])
	see := func(mode damage.Mode) ([]ads.Entry, error) {
		return query(t, f.apply(t, damage.Spec{Mode: mode, Fraction: 0.02}), allAmounts)
	}
	for mode, stage := range map[damage.Mode]ads.Stage{damage.Forge: ads.StageCoverage, damage.Misplace: ads.StageSlots} {
		_, err := see(mode)
		var rejection *ads.ProofError
		require.ErrorAs(t, err, &rejection)
		require.Equal(t, stage, rejection.Stage, mode)
	}

	entries, err := see(damage.Pad)
	require.NoError(t, err)
	require.Len(t, entries, 980)

	entries, err = see(damage.Alter)
	require.NoError(t, err)
	require.Len(t, entries, 1000)
	require.Len(t, slices.DeleteFunc(entries, func(e ads.Entry) bool { return slices.Equal(e.Object.Row(), f.Objects[e.ID].Row()) }), 20)
}

func TestAlterChangesAStampIfEveryFieldIsIndexed(t *testing.T) {
	f := newFixture(t, paperdata.KeywordIndex, 10)
	for _, stamp := range []string{"_height", "_time"} {
		s := f.truth.Subject()
		var err error
		s.Index, err = f.Schema.NewIndex("amount", "category", "tags", stamp)
		require.NoError(t, err)
		f.truth, err = ads.Build(s, f.Objects)
		require.NoError(t, err)
		tree := f.apply(t, damage.Spec{Mode: damage.Alter, Fraction: 1e-9})
		require.Len(t, f.audit(t, tree).Bad, 1)
		_, err = query(t, tree, ads.Range{})
		require.NoError(t, err)
	}
}
