package keeper_test

import (
	"fmt"
	"slices"
	"testing"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	"github.com/eveca/eveca/x/dataset/types"
)

var (
	carrier = object.Field{Name: "carrier", Type: object.TypeString}
	labels  = object.Field{Name: "labels", Type: object.TypeKeywords}
)

func addFields(dataset string, added ...object.Field) *types.MsgAddFields {
	return &types.MsgAddFields{Owner: scenario.Text(scenario.Owner), Dataset: dataset, Fields: types.FieldsFrom(added)}
}

func numbered(count int, typ object.Type) []object.Field {
	list := make([]object.Field, count)
	for i := range list {
		list[i] = object.Field{Name: fmt.Sprint(typ, i), Type: typ}
	}
	return list
}

// appendWith appends count rows of text, which have further values after the original fields.
func appendWith(count int, further ...types.Value) *types.MsgAppend {
	r := types.Row{Values: append(row("text", "a").Values, further...)}
	return &types.MsgAppend{Sender: scenario.Text(scenario.Owner), Dataset: notes, Rows: slices.Repeat([]types.Row{r}, count)}
}

func addedValues(t *testing.T, chain *testapp.Chain, id uint64) []types.Value {
	t.Helper()
	reply, err := types.NewQueryClient(chain.Conn()).Object(t.Context(), &types.QueryObjectRequest{Dataset: notes, Id: id})
	require.NoError(t, err)
	return reply.Row.Values[len(fields):]
}

func TestAddedFieldsAreNullInOldRowsAndInThoseOfOldWriters(t *testing.T) {
	w := newWorld(t, nil)
	w.MustSend(scenario.Owner, appendWith(1))
	before := export(t, w).Datasets[0].Objects[0]
	w.MustSend(scenario.Owner, addFields(notes, carrier, labels))
	w.MustSend(scenario.Owner, appendWith(1), appendWith(1, types.Value{Text: "sea"}), appendWith(1, types.Value{Text: "air"}, types.Value{Keywords: []string{"cold"}}))
	w.Append(notes, rows(t, 1, row("encoded")))

	null := types.Value{IsNull: true}
	for id, want := range [][]types.Value{{null, null}, {null, null}, {{Text: "sea"}, null}, {{Text: "air"}, {Keywords: []string{"cold"}}}, {null, null}} {
		require.Equal(t, want, addedValues(t, w.Chain, uint64(id)), "object %d", id)
	}
	require.Equal(t, before, export(t, w).Datasets[0].Objects[0])

	short := appendWith(1)
	short.Rows[0].Values = short.Rows[0].Values[:len(fields)-1]
	w.Refused(types.ErrInvalidRow, scenario.Owner, short)
	w.Refused(types.ErrInvalidRow, scenario.Owner, appendWith(1, null, null, null))
}

func TestAnImportGoesOnAcrossAnAddedField(t *testing.T) {
	w := newWorld(t, nil)
	batch := func(offset uint64) *types.MsgAppend {
		msg := scenario.AppendMsg(notes, rows(t, 3, row("")))
		msg.ImportId, msg.ImportOffset = make([]byte, types.ImportIDBytes), offset
		return msg
	}
	w.MustSend(scenario.Owner, batch(0), addFields(notes, carrier), batch(3))
	w.Refused(types.ErrImportOffset, scenario.Owner, batch(3))
	require.EqualValues(t, 6, w.Head(notes).Objects())
}

func TestAddedFieldsAcrossAuditsRebuildsAndAnExport(t *testing.T) {
	w := scenario.New(t, testapp.Options{Genesis: func(g *testapp.Genesis) {
		g.Dataset.Params.SegmentObjects = 300
		g.Challenge.Params.FaultFraction = math.LegacyMustNewDecFromStr("0.1")
	}})
	w.Register("bob", "carol")
	w.MustSend(scenario.Owner, scenario.CreateMsg(notes, fields, "n"), appendWith(500))
	old := w.Newest(notes)
	claim := w.Commit("bob", old, w.Tree(old))
	require.False(t, w.OpenToken(claim).Whole)

	// The fields begin inside the second segment, while a token on it is open.
	owner := scenario.Text(scenario.Owner)
	w.MustSend(scenario.Owner, addFields(notes, carrier, labels),
		&types.MsgAddIndex{Owner: owner, Dataset: notes, Fields: []string{"carrier"}},
		&types.MsgAddIndex{Owner: owner, Dataset: notes, Fields: []string{"labels", "n"}},
		appendWith(40), appendWith(260, types.Value{Text: "air"}, types.Value{Keywords: []string{"cold", "dry"}}))
	w.Respond(claim)
	require.Equal(t, audittypes.VerdictPassed, w.Verdict(claim).Kind)

	forgedTarget := types.Target{Dataset: notes, Index: 1, End: 600}
	forged := w.Commit("carol", forgedTarget, w.Damaged(forgedTarget, damage.Spec{Mode: damage.Forge, Fraction: 0.9, Seed: 1}))
	w.Respond(forged)
	require.NotEqual(t, audittypes.VerdictPassed, w.Verdict(forged).Kind)
	w.RequireExact(forgedTarget)

	require.NoError(t, w.App.ObjectLog.Wait(t.Context()))
	logged := w.App.ObjectLog.Stats()
	for _, c := range []struct {
		index        uint32
		end, entries uint64
	}{{1, 300, 300}, {1, 800, 200}, {2, 300, 0}, {2, 600, 2 * 60}, {2, 800, 2 * 200}} {
		target := types.Target{Dataset: notes, Index: c.index, End: c.end}
		require.Equal(t, c.entries, w.Pass("bob", target).Tree.Root().Entries, target.Describe())
	}
	require.Greater(t, w.App.ObjectLog.Stats().Hits, logged.Hits)
	require.Equal(t, logged.Misses, w.App.ObjectLog.Stats().Misses)

	// The last keywords field has no object yet, and so no tally in the head.
	w.MustSend(scenario.Owner, addFields(notes, object.Field{Name: "more", Type: object.TypeKeywords}))
	state := export(t, w)
	require.NoError(t, state.Validate())
	restarted := w.Reimport()
	restarted.Blocks(1)
	restarted.MustSend(scenario.Owner, appendWith(1, types.Value{Text: "sea"}))
	require.True(t, addedValues(t, restarted, 499)[0].IsNull)
	require.Equal(t, "air", addedValues(t, restarted, 799)[0].Text)
	require.Equal(t, "sea", addedValues(t, restarted, 800)[0].Text)

	for _, addedAt := range [][]uint64{nil, {499, 500, 800}, {500, 501, 800}, {500, 500, 801}} {
		state.Datasets[0].Dataset.AddedAt = addedAt
		require.Error(t, state.Validate(), "fields that begin at %v", addedAt)
	}
}

