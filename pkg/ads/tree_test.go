package ads_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// requireTrue holds a tree, the rebuild and a whole token against the reference.
func requireTrue(t *testing.T, f fixture) {
	t.Helper()
	digest := f.digest()
	require.Equal(t, digest, f.tree.Digest())
	root := f.tree.Root()
	require.Equal(t, uint64(len(f.entries)), root.Entries)
	require.Equal(t, f.root.sum, root.Sum)
	require.Equal(t, string(f.root.body())+string(f.totalsRoot()), string(root.Body))
	require.Equal(t, digest, f.subject.Digest(root))
	require.NoError(t, f.tree.Check())

	rebuilt, err := ads.TrueDigest(f.subject, f.objects)
	require.NoError(t, err)
	require.Equal(t, digest, rebuilt)

	a := audit(t, f.tree, f.objects, allLeaves(f.subject))
	require.Empty(t, a.Bad)
	require.False(t, a.Concentrated)
	built, ok := a.TrueDigest()
	require.True(t, ok)
	require.Equal(t, digest, built)
	gaps, err := a.Scan(f.objects, 1)
	require.NoError(t, err)
	require.Zero(t, gaps)
}

// requireAnswers holds both kinds of query proof, and their answers, against the reference.
func requireAnswers(t *testing.T, f fixture, ranges []ads.Range) {
	t.Helper()
	want := f.filter(ranges)
	proof, cut, err := f.tree.ProveRanges(ranges, ads.Page{})
	require.NoError(t, err)
	require.Nil(t, cut)
	require.Equal(t, f.proof(rangeProver(ranges)), proof)
	entries, err := ads.VerifyRanges(f.subject, f.tree.Digest(), ranges, proof)
	require.NoError(t, err)
	require.Equal(t, want, entries)

	proof, err = f.tree.ProveCount(ranges)
	require.NoError(t, err)
	require.Equal(t, f.proof(countProver(ranges)), proof)
	count, err := ads.VerifyCount(f.subject, f.tree.Digest(), ranges, proof)
	require.NoError(t, err)
	require.Equal(t, uint64(len(want)), count)
}

func TestEverySmallTree(t *testing.T) {
	skipIfShort(t)
	for size := range 300 {
		f := randomFixture(t, "n", size, size)
		requireTrue(t, f)
		for _, leaf := range allLeaves(f.subject) {
			leaves := []uint64{leaf}
			proof, err := f.tree.ProveToken(leaves)
			require.NoError(t, err)
			require.Equal(t, f.proof(tokenProver(leaves)), proof, "leaf %d of %d entries", leaf, size)
			require.Empty(t, audit(t, f.tree, f.objects, leaves).Bad)
		}
		for rank, e := range f.entries {
			found, err := query(t, f.tree, []ads.Range{{Start: e.Position, Stop: &ads.Position{Key: e.Key, ID: e.ID + 1}}})
			if err != nil || len(found) != 1 || found[0].ID != e.ID {
				t.Fatalf("entry %d of %d: found %v, %v", rank, size, found, err)
			}
		}
		requireAnswers(t, f, []ads.Range{{}})
		requireAnswers(t, f, nil)
	}
}

func TestEveryRangeOfATree(t *testing.T) {
	f := randomFixture(t, "n", 0, 3*ads.LeafSize+1)
	for i, start := range f.entries {
		requireAnswers(t, f, []ads.Range{{Start: start.Position}})
		requireAnswers(t, f, []ads.Range{{Stop: &start.Position}})
		for _, stop := range f.entries[i+1:] {
			requireAnswers(t, f, []ads.Range{{Start: start.Position, Stop: &stop.Position}})
		}
	}
}

func TestRandomTreesMatchTheReference(t *testing.T) {
	for _, index := range testIndexes {
		t.Run(index, func(t *testing.T) {
			for seed := range 25 {
				random := newRandom(seed)
				f := randomFixture(t, index, seed, seed*seed/2)
				requireTrue(t, f)
				for range 8 {
					requireAnswers(t, f, randomRanges(random, f.entries))
				}
			}
		})
	}
}

func TestEmptyResults(t *testing.T) {
	var even []uint64
	for n := range uint64(50) {
		even = append(even, 10+2*n)
	}
	f := numberFixture(t, even...)
	for n := uint64(9); n < 112; n += 2 {
		require.Empty(t, f.filter(between(n, n)))
		requireAnswers(t, f, between(n, n))
	}
}

func TestBuildDoesNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, index := range []string{"s,n", "s,k,n", "s+n"} {
		f := randomFixture(t, index, 1, 13_000)
		requireTrue(t, f)
		for _, cores := range []int{1, 3, 16} {
			runtime.GOMAXPROCS(cores)
			tree, err := ads.Build(f.subject, f.objects)
			require.NoError(t, err)
			require.True(t, slices.Equal(f.tree.Bytes(), tree.Bytes()), "%d cores", cores)
		}
	}
}

