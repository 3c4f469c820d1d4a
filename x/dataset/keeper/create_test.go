package keeper_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/x/dataset/types"
)

func TestFeesAreBurned(t *testing.T) {
	w := newWorld(t, nil)
	supply, funds := w.Supply(), w.Funds(scenario.Owner)
	w.MustSend(scenario.Owner, scenario.CreateMsg("second", fields, "n", "tags,n"))
	w.MustSend(scenario.Owner, &types.MsgAddIndex{Owner: scenario.Text(scenario.Owner), Dataset: "second", Fields: []string{"_time"}})
	require.Equal(t, funds-4_000_000, w.Funds(scenario.Owner))
	require.Equal(t, supply-4_000_000, w.Supply())

	require.NoError(t, w.Govern(&types.MsgAddIndex{Owner: scenario.Authority(), Dataset: types.TransfersDataset, Fields: []string{"denom"}}))
	require.Equal(t, supply-4_000_000, w.Supply(), "governance does not pay out of its depositors' coins")
}

func TestBadDatasetsAndIndexes(t *testing.T) {
	w := newWorld(t, nil)
	owner := scenario.Text(scenario.Owner)
	wrapped := scenario.CreateMsg("d", fields)
	wrapped.Fields[0].Type += 256
	for want, msgs := range map[error][]*types.MsgCreate{
		types.ErrDatasetExists:  {scenario.CreateMsg(notes, fields), scenario.CreateMsg(types.TransfersDataset, fields)},
		types.ErrInvalidDataset: {scenario.CreateMsg("Notes", fields), scenario.CreateMsg("d", nil), wrapped},
		types.ErrInvalidIndex:   {scenario.CreateMsg("d", fields, "missing")},
		types.ErrIndexExists:    {scenario.CreateMsg("d", fields, "n", "n")},
	} {
		for _, msg := range msgs {
			w.Refused(want, scenario.Owner, msg)
		}
	}
	w.Refused(types.ErrNotOwner, "bob", &types.MsgAddIndex{Owner: scenario.Text("bob"), Dataset: notes, Fields: []string{"at"}})
	w.Refused(types.ErrIndexExists, scenario.Owner, &types.MsgAddIndex{Owner: owner, Dataset: notes, Fields: []string{"n"}})

	var many []object.Field
	var indexes []string
	for i := range types.MaxIndexes {
		many, indexes = append(many, object.Field{Name: fmt.Sprint(i), Type: object.TypeNumber}), append(indexes, fmt.Sprint(i))
	}
	w.MustSend(scenario.Owner, scenario.CreateMsg("full", many, indexes...))
	w.Refused(types.ErrInvalidIndex, scenario.Owner, &types.MsgAddIndex{Owner: owner, Dataset: "full", Fields: []string{"_id"}})
}

func TestWhoMayAppend(t *testing.T) {
	w := newWorld(t, nil)
	owner := scenario.Text(scenario.Owner)
	by := func(name string) *types.MsgAppend {
		return &types.MsgAppend{Sender: scenario.Text(name), Dataset: notes, Rows: []types.Row{row("")}}
	}
	w.Refused(types.ErrNotWriter, "bob", by("bob"))
	w.Refused(types.ErrNotOwner, "bob", &types.MsgSetWriters{Owner: scenario.Text("bob"), Dataset: notes, Open: true})

	w.MustSend(scenario.Owner, &types.MsgSetWriters{Owner: owner, Dataset: notes, Writers: []string{strings.ToUpper(scenario.Text("bob"))}})
	w.MustSend("bob", by("bob"))
	w.Refused(types.ErrNotWriter, "carol", by("carol"))
	w.MustSend(scenario.Owner, &types.MsgSetWriters{Owner: owner, Dataset: notes, Open: true})
	w.MustSend("carol", by("carol"))
	require.EqualValues(t, 2, w.Head(notes).Objects())
}

func TestAModuleAppendsOnlyToItsOwnDatasets(t *testing.T) {
	w := newWorld(t, nil)
	writer := w.App.DatasetKeeper.Writer("market")
	require.NoError(t, writer.Create(w.Ctx(), "trades", fields, []string{"n"}))
	values := []object.Value{object.Uint(7), {}, {}, {}}
	for want := range uint64(2) {
		first, err := writer.Append(w.Ctx(), "trades", values)
		require.NoError(t, err)
		require.Equal(t, want, first)
	}
	for _, name := range []string{notes, types.TransfersDataset} {
		_, err := writer.Append(w.Ctx(), name, values)
		require.ErrorIs(t, err, types.ErrNotWriter)
	}
	_, err := writer.Append(w.Ctx(), "trades", values[:1])
	require.ErrorIs(t, err, types.ErrInvalidRow)
	w.Refused(types.ErrNotWriter, scenario.Owner, scenario.AppendMsg("trades", rows(t, 1, row(""))))
	require.ErrorContains(t, w.Govern(&types.MsgSetWriters{Owner: scenario.Authority(), Dataset: "trades", Open: true}), "only the market module")

	w.Register("carol")
	w.Pass("carol", w.Newest("trades"))
}
