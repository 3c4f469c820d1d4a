package app_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"cosmossdk.io/log"
	"cosmossdk.io/store/snapshots"
	snapshottypes "cosmossdk.io/store/snapshots/types"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func order() *datasettypes.MsgAppend {
	return &datasettypes.MsgAppend{
		Sender: testapp.Address("alice").String(), Dataset: "orders",
		Rows: []datasettypes.Row{{Values: []datasettypes.Value{{Text: "12.5"}}}},
	}
}

// createOrders makes a dataset with one object.
func createOrders(c *testapp.Chain) {
	c.MustSend("alice", &datasettypes.MsgCreate{
		Owner: c.Address("alice").String(), Name: "orders",
		Fields:  []datasettypes.Field{{Name: "amount", Type: datasettypes.FieldTypeNumber}},
		Indexes: []datasettypes.Index{{Fields: []string{"amount"}}},
	}, order())
}

// appendOrder returns the id of the new object.
func appendOrder(t *testing.T, c *testapp.Chain) uint64 {
	var response datasettypes.MsgAppendResponse
	require.NoError(t, c.MustSend("alice", order()).Response(0, &response))
	return response.FirstId
}

func payment(to sdk.AccAddress) sdk.Msg {
	return banktypes.NewMsgSend(testapp.Address("alice"), to, app.Coins(5))
}

func TestExportAndImportLoseNothing(t *testing.T) {
	c := testapp.New(t, testapp.Options{Validators: []int64{60, 40}})
	createOrders(c)
	c.MustSend("bob", &spregistrytypes.MsgRegister{
		Provider: c.Address("bob").String(), Moniker: "bob", Endpoint: "http://127.0.0.1:1", Bond: spregistrytypes.DefaultParams().MinBond,
	})
	c.MustSend("alice", payment(c.Address("bob")))

	imported := c.Reimport()
	require.Equal(t, c.Height(), imported.Height())
	// The same block, with no last commit to differ over.
	block := testapp.Block{Hash: make([]byte, 32), Proposer: testapp.ConsensusAddress(0)}
	c.Run(block)
	imported.Run(block)

	var want, got map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(c.Export().AppState, &want))
	require.NoError(t, json.Unmarshal(imported.Export().AppState, &got))
	for _, name := range []string{"auth", "bank", "staking", "gov", "dataset", "spregistry", "audit"} {
		require.JSONEq(t, string(want[name]), string(got[name]), name)
	}
	require.Equal(t, c.Ctx().ConsensusParams().Block, imported.Ctx().ConsensusParams().Block)
	require.EqualValues(t, 1, appendOrder(t, imported))
}

func TestBadGenesisIsRefused(t *testing.T) {
	encoding, err := app.NewEncoding()
	require.NoError(t, err)

	starved := testapp.NewGenesis(t, encoding, testapp.Options{Genesis: func(g *testapp.Genesis) { g.Consensus.Block.MaxGas = 5_000_000 }})
	_, err = testapp.FromGenesis(t, starved, testapp.Options{})
	require.ErrorIs(t, err, datasettypes.ErrInvalidParams)

	small := testapp.NewGenesis(t, encoding, testapp.Options{Genesis: func(g *testapp.Genesis) { g.Consensus.Block.MaxBytes = 100_000 }})
	_, err = testapp.FromGenesis(t, small, testapp.Options{})
	require.ErrorIs(t, err, challengetypes.ErrBlockTooSmall)

	dear := testapp.NewGenesis(t, encoding, testapp.Options{})
	dear.AppState = bytes.Replace(dear.AppState, []byte(`"tx_size_cost_per_byte":"10"`), []byte(`"tx_size_cost_per_byte":"11"`), 1)
	_, err = testapp.FromGenesis(t, dear, testapp.Options{})
	require.ErrorContains(t, err, "tx_size_cost_per_byte")

	partial := testapp.NewGenesis(t, encoding, testapp.Options{})
	var state map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(partial.AppState, &state))
	delete(state, "audit")
	partial.AppState, err = json.Marshal(state)
	require.NoError(t, err)
	_, err = testapp.FromGenesis(t, partial, testapp.Options{})
	require.ErrorContains(t, err, "no audit section")
}