func TestSubjectsThatContradictTheirObjects(t *testing.T) {
	for _, index := range []string{"n", "k"} {
		f := randomFixture(t, index, 4, 40)
		for name, change := range map[string]func(*ads.Subject){
			"an entry fewer": func(s *ads.Subject) { s.Entries-- },
			"an entry more":  func(s *ads.Subject) { s.Entries++ },
			"an object more": func(s *ads.Subject) { s.End++ },
			"backwards":      func(s *ads.Subject) { s.End = s.First - 1 },
			"endless":        func(s *ads.Subject) { s.End, s.Entries = math.MaxUint64, math.MaxUint64 },
			"no index":       func(s *ads.Subject) { s.Index = nil },
		} {
			s := f.subject
			change(&s)
			require.ErrorIs(t, errorOf(ads.Build(s, f.objects)), ads.ErrSubject, name)
			require.ErrorIs(t, errorOf(ads.TrueDigest(s, f.objects)), ads.ErrSubject, name)
		}
		same := objectsFunc(func(uint64) (object.Object, error) { return f.objects[0], nil })
		require.ErrorIs(t, errorOf(ads.Build(f.subject, same)), ads.ErrSubject)
	}
}

func TestDigestBindsItsSubject(t *testing.T) {
	f := randomFixture(t, "s,n", 5, 40)
	other, err := object.NewSchema("other", testSchema(t).Fields())
	require.NoError(t, err)
	seen := map[object.Hash]bool{f.tree.Digest(): true}
	for name, change := range map[string]func(*ads.Subject, *ads.Root){
		"dataset": func(s *ads.Subject, _ *ads.Root) { s.Index = newIndex(t, other, "s,n") },
		"columns": func(s *ads.Subject, _ *ads.Root) { s.Index = newIndex(t, testSchema(t), "n,s") },
		"stamp":   func(s *ads.Subject, _ *ads.Root) { s.Index = newIndex(t, testSchema(t), "s,_id") },
		"first":   func(s *ads.Subject, _ *ads.Root) { s.First-- },
		"end":     func(s *ads.Subject, _ *ads.Root) { s.End++ },
		"entries": func(s *ads.Subject, _ *ads.Root) { s.Entries-- },
		"sum":     func(_ *ads.Subject, r *ads.Root) { r.Sum[object.HashSize-1]++ },
		"body":    func(_ *ads.Subject, r *ads.Root) { r.Body[0]++ },
	} {
		s, root := f.subject, f.tree.Root()
		change(&s, &root)
		require.False(t, seen[s.Digest(root)], name)
		seen[s.Digest(root)] = true
	}
}

// The chain reads objects from pages in a store, and may reuse a buffer for them.
func TestRebuildAndScanReadEachObjectOnceInOrder(t *testing.T) {
	f := randomFixture(t, "s,k,n", 6, 200)
	var (
		next   uint64
		buffer []byte
	)
	objects := objectsFunc(func(id uint64) (object.Object, error) {
		require.Equal(t, f.subject.First+next, id)
		clear(buffer)
		buffer = append(buffer[:0], f.objects[next].Bytes()...)
		next++
		return object.Trusted(buffer), nil
	})
	digest, err := ads.TrueDigest(f.subject, objects)
	require.NoError(t, err)
	require.Equal(t, f.digest(), digest)

	next = 0
	gaps, err := audit(t, f.tree, f.objects, allLeaves(f.subject)).Scan(objects, 1)
	require.NoError(t, err)
	require.Zero(t, gaps)
	require.Len(t, f.objects, int(next))
}

func TestErrorsOfObjectsPassThrough(t *testing.T) {
	f := randomFixture(t, "k,n", 7, 40)
	errDisk := errors.New("disk failed")
	broken := objectsFunc(func(id uint64) (object.Object, error) {
		return object.Object{}, fmt.Errorf("object %d: %w", id, errDisk)
	})
	leaves := allLeaves(f.subject)
	tree, err := ads.Open(f.subject, f.tree.Bytes(), broken)
	require.NoError(t, err)
	_, _, rangesErr := tree.ProveRanges([]ads.Range{{}}, ads.Page{})
	for i, err := range []error{
		rangesErr,
		errorOf(tree.ProveToken(leaves)),
		errorOf(tree.ProveCount(between(1, 2))),
		errorOf(ads.Build(f.subject, broken)),
		errorOf(ads.TrueDigest(f.subject, broken)),
		errorOf(ads.VerifyToken(f.subject, f.digest(), leaves, f.proof(tokenProver(leaves)), broken)),
		errorOf(audit(t, f.tree, f.objects, leaves).Scan(broken, 1)),
	} {
		require.ErrorIs(t, err, errDisk, i)
		require.NotErrorAs(t, err, new(*ads.ProofError), i)
	}
}
