package provider

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/store"
	"github.com/eveca/eveca/testutil/paperdata"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestAddCommitmentStopsAtTheFirstLimit(t *testing.T) {
	data, err := paperdata.Generate(1, 1)
	require.NoError(t, err)
	span := datasettypes.Span{End: 200_000, SizeBytes: 20_000_000}
	o := candidate{spec: store.Spec{Index: data.Indexes[0], End: span.End, Entries: span.End}, span: span}
	rich := account{
		params:   chain.Params{Registry: registrytypes.DefaultParams(), Challenge: challengetypes.DefaultParams(), BlockGas: datasettypes.DefaultBlockGas},
		gasPrice: sdk.NewDecCoinFromDec("stake", math.LegacyNewDecWithPrec(1, 3)),
		provider: registrytypes.Provider{Bond: sdk.NewInt64Coin("stake", 1e12), Locked: math.ZeroInt()},
		balance:  sdk.NewInt64Coin("stake", 1e12), draws: 434,
	}
	worst := worstResponse(span, span.End, rich.draws)
	lock := rich.params.Registry.Fee(datasettypes.RebuildGas(span, span.End, 0))

	for name, test := range map[string]struct {
		change func(*account)
		fit    int
		reason string
	}{
		"cap":  {func(*account) {}, 10, errBusy.Error()},
		"bond": {func(a *account) { a.provider.Bond.Amount = lock.MulRaw(3).SubRaw(1) }, 2, "top-up"},
		// Three responses, and one more for a paid token.
		"fees":         {func(a *account) { a.balance.Amount = a.fee(4*worst.gas + 4*maxMessageGas) }, 3, "defending it"},
		"block gas":    {func(a *account) { a.params.BlockGas, a.params.Challenge.ResponseBlocks = int64(worst.gas), 8 }, 4, errBusy.Error()},
		"block bytes":  {func(a *account) { a.params.BlockBytes, a.params.Challenge.ResponseBlocks = int64(worst.bytes), 10 }, 5, errBusy.Error()},
		"short window": {func(a *account) { a.params.Challenge.ResponseBlocks = 1 }, 1, errBusy.Error()},
	} {
		t.Run(name, func(t *testing.T) {
			a := rich
			test.change(&a)
			for range test.fit {
				require.NoError(t, a.addCommitment(o, 10))
			}
			before := a
			require.ErrorContains(t, a.addCommitment(o, 10), test.reason)
			require.Equal(t, before, a)
		})
	}
}

func TestRiskOfAnOutage(t *testing.T) {
	a := account{
		params:   chain.Params{Registry: registrytypes.DefaultParams(), Challenge: challengetypes.DefaultParams()},
		provider: registrytypes.Provider{Bond: sdk.NewInt64Coin("stake", 1_000_000)},
	}
	slash := math.LegacyNewDecWithPrec(1, 3)
	require.True(t, a.risk(slash).Total.IsZero())

	a.tokens = []challengetypes.Token{
		{CommitmentId: 1, State: challengetypes.TokenOpen, Deadline: 70},
		{CommitmentId: 2, State: challengetypes.TokenOpen, Deadline: 60, Small: true},
		{CommitmentId: 4, State: challengetypes.TokenWaiting},
	}
	// The last is the latest commitment, which has a paid token already.
	for _, id := range []uint64{1, 2, 4, 1} {
		a.defended = append(a.defended, registrytypes.Commitment{Id: id, RebuildFee: math.NewIntFromUint64(id)})
	}
	risk := a.risk(slash)
	require.Equal(t, "1005stake 1000stake 5stake 60", fmt.Sprint(risk.Total, " ", risk.Slash, " ", risk.RebuildFees, " ", risk.Deadline))
}
