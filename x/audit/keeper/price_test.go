package keeper_test

import (
	"testing"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
)

func setPrices(w *scenario.World, prices ...int64) {
	for _, p := range prices {
		w.MustSend(scenario.Owner, &types.MsgSetPrice{Owner: scenario.Text(scenario.Owner), Dataset: paperdata.Dataset, Price: math.LegacyNewDec(p)})
	}
}

func TestAnObjectIsPaidTheHighestPriceSinceItsWindowOpened(t *testing.T) {
	// Each case gives the prices that are set after each of three commitments, of 100 more objects each.
	for name, c := range map[string]struct {
		after [3][]int64
		paid  int64
	}{
		"erased after the work":   {[3][]int64{nil, nil, {0}}, 3 * price},
		"lowered in steps":        {[3][]int64{{7}, {4}, {0}}, price + 7 + 4},
		"lowered twice at once":   {[3][]int64{{7, 4}, nil, nil}, price + 4 + 4},
		"raised, and then erased": {[3][]int64{{1}, {20, 0}, nil}, 20 + 20 + 0},
		"raised part of the way":  {[3][]int64{{1}, nil, {5}}, price + 5 + 5},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			target := w.Paper(100)
			fund(w, 1_000_000)
			for _, prices := range c.after {
				w.Pass("honest", target)
				setPrices(w, prices...)
				target = w.GrowPaper(100)
			}
			request := &types.QueryExpectedPayRequest{Provider: scenario.Text("honest"), Dataset: paperdata.Dataset}
			pay, err := types.NewQueryClient(w.Conn()).ExpectedPay(t.Context(), request)
			require.NoError(t, err)
			want, got := scenario.Coin(100*c.paid), pay.Expected
			require.Equal(t, want, got)
			requireLosslessExport(t, w.Chain)
			require.Equal(t, [3]int64{100 * c.paid, 0, 0}, earnings(w))
		})
	}
}

func TestAProviderThatJoinsAnOpenWindowSharesItsPrice(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	fund(w, 1_000_000)
	w.Pass("honest", target)
	setPrices(w, 0)
	w.Pass("other", target)
	require.Equal(t, [3]int64{small * price / 2, small * price / 2, 0}, earnings(w))
}

func TestALowerPriceDoesNotReachWhatVersion1Promised(t *testing.T) {
	w := scenario.V1.Upgraded(t, testapp.Options{})
	setPrices(w, 0)
	requireV1Outcome(t, w)
}
