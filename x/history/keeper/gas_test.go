package keeper_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/history/types"
)

func TestAPlainSendStillFitsTheDefaultGas(t *testing.T) {
	w := newWorld(t, nil)
	// Neither account has been used, which is the dearest case.
	tx := testapp.Tx{From: "alice", Gas: 200_000, Fee: app.Coins(200), Memo: strings.Repeat("m", 256), Msgs: []sdk.Msg{payment("alice", "stranger", 5)}}
	_, err := w.SendTx(tx)
	require.NoError(t, err)
}

// An importer does not simulate.
func TestAppendGasCoversTheLargestDatasetAndItsHistory(t *testing.T) {
	w := newWorld(t, nil)
	wide := scenario.CreateMsg("wide", nil)
	for i := range object.MaxFields {
		wide.Fields = append(wide.Fields, datasettypes.Field{Name: fmt.Sprintf("f%0*d", object.MaxFieldNameBytes-1, i), Type: datasettypes.FieldTypeString})
	}
	for f := range slices.Chunk(wide.Fields[:4*datasettypes.MaxIndexes], 4) {
		wide.Indexes = append(wide.Indexes, datasettypes.Index{Fields: []string{f[0].Name, f[1].Name, f[2].Name, f[3].Name}})
	}
	for i := range datasettypes.MaxWriters {
		wide.Writers = append(wide.Writers, scenario.Text(fmt.Sprint(i)))
	}
	w.MustSend(scenario.Owner, wide)
	msg := scenario.AppendMsg(wide.Name, [][]byte{make([]byte, object.MaxFields)})
	msg.ImportId = make([]byte, datasettypes.ImportIDBytes)
	_, err := w.SendTx(testapp.Tx{
		From: scenario.Owner, Msgs: []sdk.Msg{msg}, Gas: datasettypes.AppendGas(1, object.MaxFields), Fee: app.Coins(500), Memo: strings.Repeat("m", 256),
	})
	require.NoError(t, err)
}

// stored returns the price of appending the rows of these datasets, with their stamps left out.
func (w world) stored(datasets ...string) (gas uint64) {
	for _, name := range datasets {
		span := w.Head(name).Open.Span
		objects := w.App.DatasetKeeper.Objects(w.Ctx(), name, span)
		for id := range span.End {
			o, err := objects.Object(id)
			require.NoError(w.t, err)
			gas += datasettypes.StoreGas(1, uint64(len(o.Row()))) - datasettypes.GasPerAppend
		}
	}
	return gas
}

func TestATransactionPaysForItsRowsAsAnAppendWould(t *testing.T) {
	outputs := make([]banktypes.Output, 200)
	for i := range outputs {
		outputs[i] = banktypes.NewOutput(testapp.Address(fmt.Sprint(i)), app.Coins(1))
	}
	for name, tx := range map[string]testapp.Tx{
		"a send":          {Msgs: []sdk.Msg{payment("alice", "bob", 5)}},
		"a long memo":     {Msgs: []sdk.Msg{payment("alice", "bob", 5)}, Memo: strings.Repeat("m", 256)},
		"many messages":   {Msgs: slices.Repeat([]sdk.Msg{payment("alice", "bob", 5)}, 100)},
		"many recipients": {Msgs: []sdk.Msg{banktypes.NewMsgMultiSend(banktypes.NewInput(testapp.Address("alice"), app.Coins(200)), outputs)}},
		"a failure":       {Msgs: []sdk.Msg{payment("alice", "bob", 2*testapp.Balance)}},
	} {
		tx.From, tx.Fee = "alice", app.Coins(7)
		gasOf := func(c *testapp.Chain) int64 {
			return c.Run(testapp.Block{Txs: [][]byte{c.Sign(tx)}}).TxResults[0].GasUsed
		}
		w := newWorld(t, func(g *testapp.Genesis) { g.History.Config.Mappings = []types.Mapping{payments()} })
		datasets := []string{types.TxsDataset, types.BalanceChangesDataset, payments().Dataset}
		start := w.stored(datasets...)
		w.Blocks(1)
		// Every block's hooks add a row, for which no transaction pays.
		before := 2*w.stored(datasets...) - start
		charged := gasOf(w.Chain) - gasOf(scenario.New(t, testapp.Options{Validators: []int64{60, 40}}).Chain)
		require.InEpsilon(t, w.stored(datasets...)-before, charged, 0.15, name)
	}
}

func TestAnEstimateMadeWithoutAFeeCoversItsRows(t *testing.T) {
	w := newWorld(t, nil)
	tx := testapp.Tx{From: "alice", Msgs: []sdk.Msg{payment("alice", "bob", 5)}}
	estimate, _, err := w.App.Simulate(w.Sign(tx))
	require.NoError(t, err)
	w.Blocks(1)
	tx.Gas, tx.Fee = estimate.GasUsed, app.Coins(1000)
	_, err = w.SendTx(tx)
	require.NoError(t, err)
}