func TestModuleAccountsRefusePayments(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	for _, name := range []string{"dataset", "spregistry", "challenge", "audit", "distribution", "gov", "bonded_tokens_pool"} {
		_, err := c.Send("alice", payment(authtypes.NewModuleAddress(name)))
		require.ErrorIs(t, err, sdkerrors.ErrUnauthorized, name)
	}
	// A stray coin in one of them would make the export impossible to load.
	c.Reimport().Blocks(1)
}

func TestTransfersAreRecordedAndFeesAreNot(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	objects := func() uint64 {
		response, err := datasettypes.NewQueryClient(c.Conn()).Dataset(t.Context(), &datasettypes.QueryDatasetRequest{Name: "transfers"})
		require.NoError(t, err)
		return response.Objects
	}
	before := objects()
	_, err := c.SendTx(testapp.Tx{From: "alice", Msgs: []sdk.Msg{payment(c.Address("bob"))}, Fee: app.Coins(1000)})
	require.NoError(t, err)
	require.Equal(t, before+1, objects())
	c.Blocks(3)
	require.Equal(t, before+1, objects())
}

func TestSimulationCoversTheFeeAndIsBounded(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	createOrders(c)
	c.Blocks(1)
	tx := testapp.Tx{From: "alice", Msgs: []sdk.Msg{order()}}
	estimate, _, err := c.App.Simulate(c.Sign(tx))
	require.NoError(t, err)
	c.Blocks(1)
	tx.Gas, tx.Fee = estimate.GasUsed, app.Coins(1000)
	_, err = c.SendTx(tx)
	require.NoError(t, err, "an estimate made without a fee is enough with one")

	params := c.Ctx().ConsensusParams()
	params.Block.MaxGas = int64(estimate.GasUsed) * 2
	require.NoError(t, c.App.StoreConsensusParams(c.Ctx(), params))
	c.Blocks(1)
	tx.Msgs = slices.Repeat(tx.Msgs, 50)
	_, _, err = c.App.Simulate(c.Sign(tx))
	require.ErrorIs(t, err, sdkerrors.ErrOutOfGas)
}

func withSnapshots(t *testing.T) func(*baseapp.BaseApp) {
	store, err := snapshots.NewStore(dbm.NewMemDB(), t.TempDir())
	require.NoError(t, err)
	return baseapp.SetSnapshot(store, snapshottypes.NewSnapshotOptions(1000, 1))
}

func TestSnapshotRestoresTheSameState(t *testing.T) {
	c := testapp.New(t, testapp.Options{Dir: t.TempDir(), BaseApp: []func(*baseapp.BaseApp){withSnapshots(t)}})
	createOrders(c)
	snapshot, err := c.App.SnapshotManager().Create(uint64(c.Height()))
	require.NoError(t, err)
	offered, err := snapshot.ToABCI()
	require.NoError(t, err)

	joiner, err := app.New(log.NewNopLogger(), dbm.NewMemDB(), app.Options{Home: t.TempDir()}, withSnapshots(t))
	require.NoError(t, err)
	answer, err := joiner.OfferSnapshot(&abci.RequestOfferSnapshot{Snapshot: &offered})
	require.NoError(t, err)
	require.Equal(t, abci.ResponseOfferSnapshot_ACCEPT, answer.Result)
	for i := range offered.Chunks {
		chunk, err := c.App.LoadSnapshotChunk(&abci.RequestLoadSnapshotChunk{Height: offered.Height, Format: offered.Format, Chunk: i})
		require.NoError(t, err)
		applied, err := joiner.ApplySnapshotChunk(&abci.RequestApplySnapshotChunk{Index: i, Chunk: chunk.Chunk})
		require.NoError(t, err)
		require.Equal(t, abci.ResponseApplySnapshotChunk_ACCEPT, applied.Result)
	}
	require.Equal(t, c.App.LastCommitID(), joiner.LastCommitID())
}
