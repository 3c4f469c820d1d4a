package keeper_test

import (
	"testing"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	"github.com/eveca/eveca/x/history/types"
)

func TestAuditsOfHistoryAskForNoFurtherCheckpoint(t *testing.T) {
	verdicts := types.Mapping{
		Dataset: "chain.verdicts", Events: []string{"eveca.audit.v1.EventVerdict"},
		Fields: []types.MappedField{field("event", types.ValueString, types.FromEvent)},
	}
	moves := verdicts
	moves.Dataset, moves.Events = "chain.moves", []string{"transfer", "coin_spent", "coin_received", "rewards", "commission"}
	w := newWorld(t, func(g *testapp.Genesis) {
		g.History.Config.Mappings = []types.Mapping{verdicts, moves}
		g.Dataset.Params.CheckpointRetention = 30 // the provider is paid once this has passed
		g.Challenge.Params.FaultFraction = math.LegacyNewDecWithPrec(5, 1)
	})
	wallets := scenario.NewWallets(w.World, 1)
	for range 60 {
		w.Run(testapp.Block{Txs: wallets.Txs()})
	}
	w.Register("bob")
	w.MustSend(testapp.Operator(0), scenario.SetWatcherMsg(0, "carol"))
	w.MustSend("alice", &audittypes.MsgFundPool{Funder: scenario.Text("alice"), Dataset: types.BalanceChangesDataset, Amount: scenario.Coin(1_000_000)})
	require.NoError(t, w.Govern(&audittypes.MsgSetPrice{Owner: app.Authority(), Dataset: types.BalanceChangesDataset, Price: math.LegacyOneDec()}))
	// This block ends the wallets' unbondings, which would otherwise end with the provider's wait for its pay.
	w.Run(testapp.Block{Elapsed: 30 * 24 * time.Hour})
	w.Newest(types.TxsDataset)
	target := w.Newest(types.BalanceChangesDataset)

	quiet := func(what string, dataset string, act func()) {
		before := w.Head(dataset).Objects()
		act()
		require.Greater(t, w.Head(dataset).Objects(), before, what)
		for _, name := range []string{types.TxsDataset, types.BalanceChangesDataset, verdicts.Dataset, moves.Dataset} {
			require.Zero(t, w.Head(name).CheckpointDue, "%s, in %s", what, name)
		}
		require.Equal(t, target.End, w.Head(target.Dataset).CheckpointEnd, what)
	}
	send := func(from string, gas uint64, msg sdk.Msg) func() {
		return func() {
			_, err := w.SendTx(testapp.Tx{From: from, Gas: gas, Fee: app.Coins(1000), Msgs: []sdk.Msg{msg}})
			require.NoError(t, err)
		}
	}
	claim := scenario.Claim{Provider: "bob", Target: target, Tree: w.Tree(target)}
	quiet("a commitment", types.TxsDataset, send("bob", 0, claim.CommitMsg()))
	claim.ID = w.Commitments()[0].Id
	quiet("sharing out its fee", types.BalanceChangesDataset, func() { w.Blocks(1) })
	token := w.OpenToken(claim)
	quiet("a response and its verdict", verdicts.Dataset, send("bob", token.MaxGas, w.Part(claim, token, challengetypes.MaxPartBytes)))
	quiet("an endorsement", types.TxsDataset, send("carol", audittypes.EndorseGas(1), w.EndorseMsg(0, "carol", w.Pins()...)))
	funds := w.Funds("bob")
	quiet("the provider's pay", types.BalanceChangesDataset, func() {
		w.Run(testapp.Block{Elapsed: 30 * 24 * time.Hour})
		w.Until("pay", func() bool { return w.Funds("bob") > funds })
	})

	w.Reimport().Blocks(1)
	w.MustSend("alice", payment("alice", "bob", 1))
	require.Equal(t, w.Head(types.TxsDataset).Objects(), w.Newest(types.TxsDataset).End, "the quiet rows go with the next checkpoint")
}
