package ads_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
)

// copies of each value give a leaf two values, so the examples span a tree of several.
const copies = ads.LeafSize / 2

// exampleFixture holds the values of the paper's Examples 3 to 5. The last leaves are
// {8, 10}, {12, 14}, {19, 21} and {23}.
func exampleFixture(t *testing.T) fixture {
	t.Helper()
	return numberFixture(t, slices.Repeat([]uint64{1, 2, 3, 4, 6, 7, 8, 10, 12, 14, 19, 21, 23}, copies)...)
}

func (f fixture) value(e ads.Entry) string {
	return f.subject.Index.Schema().Value(e.Object, 0).String()
}

func (f fixture) values(t *testing.T, entries []ads.Entry) (values []int) {
	t.Helper()
	for _, e := range entries {
		n, err := strconv.Atoi(f.value(e))
		require.NoError(t, err)
		values = append(values, n)
	}
	require.Len(t, values, copies*len(slices.Compact(slices.Clone(values))))
	return slices.Compact(values)
}

// replaceTwelve drops one object with the value 12, and fills its slot with a copy of the
// next. The nodes keep the sums of the true tree.
func replaceTwelve(f fixture) (rank int) {
	rank = slices.IndexFunc(f.entries, func(e referenceEntry) bool { return f.value(e.Entry) == "12" })
	f.entries[rank] = f.entries[rank+1]
	return rank
}

func TestExample3OmissionFailsTheDetectingToken(t *testing.T) {
	f, token := exampleFixture(t), between(10, 14)
	found, err := query(t, f.tree, token)
	require.NoError(t, err)
	require.Equal(t, []int{10, 12, 14}, f.values(t, found))

	// The provider publishes a tree without the object, then gives the right result.
	rightResult, rightResponse := f.proof(rangeProver(token)), f.proof(tokenProver([]uint64{3, 4}))
	replaceTwelve(f)
	f.grow()
	require.Equal(t, ads.StageOpen, stageOf(t, errorOf(ads.VerifyRanges(f.subject, f.digest(), token, rightResult))))
	require.Equal(t, ads.StageOpen, stageOf(t, errorOf(ads.VerifyToken(f.subject, f.digest(), []uint64{3, 4}, rightResponse, f.objects))))
}

func TestExample4OmissionFromAResultIsSeenByTheUser(t *testing.T) {
	f, ranges := exampleFixture(t), between(5, 8)
	found, err := query(t, f.tree, ranges)
	require.NoError(t, err)
	require.Equal(t, []int{6, 7, 8}, f.values(t, found))

	verify := func(proof []byte) ads.Stage {
		return stageOf(t, errorOf(ads.VerifyRanges(f.subject, f.tree.Digest(), ranges, proof)))
	}
	require.Equal(t, ads.StageCoverage, verify(f.proof(rangeProver(between(7, 8)))), "6 is withheld")
	require.Equal(t, ads.StageCoverage, verify(f.proof(rangeProver(between(8, 8)))), "its leaf is pruned")
	leaf := f.root.left.right.left
	require.Equal(t, "6", f.value(leaf.entries[0].Entry))
	leaf.entries = leaf.entries[copies:]
	require.Equal(t, ads.StageOpen, verify(f.proof(rangeProver(ranges))), "6 is left out")
}

func TestExample5ForgedSumsHideNothingFromTheToken(t *testing.T) {
	f := exampleFixture(t)
	rank := replaceTwelve(f)
	require.NotEqual(t, sumOf(f.entries), f.root.sum)
	require.Equal(t, f.tree.Root().Sum, f.root.sum, "the chain takes the commitment")
	require.NotEqual(t, f.tree.Digest(), f.digest())

	for _, leaf := range allLeaves(f.subject) {
		a := auditReference(t, f, []uint64{leaf})
		if leaf == uint64(rank/ads.LeafSize) {
			require.Equal(t, []int{rank + 1}, badRanks(a))
		} else {
			require.Empty(t, a.Bad)
		}
	}
	// As the paper says, there is a query that the provider cannot answer.
	ranges := between(10, 14)
	require.Equal(t, ads.StageSlots, stageOf(t, errorOf(ads.VerifyRanges(f.subject, f.digest(), ranges, f.proof(rangeProver(ranges))))))
}
