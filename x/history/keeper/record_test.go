package keeper_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"cosmossdk.io/math"
	abci "github.com/cometbft/cometbft/abci/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/history/types"
)

func TestEveryPaidTransactionHasARowAndNoOtherDoes(t *testing.T) {
	w := newWorld(t, nil)
	good := w.Sign(testapp.Tx{
		From: "alice", Cosigners: []string{"bob"}, Gas: 300_000, Fee: app.Coins(7), Memo: "rent",
		Msgs: []sdk.Msg{payment("alice", "carol", 1), payment("bob", "carol", 2), distrtypes.NewMsgFundCommunityPool(app.Coins(1), scenario.Text("bob"))},
	})
	forged := slices.Clone(good)
	forged[len(forged)-1] ^= 1
	failing := w.Sign(testapp.Tx{From: "carol", Gas: 200_000, Memo: "\xff", Msgs: []sdk.Msg{payment("carol", "bob", 2*testapp.Balance)}})
	starved := w.Sign(testapp.Tx{From: "carol", Gas: 90_000, Fee: app.Coins(9), Msgs: slices.Repeat([]sdk.Msg{payment("carol", "bob", 1)}, 2)})

	var results []*abci.ExecTxResult
	rows := w.added(types.TxsDataset, "hash gas_used position signers message_types code gas_wanted fee fee_payer memo", func() {
		results = w.Run(testapp.Block{Txs: [][]byte{[]byte("junk"), forged, good, good, failing, starved}}).TxResults
	})
	start := func(tx []byte, position int) string {
		return fmt.Sprintf("%X %d %d ", cmttypes.Tx(tx).Hash(), results[position].GasUsed, position)
	}
	both := shortNames().Replace(strings.Join(slices.Sorted(slices.Values([]string{scenario.Text("alice"), scenario.Text("bob")})), ","))
	require.Equal(t, []string{
		start(good, 2) + both + " " + sendURL + ",/cosmos.distribution.v1beta1.MsgFundCommunityPool 0 300000 7stake alice rent",
		start(failing, 4) + "carol " + sendURL + " 5 200000  carol -",
		start(starved, 5) + "carol " + sendURL + " 11 90000 9stake carol ",
	}, rows)
	require.Equal(t, []types.Misfits{{Dataset: types.TxsDataset, Count: 1}}, w.misfits(), "the memo is not UTF-8")
}

func TestAFeeOfZeroCannotPassForAnother(t *testing.T) {
	w := newWorld(t, nil)
	require.Equal(t, []string{"0 "}, w.added(types.TxsDataset, "code fee", func() {
		fee := sdk.Coins{{Denom: "stake,9stake", Amount: math.ZeroInt()}}
		w.Run(testapp.Block{Txs: [][]byte{w.Sign(testapp.Tx{From: "alice", Fee: fee, Msgs: []sdk.Msg{payment("alice", "bob", 1)}})}})
	}))
}

func TestEachBalanceChangeHasItsReason(t *testing.T) {
	w := newWorld(t, nil)
	var hash string
	send := func(msg sdk.Msg) func() {
		return func() {
			tx := w.Sign(testapp.Tx{From: "alice", Fee: app.Coins(7), Msgs: []sdk.Msg{msg}})
			hash = fmt.Sprintf("%X", cmttypes.Tx(tx).Hash())
			w.Run(testapp.Block{Txs: [][]byte{tx}})
		}
	}
	const fields = "address denom amount reason tx_hash"
	rows := w.added(types.BalanceChangesDataset, fields, send(payment("alice", "bob", 5)))
	require.Equal(t, []string{
		"alice stake -7 fee " + hash, "fee_collector stake 7 fee " + hash,
		"alice stake -5 " + sendURL + " " + hash, "bob stake 5 " + sendURL + " " + hash,
	}, rows)
	rows = w.added(types.BalanceChangesDataset, fields, send(payment("alice", "bob", 2*testapp.Balance)))
	require.Equal(t, []string{
		"fee_collector stake -7 block -", "distribution stake 7 block -",
		"alice stake -7 fee " + hash, "fee_collector stake 7 fee " + hash,
	}, rows, "a failed transaction pays its fee, after the last block's fees are shared out")
}

func TestBalancesAddUpThroughEverythingThatMovesCoins(t *testing.T) {
	w := newWorld(t, func(g *testapp.Genesis) { g.Gov.Params.BurnProposalDepositPrevote = true })
	opening := scenario.Rows(t, w.Chain, types.BalanceChangesDataset, 0)
	require.Contains(t, opening[0], "amount")
	require.False(t, slices.ContainsFunc(opening, func(row scenario.Row) bool { return row["reason"] != types.ReasonOpening }))

	wallets := scenario.NewWallets(w.World, 1)
	w.MustSend("bob", stakingtypes.NewMsgDelegate(scenario.Text("bob"), validator(1), scenario.Coin(5_000_000)))
	ignored, err := govv1.NewMsgSubmitProposal(nil, app.Coins(1_000_000), scenario.Text("bob"), "text", "Ignored", "Ignored", false)
	require.NoError(t, err)
	w.MustSend("bob", ignored, distrtypes.NewMsgFundCommunityPool(app.Coins(100), scenario.Text("bob")))
	require.NoError(t, w.Govern(&distrtypes.MsgCommunityPoolSpend{Authority: app.Authority(), Recipient: scenario.Text("carol"), Amount: app.Coins(60)}))
	require.Error(t, w.Govern(
		&distrtypes.MsgCommunityPoolSpend{Authority: app.Authority(), Recipient: scenario.Text("carol"), Amount: app.Coins(1)},
		&distrtypes.MsgCommunityPoolSpend{Authority: app.Authority(), Recipient: scenario.Text("carol"), Amount: app.Coins(1e12)}))

	check, supply := scenario.NewHistoryCheck(t, w.Chain), w.Supply()
	for i := range 120 {
		block := testapp.Block{Txs: wallets.Txs()}
		switch i {
		case 50:
			block.Misbehavior = []abci.Misbehavior{{
				Type: abci.MisbehaviorType_DUPLICATE_VOTE, Height: w.Height(), Time: w.Time(),
				Validator: abci.Validator{Address: testapp.ConsensusAddress(1), Power: 45},
			}}
		case 100:
			block.Elapsed = 30 * 24 * time.Hour
		}
		check.Observe(block, w.Run(block))
		check.RequireComplete()
	}
	require.Less(t, w.Supply(), supply-1_000_000, "a validator was slashed, and the deposit burned")
	w.Replay()
}

