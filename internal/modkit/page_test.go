package modkit_test

import (
	"math/rand/v2"
	"testing"

	"cosmossdk.io/collections"
	"github.com/cosmos/cosmos-sdk/types/query"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/modkit"
)

func TestPagesAreThoseOfTheSDK(t *testing.T) {
	ctx, sb := newStore()
	records := collections.NewMap(sb, collections.NewPrefix(0), "records", collections.Uint64Key, collections.Uint64Value)
	for id := uint64(2); id <= 300; id += 2 {
		require.NoError(t, records.Set(ctx, id, id))
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		request := query.PageRequest{Limit: rng.Uint64N(3) * rng.Uint64N(90), Offset: rng.Uint64N(2) * rng.Uint64N(140), Reverse: rng.IntN(2) == 0, CountTotal: rng.IntN(2) == 0}
		for {
			theirs, ours := request, request
			want, wantPage, err := query.CollectionPaginate(ctx, records, &theirs, func(_, value uint64) (uint64, error) { return value, nil })
			require.NoError(t, err)
			got, gotPage, err := modkit.Page(ctx, records, modkit.Filter{}, &ours)
			require.NoError(t, err)
			require.Equal(t, want, got, "%+v", request)
			require.Equal(t, wantPage, gotPage, "%+v", request)
			if request.Key, request.Offset = gotPage.NextKey, 0; request.Key == nil {
				break
			}
		}
	}
}

func TestAFilterKeepsOneNamesLaterRecords(t *testing.T) {
	ctx, sb := newStore()
	records := collections.NewMap(sb, collections.NewPrefix(0), "records", collections.Uint64Key, collections.Uint64Value)
	index := modkit.NewIndex(sb, collections.NewPrefix(1), "index")
	for id := range uint64(12) {
		require.NoError(t, records.Set(ctx, id, id))
		require.NoError(t, index.Set(ctx, collections.Join([]string{"a", "ab", "b"}[id%3], id)))
	}
	list := func(filter modkit.Filter, reverse bool) (all []uint64) {
		for request := (&query.PageRequest{Limit: 2, Reverse: reverse}); ; {
			ids, page, err := modkit.PageByName(ctx, records, index, filter, request)
			require.NoError(t, err)
			if all, request.Key = append(all, ids...), page.NextKey; request.Key == nil {
				return all
			}
		}
	}
	require.Equal(t, []uint64{0, 3, 6, 9}, list(modkit.Filter{Name: "a"}, false))
	require.Equal(t, []uint64{4, 7, 10}, list(modkit.Filter{Name: "ab", After: 1}, false))
	require.Equal(t, []uint64{10, 7, 4}, list(modkit.Filter{Name: "ab", After: 1}, true))
	require.Equal(t, []uint64{9, 10, 11}, list(modkit.Filter{After: 8}, false))
	require.Empty(t, list(modkit.Filter{Name: "b", After: 1<<64 - 1}, false))
	require.Empty(t, list(modkit.Filter{Name: "c"}, true))
}
