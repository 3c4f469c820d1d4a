package trust

import (
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

// archive is a store that keeps what it last replaced.
type archive struct {
	Memory
	replaced Memory
}

func (a *archive) Archive(content []byte) (string, error) {
	a.replaced.content = content
	return "aside", nil
}

func newStore(t *testing.T, state *State) *StateStore {
	store := &StateStore{Store: new(archive)}
	_, err := store.Load()
	require.ErrorIs(t, err, ErrNoStore)
	require.NoError(t, store.Renew(t.Context(), nil, state))
	return store
}

func TestStoreOnlyMovesForwardAndLosesNoPin(t *testing.T) {
	c := steady("a")
	state := c.trustedAt(t, 1)
	store := newStore(t, state)
	var group errgroup.Group
	for height := int64(12); height > 1; height-- {
		block := c.block(t, height)
		group.Go(func() error { return store.Advance(t.Context(), state, block) })
		group.Go(func() error { return store.Pin(t.Context(), state, block) })
		group.Go(func() error { _, err := store.Load(); return err })
	}
	require.NoError(t, group.Wait())
	require.NoError(t, store.Advance(t.Context(), state, c.block(t, 3)))

	got, err := store.Load()
	require.NoError(t, err)
	require.Equal(t, settings, got.Settings)
	require.EqualValues(t, 12, got.Latest.Height)
	require.Len(t, got.Pins, 11)

	c.state = "other"
	require.ErrorIs(t, store.Advance(t.Context(), state, c.block(t, 12)), ErrFork)
}

func TestCheckContinues(t *testing.T) {
	c, other, pruned := rotating(), steady("xyz"), rotating()
	pruned.earliest = 100
	check := func(on chain, height int64) error {
		return follower(on.serve(t, height)).CheckContinues(t.Context(), c.trustedAt(t, 10), on.trustedAt(t, height))
	}
	require.NoError(t, check(c, 15))
	require.NoError(t, check(c, 200), "every validator has changed")
	require.ErrorIs(t, check(c, 9), ErrOtherChain)
	require.ErrorIs(t, check(other, 20), ErrOtherChain)
	require.ErrorIs(t, check(pruned, 200), ErrOtherChain)
}

func TestANewRootLosesNoPin(t *testing.T) {
	c, other := rotating(), steady("xyz")
	first := c.trustedAt(t, 10)
	store := newStore(t, first)
	require.NoError(t, store.Pin(t.Context(), first, first.Latest))
	load := func(s *StateStore) *State {
		state, err := s.Load()
		require.NoError(t, err)
		return state
	}

	require.ErrorIs(t, store.Renew(t.Context(), nil, other.trustedAt(t, 20)), ErrOtherChain)
	// A query overtakes the renewal.
	require.NoError(t, store.Advance(t.Context(), first, c.block(t, 201)))
	require.NoError(t, store.Renew(t.Context(), first, c.trustedAt(t, 200)))
	require.Len(t, load(store).Pins, 1)
	require.EqualValues(t, 201, load(store).Latest.Height)

	aside, err := store.Replace(t.Context(), other.trustedAt(t, 2))
	require.NoError(t, err)
	require.Empty(t, load(store).Pins)
	require.Equal(t, "aside", aside)
	require.Len(t, load(&StateStore{Store: &store.Store.(*archive).replaced}).Pins, 1)
	require.ErrorContains(t, store.Advance(t.Context(), first, c.block(t, 30)), "replaced")
}

func TestUnreadableStores(t *testing.T) {
	for content, fault := range map[string]string{
		`{"version": 2, "root": {}}`:     "format version 2",
		`{}`:                             "format version 0",
		`{"version": 1, "root": "AAAA"}`: "root block",
		`{"version": 1, "ro`:             "unexpected end",
	} {
		store := StateStore{Store: &Memory{content: []byte(content)}}
		_, err := store.Load()
		require.ErrorIs(t, err, ErrBadStore)
		require.ErrorContains(t, err, fault)
	}
}
