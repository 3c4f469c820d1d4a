package store_test

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
	"github.com/eveca/eveca/provider/store/storetest"
	"github.com/eveca/eveca/testutil/paperdata"
)

var (
	quiet      = slog.New(slog.DiscardHandler)
	everything = []ads.Range{{}}
)

// fixture is a store, and the second segment of a dataset: ids 100 to 700.
type fixture struct {
	*store.Store
	t       *testing.T
	dir     string
	data    *paperdata.Data
	segment storetest.Segment
	fetched int
}

func newFixture(t *testing.T, seed uint64) *fixture {
	t.Helper()
	data, err := paperdata.Generate(seed, 700)
	require.NoError(t, err)
	before := storetest.Segment{Run: data.Objects}.Spec(data.Indexes[0], 0, 100).After
	f := &fixture{t: t, dir: t.TempDir(), data: data, segment: storetest.Segment{Before: before, Run: data.Objects[100:]}}
	f.open()
	t.Cleanup(func() { require.NoError(t, f.Close()) })
	return f
}

func (f *fixture) open() {
	var err error
	f.Store, err = store.Open(f.dir, "test", quiet)
	require.NoError(f.t, err)
}

func (f *fixture) reopen() {
	require.NoError(f.t, f.Close())
	f.open()
}

type sourceFunc func(ctx context.Context, dataset string, first, end uint64) ([][]byte, error)

func (s sourceFunc) Objects(ctx context.Context, dataset string, first, end uint64) ([][]byte, error) {
	return s(ctx, dataset, first, end)
}

func (f *fixture) spec(index, count int) store.Spec {
	return f.segment.Spec(f.data.Indexes[index], uint32(index), count)
}

func (f *fixture) path(name string) string {
	return filepath.Join(f.dir, "datasets", paperdata.Dataset, name)
}

func (f *fixture) truth(spec store.Spec) object.Hash {
	digest, err := ads.TrueDigest(spec.Subject(), f.data.Objects)
	require.NoError(f.t, err)
	return digest
}

// ensure requires the store to arrive at the true tree, and to prove from it.
func (f *fixture) ensure(spec store.Spec) {
	f.t.Helper()
	digest, err := f.Ensure(f.t.Context(), spec, sourceFunc(func(ctx context.Context, name string, first, end uint64) ([][]byte, error) {
		batch, err := f.segment.Objects(ctx, name, first, end)
		f.fetched += len(batch)
		return batch, err
	}))
	require.NoError(f.t, err)
	require.Equal(f.t, f.truth(spec), digest)
	require.NoError(f.t, f.prove(spec, digest))
}

// prove returns the store's refusal, and fails the test on a wrong proof.
func (f *fixture) prove(spec store.Spec, digest object.Hash) error {
	f.t.Helper()
	proof, _, err := f.ProveRanges(spec.ID(), &digest, everything, ads.Page{})
	if err != nil {
		return err
	}
	entries, err := ads.VerifyRanges(spec.Subject(), digest, everything, proof)
	require.NoError(f.t, err)
	require.Len(f.t, entries, int(spec.Entries))
	return nil
}

func TestEnsureFetchesEachObjectOnce(t *testing.T) {
	f := newFixture(t, 1)
	for _, count := range []int{1, 300, 17, 600, 599} {
		for index := range f.data.Indexes {
			f.ensure(f.spec(index, count))
		}
		f.reopen()
	}
	require.Equal(t, 600, f.fetched)
	require.Len(t, f.Trees(), 15)
	require.Zero(t, f.Damaged())

	spec := f.spec(paperdata.KeywordIndex, 300)
	require.NoError(t, f.prove(spec, f.truth(spec)), "a restart needs no source")
	require.ErrorIs(t, f.prove(spec, object.Hash{1}), store.ErrOtherDigest)
	require.NoError(t, f.Remove(spec.ID()))
	require.ErrorIs(t, f.prove(spec, f.truth(spec)), store.ErrNotFound)
	require.NoFileExists(t, f.path("2-400.tree"))
}

