package keeper_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	storetypes "cosmossdk.io/store/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/x/dataset/types"
)

// lookUp returns the gas of some lookups, and a copy of the objects.
func lookUp(t *testing.T, ctx sdk.Context, open func(sdk.Context) ads.Objects, ids []int) (gas uint64, objects []string) {
	t.Helper()
	ctx = ctx.WithGasMeter(storetypes.NewInfiniteGasMeter())
	reader := open(ctx)
	for _, id := range ids {
		o, err := reader.Object(uint64(id))
		require.NoError(t, err)
		objects = append(objects, string(o.Bytes()))
	}
	return ctx.GasMeter().GasConsumed(), objects
}

func TestAuditGasIsBoundedAndTheSameWithoutTheLog(t *testing.T) {
	for name, sizes := range map[string][]int{
		"small":                     {1},
		"the largest in a page":     {types.MaxInlineBytes - 80},
		"just too large for a page": {types.MaxInlineBytes},
		"mixed":                     {1, 1, 20_000, 1, 900},
	} {
		t.Run(name, func(t *testing.T) {
			const count = 203
			w := newWorld(t, nil)
			var all [][]byte
			for i := range count {
				all = append(all, rows(t, 1, row(strings.Repeat("x", sizes[i%len(sizes)])))...)
			}
			w.Append(notes, all)
			span := w.Head(notes).Open.Span
			// The span's last page fills up, which must not change the gas.
			w.Append(notes, all[:types.PageObjects])
			require.NoError(t, w.App.ObjectLog.Wait(t.Context()))
			without := w.Replay()

			withLog := func(ctx sdk.Context) ads.Objects { return w.App.DatasetKeeper.AuditObjects(ctx, notes, span) }
			noLog := func(ctx sdk.Context) ads.Objects { return without.App.DatasetKeeper.AuditObjects(ctx, notes, span) }
			metered := func(ctx sdk.Context) ads.Objects { return w.App.DatasetKeeper.Objects(ctx, notes, span) }
			ids := rand.New(rand.NewPCG(1, 2)).Perm(count)
			for _, some := range [][]int{ids[:1], ids[:40], {7, 7, 2, 2}, ids} {
				gas, objects := lookUp(t, w.Ctx(), withLog, some)
				otherGas, others := lookUp(t, without.Ctx(), noLog, some)
				require.Equal(t, otherGas, gas)
				require.Equal(t, others, objects)
				require.LessOrEqual(t, gas, types.ScanGas(span, 0))
			}
			require.EqualValues(t, 4, w.App.ObjectLog.Stats().Hits)

			gas, _ := lookUp(t, w.Ctx(), withLog, ids)
			storeGas, _ := lookUp(t, w.Ctx(), metered, ids)
			require.InEpsilon(t, storeGas, gas, 0.2, "a scan costs about what the store's own meter asks")
			_, err := withLog(w.Ctx()).Object(count)
			require.ErrorIs(t, err, types.ErrObjectNotFound, "the log has this object, but the span does not")
		})
	}
}