func TestAFieldAddedToAnEmptyDatasetIsStillOptional(t *testing.T) {
	w := newWorld(t, nil)
	w.MustSend(scenario.Owner, addFields(notes, labels))
	require.NoError(t, export(t, w).Validate())
	w.MustSend(scenario.Owner, appendWith(1))
	require.NoError(t, export(t, w).Validate())
}

func TestBadAddedFields(t *testing.T) {
	w := newWorld(t, nil)
	for want, added := range map[string][]object.Field{
		"no fields to add":             nil,
		`already has the field "text"`: {{Name: "Text", Type: object.TypeNumber}},
		"two fields are named":         {carrier, carrier},
		"taken by a stamp":             {{Name: "_id", Type: object.TypeNumber}},
		"no valid type":                {{Name: "x"}},
		"at most 256":                  numbered(object.MaxFields-len(fields)+1, object.TypeNumber),
		"17 keywords fields":           numbered(object.MaxKeywordsFields, object.TypeKeywords),
	} {
		_, err := w.Send(scenario.Owner, addFields(notes, added...))
		require.ErrorIs(t, err, types.ErrInvalidDataset)
		require.ErrorContains(t, err, want)
	}
	msg := addFields(notes, carrier)
	msg.Owner = scenario.Text("bob")
	w.Refused(types.ErrNotOwner, "bob", msg)
	msg.Owner, msg.Dataset = scenario.Authority(), types.TransfersDataset
	require.ErrorContains(t, w.Govern(msg), "only the dataset module adds fields")
}

func TestAModuleAddsFieldsOnlyToItsOwnDatasets(t *testing.T) {
	w := newWorld(t, nil)
	writer := w.App.DatasetKeeper.Writer("market")
	require.NoError(t, writer.Create(w.Ctx(), "trades", fields[:1]))
	require.NoError(t, writer.AddFields(w.Ctx(), "trades", fields[1]))
	_, err := writer.Append(w.Ctx(), "trades", []object.Value{object.Uint(7)}, []object.Value{object.Uint(7), {}})
	require.NoError(t, err)
	objects := w.Objects("trades", types.Span{End: 2})
	require.Equal(t, objects[0].Row(), objects[1].Row())
	require.ErrorIs(t, writer.AddFields(w.Ctx(), notes, carrier), types.ErrNotWriter)
}

func TestTheGasOfAddedFields(t *testing.T) {
	w := newWorld(t, func(p *types.Params) { p.SegmentObjects = 100 })
	w.MustSend(scenario.Owner, scenario.CreateMsg("large", fields, "n"))
	w.Append(notes, rows(t, 50, row("")))
	w.Append("large", rows(t, 5000, row("")))
	small, large := w.MustSend(scenario.Owner, addFields(notes, labels)), w.MustSend(scenario.Owner, addFields("large", labels))
	require.InDelta(t, small.GasUsed, large.GasUsed, 1000, "old segments are not touched")

	const count = 10_000
	w.MustSend(scenario.Owner, addFields(notes, numbered(types.FreeNulls-1, object.TypeNumber)...))
	free := w.MustSend(scenario.Owner, scenario.AppendMsg(notes, rows(t, count, row(""))))
	require.LessOrEqual(t, free.GasUsed, types.AppendGas(count, count*uint64(len(rows(t, 1, row(""))[0]))))
	w.MustSend(scenario.Owner, addFields(notes, numbered(10, object.TypeTime)...))
	paid := w.MustSend(scenario.Owner, scenario.AppendMsg(notes, rows(t, count, row(""))))
	require.InDelta(t, count*10*types.GasPerRowByte, paid.GasUsed-free.GasUsed, 2000)
}
