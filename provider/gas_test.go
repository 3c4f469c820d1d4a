package provider

import (
	"flag"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

var fullSegment = flag.Bool("full-segment", false, "also measure fees on a full segment, for docs/providers.md")

// gasLimits takes a provider through an audit in the real app, and returns the gas limits that a
// sidecar would pay for, and the token.
func gasLimits(t *testing.T, w *scenario.World, provider string, target datasettypes.Target) (commit, respond uint64, token challengetypes.Token) {
	t.Helper()
	claim := scenario.Claim{Provider: provider, Target: target, Tree: w.Tree(target)}
	send := func(msg sdk.Msg) *Receipt {
		receipt, err := w.SendTx(testapp.Tx{From: provider, Msgs: []sdk.Msg{msg}, Fee: sdk.NewCoins(scenario.Coin(1))})
		require.NoError(t, err)
		return receipt
	}
	committed := send(claim.CommitMsg())
	var response registrytypes.MsgCommitResponse
	require.NoError(t, committed.Response(0, &response))
	claim.ID = response.CommitmentId
	token = w.OpenToken(claim)
	responded := send(w.Part(claim, token, challengetypes.MaxPartBytes))
	return withMargin(committed.GasUsed), withMargin(responded.GasUsed), token
}

// With -v it prints the fees of docs/providers.md.
func TestExpectedGasMatchesTheChain(t *testing.T) {
	t.Parallel()
	sizes := []int{1000, 10_000, 50_000}
	if testing.Short() {
		sizes = sizes[:1]
	}
	if *fullSegment {
		sizes = append(sizes, 100_000, 150_000, 200_000)
	}
	w := scenario.New(t, testapp.Options{Accounts: []string{"first", "second"}})
	w.Register("first", "second")
	w.MustSend(scenario.Owner, scenario.CreateMsg(paperdata.Dataset, paperdata.Fields(), paperdata.IndexNames()...))
	prices, objects := registrytypes.DefaultParams(), 0
	for _, size := range sizes {
		target := w.GrowPaper(size - objects)
		objects = size
		for target.Index = 0; int(target.Index) < len(paperdata.IndexNames()); target.Index++ {
			for _, provider := range []string{"first", "second"} {
				commit, respond, token := gasLimits(t, w, provider, target)
				require.Equal(t, provider == "second", token.Small)
				c, err := w.App.SPRegistryKeeper.Commitment(w.Ctx(), token.CommitmentId)
				require.NoError(t, err)
				estimate := commitGas + expectedResponseGas(c.Span, c.Entries, uint64(token.Draws), token.Exhaustive)
				line := fmt.Sprintf("%d objects, index %d, small token %v: commitment %s, response %s, estimate for both %s, rebuild %s",
					size, target.Index, token.Small, prices.Fee(commit), prices.Fee(respond), prices.Fee(estimate), c.RebuildFee)
				t.Log(line)
				assert.InEpsilon(t, commit+respond, estimate, 0.2, line)
			}
		}
	}
}

func TestDivideLosesNothing(t *testing.T) {
	require.Equal(t, "[14 28 58]", fmt.Sprint(divide(math.NewInt(100), []uint64{1, 2, 4})))
	require.Equal(t, "[0 0 1]", fmt.Sprint(divide(math.NewInt(1), []uint64{1, 1, 1})))
}
