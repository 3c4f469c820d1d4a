package ads_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// auditReference verifies a token against whatever the reference has been changed to.
func auditReference(t *testing.T, f fixture, leaves []uint64) *ads.Audit {
	t.Helper()
	objects := objectsFunc(func(id uint64) (object.Object, error) {
		require.True(t, f.subject.First <= id && id < f.subject.End, "looked up %d", id)
		return f.objects.Object(id)
	})
	a, err := ads.VerifyToken(f.subject, f.digest(), leaves, f.proof(tokenProver(leaves)), objects)
	require.NoError(t, err)
	return a
}

func badRanks(a *ads.Audit) (ranks []int) {
	for _, fault := range a.Bad {
		ranks = append(ranks, int(fault.Leaf)*ads.LeafSize+fault.Slot)
	}
	return ranks
}

func TestEachKindOfBadSlot(t *testing.T) {
	const rank = 20
	for name, test := range map[string]struct {
		change func(f fixture, e *referenceEntry)
		reason string
		// seenByUsers is set if the fault shows without the objects.
		seenByUsers bool
	}{
		"hash":          {func(_ fixture, e *referenceEntry) { e.hash[0]++; e.forged = true }, "hash is not", false},
		"key":           {func(_ fixture, e *referenceEntry) { e.Key = append(e.Key, 0); e.forged = true }, "key is not", false},
		"last byte":     {func(_ fixture, e *referenceEntry) { e.Key[len(e.Key)-1] ^= 0x80; e.forged = true }, "key is not", false},
		"no key":        {func(_ fixture, e *referenceEntry) { e.Key = nil; e.forged = true }, "key is not", true},
		"id too low":    {func(f fixture, e *referenceEntry) { e.ID, e.forged = f.subject.First-1, true }, "id is outside", true},
		"id too high":   {func(f fixture, e *referenceEntry) { e.ID, e.forged = f.subject.End, true }, "id is outside", true},
		"id at the top": {func(_ fixture, e *referenceEntry) { e.ID, e.forged = math.MaxUint64, true }, "id is outside", true},
		"repeated":      {func(f fixture, e *referenceEntry) { *e = f.entries[rank-1] }, "does not follow", true},
		"below":         {func(f fixture, e *referenceEntry) { *e = f.entries[15] }, "outside its leaf's bounds", true},
		"at the bound":  {func(f fixture, e *referenceEntry) { *e = f.entries[32] }, "outside its leaf's bounds", true},
	} {
		for _, index := range []string{"n", "k", "s,k,n"} {
			t.Run(name+"/"+index, func(t *testing.T) {
				f := randomFixture(t, index, 13, 60)
				lost, inLeaf := f.entries[rank].ID, []ads.Range{{Start: f.entries[30].Position, Stop: &f.entries[31].Position}}
				test.change(f, &f.entries[rank])

				a := auditReference(t, f, allLeaves(f.subject))
				require.Equal(t, []int{rank}, badRanks(a))
				require.Equal(t, f.entries[rank].ID, a.Bad[0].ID)
				require.Contains(t, a.Bad[0].Reason, test.reason)
				require.False(t, a.Concentrated)
				_, ok := a.TrueDigest()
				require.False(t, ok)
				gaps, err := a.Scan(f.objects, 5)
				require.NoError(t, err)
				require.Equal(t, ads.Gaps{Count: 1, First: []ads.Fault{{Leaf: 1, Slot: ads.NoSlot, ID: lost, Reason: "it is missing from its range"}}}, gaps)

				if test.seenByUsers {
					require.Equal(t, ads.StageSlots, stageOf(t, errorOf(ads.VerifyRanges(f.subject, f.digest(), inLeaf, f.proof(rangeProver(inLeaf))))))
					require.Equal(t, ads.StageSlots, stageOf(t, errorOf(ads.VerifyCount(f.subject, f.digest(), inLeaf, f.proof(countProver(inLeaf))))))
				}
			})
		}
	}
}

func TestSeparatorsAnswerToEveryAncestor(t *testing.T) {
	for name, separator := range map[string]int{"at its parent's": 32, "before its parent's": 31, "at the root's": 64, "past the root's": 70} {
		t.Run(name, func(t *testing.T) {
			f := numberFixture(t, sequence(8*ads.LeafSize)...)
			f.root.left.right.separator = f.entries[separator].Position
			a := auditReference(t, f, allLeaves(f.subject))
			require.Len(t, a.Bad, 2*ads.LeafSize)
			require.Equal(t, 32, badRanks(a)[0])
			require.Contains(t, a.Bad[0].Reason, "separator")
			require.True(t, a.Concentrated)
			require.Empty(t, auditReference(t, f, []uint64{0, 1, 4}).Bad)

			ranges := between(40, 40)
			require.Equal(t, ads.StageSlots, stageOf(t, errorOf(ads.VerifyRanges(f.subject, f.digest(), ranges, f.proof(rangeProver(ranges))))))
		})
	}
}

func TestACountThatOpensNoLeafStillChecksItsSeparators(t *testing.T) {
	f := numberFixture(t, sequence(8*ads.LeafSize)...)
	f.root.left.separator = f.root.separator
	ranges := []ads.Range{{Start: f.root.left.left.separator}}
	err := errorOf(ads.VerifyCount(f.subject, f.digest(), ranges, f.proof(countProver(ranges))))
	require.Equal(t, ads.StageSlots, stageOf(t, err))
	require.ErrorContains(t, err, "the separator before leaf 2")
}

