package ads_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

func TestOpenNeedsNoObjectsAndNoCopy(t *testing.T) {
	for _, index := range testIndexes {
		f := randomFixture(t, index, 15, 100)
		data := slices.Clone(f.tree.Bytes())
		tree, err := ads.Open(f.subject, data, nil)
		require.NoError(t, err)
		require.Same(t, &data[0], &tree.Bytes()[0])
		require.Equal(t, f.tree.Root(), tree.Root())

		f.tree, err = ads.Open(f.subject, data, f.objects)
		require.NoError(t, err)
		requireTrue(t, f)
	}
}

func TestOpenRefusesOtherFiles(t *testing.T) {
	f := randomFixture(t, "n", 16, 40)
	data := f.tree.Bytes()
	for size := range data {
		require.ErrorIs(t, errorOf(ads.Open(f.subject, data[:size], f.objects)), ads.ErrCorrupt)
	}
	require.ErrorIs(t, errorOf(ads.Open(f.subject, slices.Concat(data, []byte{0}), f.objects)), ads.ErrCorrupt)
	require.ErrorIs(t, errorOf(ads.Open(subjectOf(newIndex(t, testSchema(t), "s"), f.objects), data, f.objects)), ads.ErrCorrupt)

	newer := slices.Clone(data)
	newer[len("evecads")]++
	require.ErrorIs(t, errorOf(ads.Open(f.subject, newer, f.objects)), ads.ErrVersion)
}

// useDamaged opens untrusted bytes as a tree of the fixture. Whatever they are, nothing
// may panic, no wrong answer may verify, and no extension may be wrong.
func useDamaged(t *testing.T, f fixture, data []byte) error {
	t.Helper()
	objects := objectsFunc(func(id uint64) (object.Object, error) {
		require.True(t, f.subject.First <= id && id < f.subject.End, "looked up %d", id)
		return f.objects.Object(id)
	})
	tree, err := ads.Open(f.subject, data, objects)
	if err != nil {
		return err
	}
	ranges := []ads.Range{{Start: f.entries[3].Position}}
	proof, _, rangesErr := tree.ProveRanges(ranges, ads.Page{})
	if found, err := ads.VerifyRanges(f.subject, f.tree.Digest(), ranges, proof); err == nil {
		require.Equal(t, f.filter(ranges), found)
	}
	_, _, pageErr := tree.ProveRanges(ranges, ads.Page{MaxEntries: 9, MaxBytes: 2000, Descending: true})
	grouping := ads.Grouping{Fields: 1, Totals: f.subject.Index.TotalsCount() > 0}
	proof, _, groupsErr := tree.ProveGroups(ranges, grouping, ads.Page{})
	if found, err := ads.VerifyGroups(f.subject, f.tree.Digest(), ranges, grouping, proof); err == nil {
		require.Equal(t, f.groups(ranges, grouping), describeGroups(found))
	}
	for _, err := range []error{rangesErr, pageErr, groupsErr, errorOf(tree.ProveToken(allLeaves(f.subject))), errorOf(tree.ProveCount(ranges))} {
		require.True(t, err == nil || errors.Is(err, ads.ErrCorrupt), err)
	}
	return tree.Check()
}

func TestEveryChangedByteOfAFileIsFound(t *testing.T) {
	skipIfShort(t)
	for _, index := range []string{"n", "k,n", "s+n"} {
		f := randomFixture(t, index, 17, 40)
		for i := range f.tree.Bytes() {
			data := slices.Clone(f.tree.Bytes())
			data[i] ^= 1 << (i % 3)
			require.Error(t, useDamaged(t, f, data), "byte %d", i)
		}
	}
}