func TestOpenRefuses(t *testing.T) {
	f := newFixture(t, 1)
	_, err := store.Open(f.dir, "test", quiet)
	require.ErrorIs(t, err, store.ErrLocked)
	require.NoError(t, f.Close())

	_, err = store.Open(f.dir, "other", quiet)
	require.ErrorIs(t, err, store.ErrForeign)
	format := filepath.Join(f.dir, "FORMAT")
	require.NoError(t, os.WriteFile(format, []byte(`{"version":2,"chain_id":"test"}`), 0o600))
	_, err = store.Open(f.dir, "test", quiet)
	require.ErrorContains(t, err, "has format 2")

	require.NoError(t, os.WriteFile(format, []byte(`{"vers`), 0o600))
	f.open()
	require.Equal(t, uint64(1), f.Damaged())
}

func TestLyingSourceChangesNothing(t *testing.T) {
	other := newFixture(t, 2).segment
	for name, lie := range map[string]func(batch [][]byte, first uint64) [][]byte{
		"none":      func([][]byte, uint64) [][]byte { return nil },
		"too many":  func(b [][]byte, _ uint64) [][]byte { return append(b, b...) },
		"malformed": func(b [][]byte, _ uint64) [][]byte { return append(b[1:], []byte{0x80}) },
		"reordered": func(b [][]byte, _ uint64) [][]byte { slices.Reverse(b); return b },
		"replaced":  func(b [][]byte, first uint64) [][]byte { b[0] = other.Run[first-100].Bytes(); return b },
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, 1)
			old := f.spec(0, 100)
			f.ensure(old)
			_, err := f.Ensure(t.Context(), f.spec(0, 200), sourceFunc(func(ctx context.Context, name string, first, end uint64) ([][]byte, error) {
				batch, err := f.segment.Objects(ctx, name, first, end)
				return lie(batch, first), err
			}))
			require.ErrorIs(t, err, store.ErrMismatch)
			require.NoError(t, f.prove(old, f.truth(old)))
			f.ensure(f.spec(0, 200))
		})
	}
}

func TestTreeMustMatchCountAndSum(t *testing.T) {
	f := newFixture(t, 1)
	f.ensure(f.spec(paperdata.KeywordIndex, 50))
	wrongSum, wrongCount := f.spec(paperdata.KeywordIndex, 100), f.spec(paperdata.KeywordIndex, 100)
	wrongSum.Sum[0]++
	wrongCount.Entries--
	for _, spec := range []store.Spec{wrongSum, wrongCount} {
		_, err := f.Ensure(t.Context(), spec, f.segment)
		require.Error(t, err)
		require.Len(t, f.Trees(), 1)
	}
}

func TestAnotherHistoryIsReplaced(t *testing.T) {
	f, other := newFixture(t, 1), newFixture(t, 2)
	f.ensure(f.spec(0, 100))
	f.ensure(f.spec(0, 200))
	f.data, f.segment = other.data, other.segment
	f.ensure(f.spec(0, 200))
	f.ensure(f.spec(0, 100))
}

func TestDistrustAndRemoveObjects(t *testing.T) {
	f := newFixture(t, 1)
	for _, spec := range []store.Spec{f.spec(0, 200), f.spec(1, 100)} {
		f.ensure(spec)
	}
	require.NoError(t, f.Distrust(f.spec(0, 200).ID(), store.ErrDamaged))
	require.Equal(t, []store.TreeID{f.spec(1, 100).ID()}, f.Trees())

	none := func(string) bool { return false }
	require.NoError(t, f.RemoveObjects(none))
	require.FileExists(t, f.path("100.objects"), "a tree needs them")
	require.NoError(t, f.Remove(f.spec(1, 100).ID()))
	require.NoError(t, f.RemoveObjects(none))
	require.NoFileExists(t, f.path("100.objects"))
}