func TestConcentratedMeansAtLeastHalf(t *testing.T) {
	f := numberFixture(t, sequence(40)...)
	for bad := 1; bad <= ads.LeafSize; bad++ {
		f.entries[bad-1].hash[0]++
		f.entries[bad-1].forged = true
		require.Equal(t, bad >= 8, auditReference(t, f, []uint64{0, 1}).Concentrated, bad)
	}
}

// No slot shows these forgeries, which harm no query. A whole token finds them all the same.
func TestWholeTokenFindsATreeThatIsNotCanonical(t *testing.T) {
	for name, change := range map[string]func(*referenceNode){
		"a leaf's sum": func(root *referenceNode) { root.right.sum[object.HashSize-1]++ },
		"a separator":  func(root *referenceNode) { root.separator.ID-- },
	} {
		f := numberFixture(t, sequence(40)...)
		change(f.root)
		a := auditReference(t, f, allLeaves(f.subject))
		require.Empty(t, a.Bad, name)
		built, ok := a.TrueDigest()
		require.True(t, ok, name)
		require.Equal(t, f.tree.Digest(), built, name)
		require.NotEqual(t, f.digest(), built, name)

		_, ok = auditReference(t, f, []uint64{0, 1}).TrueDigest()
		require.False(t, ok, name)
	}
}

// corrupt moves, copies and forges entries and separators at random.
func corrupt(r *reference, random *rand.Rand) {
	pick := func() int { return random.IntN(len(r.entries)) }
	for range random.IntN(5) {
		switch i, j := pick(), pick(); random.IntN(5) {
		case 0:
			r.entries[i], r.entries[j] = r.entries[j], r.entries[i]
		case 1:
			r.entries[i] = r.entries[j]
		case 2:
			r.entries[i].hash[random.IntN(object.HashSize)]++
			r.entries[i].forged = true
		case 3:
			copy(r.entries[i:], r.entries[i+1:])
		case 4:
			copy(r.entries[i/ads.LeafSize*ads.LeafSize:], r.entries[j/ads.LeafSize*ads.LeafSize:][:1+random.IntN(len(r.entries)-j)])
		}
	}
	r.grow()
	nodes := r.root.walk()
	for range random.IntN(3) {
		nodes[random.IntN(len(nodes))].separator = r.entries[pick()].Position
	}
}

// The counting argument: in any tree, the slots that are not bad hold distinct true
// entries, and no query that verifies leaves one out. The count fixes the number of
// slots, so each entry that a query can miss leaves a bad one.
func TestGoodSlotsHoldDistinctTrueEntriesThatQueriesFind(t *testing.T) {
	var verified, lost int
	for seed := range 150 {
		random := newRandom(seed)
		f := randomFixture(t, testIndexes[seed%len(testIndexes)], seed, 10+random.IntN(90))
		truth := slices.Clone(f.entries)
		corrupt(f.reference, random)

		a := auditReference(t, f, allLeaves(f.subject))
		var good []referenceEntry
		for rank, e := range f.entries {
			if !slices.Contains(badRanks(a), rank) {
				require.True(t, slices.ContainsFunc(truth, func(x referenceEntry) bool { return x.Compare(e.Position) == 0 && x.hash == e.hash }))
				require.True(t, len(good) == 0 || good[len(good)-1].Compare(e.Position) < 0, "seed %d", seed)
				good = append(good, e)
			}
		}
		requireScansAgree(t, f, a)
		lost += len(a.Bad)

		for range 12 {
			ranges := randomRanges(random, truth)
			found, err := ads.VerifyRanges(f.subject, f.digest(), ranges, f.proof(rangeProver(ranges)))
			if errors.As(err, new(*ads.ProofError)) {
				require.NotEqual(t, ads.StageOpen, stageOf(t, err))
				continue
			}
			require.NoError(t, err)
			require.Equal(t, (&reference{entries: good}).filter(ranges), found, "seed %d", seed)
			verified++
		}
	}
	require.Greater(t, verified, 300)
	require.Greater(t, lost, 1000)
}

// requireScansAgree checks that as many entries are missing as slots are bad, and that
// a leaf is judged the same alone as with the others.
func requireScansAgree(t *testing.T, f fixture, whole *ads.Audit) {
	t.Helper()
	all, err := whole.Scan(f.objects, math.MaxInt)
	require.NoError(t, err)
	require.Equal(t, uint64(len(whole.Bad)), all.Count)
	var bad, missing []ads.Fault
	for _, leaf := range allLeaves(f.subject) {
		a := auditReference(t, f, []uint64{leaf})
		gaps, err := a.Scan(f.objects, math.MaxInt)
		require.NoError(t, err)
		bad, missing = append(bad, a.Bad...), append(missing, gaps.First...)
	}
	require.Equal(t, whole.Bad, bad)
	slices.SortStableFunc(all.First, func(a, b ads.Fault) int { return int(a.Leaf) - int(b.Leaf) })
	require.Equal(t, all.First, missing)
}

func TestScanWithMoreKeywordsThanItRemembers(t *testing.T) {
	schema := testSchema(t)
	objects := make(ads.Slice, 20)
	for i := range objects {
		words := make([]string, object.MaxKeywords)
		for j := range words {
			words[j] = longText(j*len(objects)+i, 5)
		}
		objects[i] = newObject(t, schema, uint64(i), object.Value{}, object.Value{}, keywords(t, words...))
	}
	f := newFixture(t, newIndex(t, schema, "k"), objects)
	for rank := range 2 * ads.LeafSize {
		f.entries[rank].hash[0]++
		f.entries[rank].forged = true
	}
	gaps, err := auditReference(t, f, []uint64{0, 1, 500}).Scan(objects, 3)
	require.NoError(t, err)
	require.Equal(t, uint64(2*ads.LeafSize), gaps.Count)
	require.Len(t, gaps.First, 3)
}