func TestAChainFromAnExportAddsOnlyTheDifferences(t *testing.T) {
	w := newWorld(t, nil)
	w.MustSend("alice", payment("alice", "bob", 5))
	file, rows := w.Export(), w.Head(types.BalanceChangesDataset).Objects()
	// The edit moves 3 coins from alice to bob.
	for from, to := range map[int64]int64{testapp.Balance - 5: testapp.Balance - 8, testapp.Balance + 5: testapp.Balance + 8} {
		file.AppState = json.RawMessage(strings.Replace(string(file.AppState), fmt.Sprintf(`"%d"`, from), fmt.Sprintf(`"%d"`, to), 1))
	}
	c, err := testapp.FromGenesis(t, file, testapp.Options{})
	require.NoError(t, err)
	c.Run(testapp.Block{Txs: [][]byte{w.Sign(testapp.Tx{From: "carol", Msgs: []sdk.Msg{payment("carol", "bob", 1)}})}})
	scenario.NewHistoryCheck(t, c)

	var added []string
	for _, row := range scenario.Rows(t, c, types.BalanceChangesDataset, rows) {
		added = append(added, shortNames().Replace(row["address"]+" "+row["amount"]+" "+row["reason"]))
	}
	require.ElementsMatch(t, []string{"alice -3 opening", "bob 3 opening"}, added[:2])
	require.Equal(t, []string{"carol -1 " + sendURL, "bob 1 " + sendURL}, added[2:])
	dataset, err := c.App.DatasetKeeper.Dataset(c.Ctx(), types.BalanceChangesDataset)
	require.NoError(t, err)
	require.EqualValues(t, 1, dataset.SinceHeight)

	file.AppState = json.RawMessage(strings.Replace(string(file.AppState), `"disabled": false`, `"disabled": true`, 1))
	_, err = testapp.FromGenesis(t, file, testapp.Options{})
	require.ErrorContains(t, err, "cannot disable its history")
}

func TestHistoryBeginsWithTheUpgradeOrTheExportOfAnEarlierRelease(t *testing.T) {
	for _, release := range []scenario.Release{scenario.V1, scenario.V2} {
		for _, w := range []*scenario.World{release.Upgraded(t, testapp.Options{}), release.Imported(t, testapp.Options{})} {
			for _, name := range []string{types.TxsDataset, types.BalanceChangesDataset, types.VotesDataset, types.StakingDataset} {
				dataset, err := w.App.DatasetKeeper.Dataset(w.Ctx(), name)
				require.NoError(t, err)
				require.Equal(t, w.Height(), dataset.SinceHeight, name)
			}
			transfers, err := w.App.DatasetKeeper.Dataset(w.Ctx(), "transfers")
			require.NoError(t, err)
			require.Equal(t, []string{"tx_hash"}, transfers.Indexes[len(transfers.Indexes)-1].Fields)

			check := scenario.NewHistoryCheck(t, w.Chain)
			w.Blocks(30)
			w.Run(testapp.Block{Elapsed: 30 * 24 * time.Hour})
			check.RequireComplete()
		}
	}
}

func TestAnOmittedAccountHasNoRows(t *testing.T) {
	collector := authtypes.NewModuleAddress(authtypes.FeeCollectorName).String()
	w := newWorld(t, func(g *testapp.Genesis) {
		g.History.Config.OmittedAccounts = []string{strings.ToUpper(collector), scenario.Text("bob")}
	})
	_, err := w.SendTx(testapp.Tx{From: "alice", Fee: app.Coins(7), Msgs: []sdk.Msg{payment("alice", "bob", 5)}})
	require.NoError(t, err)
	var addresses []string
	for _, row := range scenario.Rows(t, w.Chain, types.BalanceChangesDataset, 0) {
		addresses = append(addresses, row["address"])
	}
	require.Contains(t, addresses, scenario.Text("alice"))
	require.NotContains(t, addresses, collector)
	require.NotContains(t, addresses, scenario.Text("bob"))
}

func TestOnlyTheModuleWritesHistory(t *testing.T) {
	w := newWorld(t, nil)
	_, err := w.Send("alice", scenario.CreateMsg("chain.mine", paperdata.Fields()))
	require.ErrorContains(t, err, "history")
	_, err = w.Send("alice", scenario.AppendMsg(types.VotesDataset, [][]byte{{0, 0, 0, 0}}))
	require.ErrorContains(t, err, "may not append")
	_, err = w.Send("alice", &types.MsgSetMapping{Authority: scenario.Text("alice"), Mapping: types.DefaultMappings()[0]})
	require.ErrorIs(t, err, sdkerrors.ErrUnauthorized)
}
