package keeper_test

import (
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func coins(amount int64) sdk.Coins { return sdk.NewCoins(scenario.Coin(amount)) }

func send(amount int64) sdk.Msg {
	return banktypes.NewMsgSend(testapp.Address("alice"), testapp.Address("bob"), coins(amount))
}

// transfers returns each row's texts, with "null" for a null.
func transfers(t *testing.T, w *scenario.World) (all [][]string) {
	t.Helper()
	for id := range w.Head(types.TransfersDataset).Objects() {
		o, err := types.NewQueryClient(w.Conn()).Object(t.Context(), &types.QueryObjectRequest{Dataset: types.TransfersDataset, Id: id})
		require.NoError(t, err)
		var texts []string
		for _, v := range o.Row.Values {
			if v.IsNull {
				v.Text = "null"
			}
			texts = append(texts, v.Text)
		}
		all = append(all, texts)
	}
	return all
}

func TestTransfersAreRecordedInTheirBlock(t *testing.T) {
	w := scenario.New(t, testapp.Options{})
	alice, bob, carol := scenario.Text("alice"), scenario.Text("bob"), scenario.Text("carol")
	sent, err := w.SendTx(testapp.Tx{From: "alice", Msgs: []sdk.Msg{send(5)}, Fee: coins(200), Gas: 200_000})
	require.NoError(t, err, "a send fits the CLI's default gas")
	split := w.MustSend("alice", banktypes.NewMsgMultiSend(banktypes.Input{Address: alice, Coins: coins(3)},
		[]banktypes.Output{{Address: bob, Coins: coins(1)}, {Address: carol, Coins: coins(2)}}))
	require.Equal(t, [][]string{
		{alice, bob, "stake", "5", sent.Hash}, {alice, bob, "stake", "1", split.Hash}, {alice, carol, "stake", "2", split.Hash},
	}, transfers(t, w))
}

func TestFeesFailuresAndIdleBlocksAddNothing(t *testing.T) {
	w := scenario.New(t, testapp.Options{})
	_, err := w.SendTx(testapp.Tx{From: "alice", Msgs: []sdk.Msg{send(5), send(testapp.Balance)}, Fee: coins(200)})
	require.ErrorIs(t, err, sdkerrors.ErrInsufficientFunds)
	require.EqualValues(t, testapp.Balance-200, w.Funds("alice"))
	w.Blocks(10)
	require.Empty(t, transfers(t, w))
}

func TestAPayoutInABlockHookHasNoTransaction(t *testing.T) {
	w := scenario.New(t, testapp.Options{})
	bob, registry := scenario.Text("bob"), authtypes.NewModuleAddress(registrytypes.ModuleName).String()
	bonded := w.MustSend("bob", scenario.RegisterMsg("bob", scenario.Bond), &registrytypes.MsgUnbond{Provider: bob})
	w.Run(testapp.Block{Elapsed: registrytypes.DefaultParams().UnbondingPeriod})
	require.Equal(t, [][]string{
		{bob, registry, "stake", "1000000000", bonded.Hash}, {registry, bob, "stake", "1000000000", "null"},
	}, transfers(t, w))
}
