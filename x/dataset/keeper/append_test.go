package keeper_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/dataset/types"
)

const notes = "notes"

var fields = []object.Field{
	{Name: "n", Type: object.TypeNumber},
	{Name: "at", Type: object.TypeTime},
	{Name: "text", Type: object.TypeString},
	{Name: "tags", Type: object.TypeKeywords},
}

func newWorld(t *testing.T, change func(*types.Params)) *scenario.World {
	t.Helper()
	w := scenario.New(t, testapp.Options{Genesis: func(g *testapp.Genesis) {
		if change != nil {
			change(&g.Dataset.Params)
		}
	}})
	w.MustSend(scenario.Owner, scenario.CreateMsg(notes, fields, "n"))
	return w
}

func schema(t *testing.T) *object.Schema {
	t.Helper()
	s, err := object.NewSchema(notes, fields)
	require.NoError(t, err)
	return s
}

func row(text string, tags ...string) types.Row {
	return types.Row{Values: []types.Value{{Text: "12.5"}, {IsNull: true}, {Text: text}, {Keywords: tags}}}
}

func rows(t *testing.T, n int, r types.Row) [][]byte {
	t.Helper()
	encoded, err := r.Encode(schema(t))
	require.NoError(t, err)
	list := make([][]byte, n)
	for i := range list {
		list[i] = encoded
	}
	return list
}

func export(t *testing.T, w *scenario.World) *types.GenesisState {
	t.Helper()
	state, err := w.App.DatasetKeeper.ExportGenesis(w.Ctx())
	require.NoError(t, err)
	return state
}

func checkpointEnds(t *testing.T, w *scenario.World) (ends []uint64) {
	t.Helper()
	reply, err := types.NewQueryClient(w.Conn()).Checkpoints(t.Context(), &types.QueryCheckpointsRequest{Dataset: notes})
	require.NoError(t, err)
	for _, checkpoint := range reply.Checkpoints {
		ends = append(ends, checkpoint.Summary.Span.End)
	}
	return ends
}

func TestRandomAppendsReadBackAndAddUp(t *testing.T) {
	w := newWorld(t, func(p *types.Params) { p.SegmentObjects, p.CheckpointObjects, p.CheckpointInterval = 70, 25, 3 })
	rng := rand.New(rand.NewPCG(1, 1))
	var sent [][]byte
	for range 40 {
		var batch [][]byte
		for range 1 + rng.IntN(35) {
			// Sizes on both sides of what a page holds itself.
			size := []int{0, 10, types.MaxInlineBytes - 75 + rng.IntN(20), 30_000}[rng.IntN(4)]
			batch = append(batch, rows(t, 1, row(strings.Repeat("x", size), []string{"a", "b", "c"}[:rng.IntN(4)]...))...)
		}
		w.Append(notes, batch)
		sent = append(sent, batch...)
	}

	objects := w.Objects(notes, types.Span{End: uint64(len(sent))})
	store := w.Ctx().KVStore(w.App.StoreKey(types.StoreKey))
	running := make([]object.Hash, len(objects)+1)
	for id, o := range objects {
		require.Equal(t, sent[id], o.Row())
		require.EqualValues(t, id, o.ID())
		running[id+1] = object.Extend(running[id], schema(t).Hash(o))

		// The raw keys are those that a light client proves.
		stored, large, err := types.Page(store.Get(types.PageKey(notes, o.ID()))).Object(o.ID())
		require.NoError(t, err)
		require.Equal(t, len(o.Bytes()) > types.MaxInlineBytes, large)
		if large {
			stored = store.Get(types.LargeKey(notes, o.ID()))
		}
		require.Equal(t, o.Bytes(), stored)
	}

	state := export(t, w)
	require.NoError(t, state.Validate())
	require.Len(t, state.Datasets[0].Sealed, len(sent)/70)
	for _, checkpoint := range state.Datasets[0].Checkpoints {
		span := checkpoint.Summary.Span
		require.Equal(t, running[span.End][:], span.RunningHash)
		require.Equal(t, objects[span.First].Stamps().Time, span.MinTime)
		require.Equal(t, objects[span.End-1].Stamps().Height, span.MaxHeight)
		// Neither index exists on the dataset: the chain's tallies cover any that may be added.
		for _, names := range [][]string{{"text", "_time"}, {"n", "tags"}} {
			index, err := schema(t).NewIndex(names...)
			require.NoError(t, err)
			count, sum := checkpoint.Summary.Entries(index)
			tree, err := ads.Build(span.Subject(index, count), objects)
			require.NoError(t, err)
			require.Equal(t, sum, tree.Root().Sum)
		}
	}
}

func TestASegmentSealsAtEachCap(t *testing.T) {
	for name, change := range map[string]func(*types.Params){
		"objects":  func(p *types.Params) { p.SegmentObjects = 10 },
		"bytes":    func(p *types.Params) { p.SegmentBytes = 10_000 },
		"keywords": func(p *types.Params) { p.SegmentKeywords = 29 },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, change)
			w.Append(notes, rows(t, 25, row(strings.Repeat("x", 950), "a", "b", "c")))
			require.Equal(t, []uint64{10, 20}, checkpointEnds(t, w))
			open := w.Head(notes).Open.Span
			require.Equal(t, []uint64{2, 20, 25}, []uint64{open.Segment, open.First, open.End})
		})
	}
}

func TestCheckpointsAreCutByCountAndAgeAndPruned(t *testing.T) {
	w := newWorld(t, func(p *types.Params) {
		p.SegmentObjects, p.CheckpointObjects, p.CheckpointInterval, p.CheckpointRetention = 20, 10, 4, 6
	})
	w.Append(notes, rows(t, 1, row("")))
	w.Append(notes, rows(t, 1, row("")))
	w.Blocks(2)
	require.Empty(t, checkpointEnds(t, w))
	w.Blocks(1)
	require.Equal(t, []uint64{2}, checkpointEnds(t, w), "the oldest new object sets the time")

	w.Append(notes, rows(t, 21, row("")))
	require.Equal(t, []uint64{2, 12, 20}, checkpointEnds(t, w))
	w.Blocks(5)
	require.Equal(t, []uint64{2, 12, 20, 23}, checkpointEnds(t, w))
	w.Blocks(20)
	require.Equal(t, []uint64{20, 23}, checkpointEnds(t, w), "a sealed or newest checkpoint stays")
}

func TestTextRows(t *testing.T) {
	w := newWorld(t, nil)
	sent := types.Row{Values: []types.Value{{Text: "1.50e1"}, {Text: "2001-02-01T01:00:00+01:00"}, {IsNull: true}, {Keywords: []string{"b", "a", "b"}}}}
	result := w.MustSend(scenario.Owner, &types.MsgAppend{Sender: scenario.Text(scenario.Owner), Dataset: notes, Rows: []types.Row{sent}})
	require.Less(t, result.GasUsed, uint64(200_000), "a small append fits the CLI's default gas")

	client := types.NewQueryClient(w.Conn())
	got, err := client.Object(t.Context(), &types.QueryObjectRequest{Dataset: notes})
	require.NoError(t, err)
	require.Equal(t, []types.Value{{Text: "15"}, {Text: "2001-02-01T00:00:00Z"}, {IsNull: true}, {Keywords: []string{"a", "b"}}}, got.Row.Values)
	require.EqualValues(t, w.Height(), got.Height)
	require.True(t, got.Time.Equal(w.Time()))
	require.Equal(t, scenario.Text(scenario.Owner), got.Sender)
	_, err = client.Object(t.Context(), &types.QueryObjectRequest{Dataset: notes, Id: 1})
	require.ErrorIs(t, err, types.ErrObjectNotFound)
}

func TestABadRowAppendsNothing(t *testing.T) {
	w := newWorld(t, nil)
	with := func(field int, v types.Value) types.MsgAppend {
		bad := row("")
		bad.Values[field] = v
		return types.MsgAppend{Rows: []types.Row{row(""), bad}}
	}
	for cause, msg := range map[string]types.MsgAppend{
		"no rows":                   {},
		"not both":                  {Rows: []types.Row{row("")}, EncodedRows: rows(t, 1, row(""))},
		"row 1: not a canonical":    {EncodedRows: append(rows(t, 1, row("")), []byte{9})},
		"row 0: 0 values":           {Rows: []types.Row{{}}},
		`row 1: field "n"`:          with(0, types.Value{Text: "twelve"}),
		`row 1: field "at"`:         with(1, types.Value{Text: "yesterday"}),
		"takes text, not keywords":  with(2, types.Value{Keywords: []string{"a"}}),
		"takes keywords, not text":  with(3, types.Value{Text: "a"}),
		"a null has no text":        with(2, types.Value{Text: "a", IsNull: true}),
		"row 1: limit exceeded: th": with(2, types.Value{Text: strings.Repeat("x", object.MaxRowBytes)}),
	} {
		msg.Sender, msg.Dataset = scenario.Text(scenario.Owner), notes
		_, err := w.Send(scenario.Owner, &msg)
		require.ErrorIs(t, err, types.ErrInvalidRow)
		require.ErrorContains(t, err, cause)
	}
	require.Zero(t, w.Head(notes).Objects())
}

func TestAnImportsBatchesLandOnceAndInOrder(t *testing.T) {
	w := newWorld(t, nil)
	id := make([]byte, types.ImportIDBytes)
	batch := func(id []byte, offset uint64) *types.MsgAppend {
		msg := scenario.AppendMsg(notes, rows(t, 3, row("")))
		msg.ImportId, msg.ImportOffset = id, offset
		return msg
	}
	w.Refused(types.ErrImportOffset, scenario.Owner, batch(id, 3))
	w.MustSend(scenario.Owner, batch(id, 0))
	w.Refused(types.ErrImportOffset, scenario.Owner, batch(id, 0))
	w.MustSend(scenario.Owner, batch(id, 3))
	w.Refused(types.ErrInvalidImport, scenario.Owner, batch(id[:5], 0))
	w.Refused(types.ErrInvalidImport, scenario.Owner, batch(nil, 6))

	for sender, want := range map[string]uint64{scenario.Owner: 6, "bob": 0} {
		progress, err := types.NewQueryClient(w.Conn()).ImportProgress(t.Context(),
			&types.QueryImportProgressRequest{Dataset: notes, Sender: scenario.Text(sender), ImportId: id})
		require.NoError(t, err)
		require.Equal(t, want, progress.Rows)
	}
	require.EqualValues(t, 6, w.Head(notes).Objects())
}

func TestAppendGasFollowsSizeAndNotIndexes(t *testing.T) {
	w := newWorld(t, nil)
	gas := func(name string, n int) float64 {
		return float64(w.MustSend(scenario.Owner, scenario.AppendMsg(name, rows(t, n, row("text", "a", "b")))).GasUsed)
	}
	w.MustSend(scenario.Owner, scenario.CreateMsg("heavy", fields, "n", "at", "text", "tags", "tags,n", "tags,at", "n,tags", "text,tags,n"))
	require.InEpsilon(t, gas(notes, 1000), gas("heavy", 1000), 0.001)
	require.InEpsilon(t, 10*gas(notes, 1000), gas(notes, 10_000), 0.05)

	// The largest record of a dataset must not take an append past AppendGas.
	wide := scenario.CreateMsg("wide", nil)
	for i := range object.MaxFields {
		name := strings.Repeat("f", object.MaxFieldNameBytes-2) + string([]byte{'a' + byte(i/16), 'a' + byte(i%16)})
		wide.Fields = append(wide.Fields, types.Field{Name: name, Type: types.FieldTypeString})
	}
	for i := range types.MaxIndexes {
		f := wide.Fields[4*i:]
		wide.Indexes = append(wide.Indexes, types.Index{Fields: []string{f[0].Name, f[1].Name, f[2].Name, f[3].Name}})
	}
	for i := range types.MaxWriters {
		wide.Writers = append(wide.Writers, scenario.Text(string(rune('A'+i))))
	}
	w.MustSend(scenario.Owner, wide)
	w.Append("wide", [][]byte{make([]byte, object.MaxFields)})
}

func TestAnExportIsCheckedAgainstItsObjects(t *testing.T) {
	w := newWorld(t, func(p *types.Params) { p.SegmentObjects, p.CheckpointInterval = 10, 50 })
	w.Append(notes, rows(t, 15, row("text", "tag")))
	for cause, spoil := range map[string]func(*types.GenesisDataset){
		"checkpoint 10 does not": func(d *types.GenesisDataset) { o := d.Objects[3]; d.Objects[3] = append(o[:len(o)-1:len(o)-1], 'h') },
		"is stamped":             func(d *types.GenesisDataset) { d.Objects = d.Objects[1:] },
		"do not match":           func(d *types.GenesisDataset) { d.Objects = d.Objects[:14] },
		"object 0":               func(d *types.GenesisDataset) { d.Objects[0] = nil },
		"sealed segment 0":       func(d *types.GenesisDataset) { d.Sealed[0].SizeBytes++ },
		"newest checkpoint":      func(d *types.GenesisDataset) { d.Head.CheckpointDue = 0 },
		"built-in":               func(d *types.GenesisDataset) { d.Dataset.Name = types.TransfersDataset },
	} {
		state := export(t, w)
		spoil(&state.Datasets[0])
		require.ErrorContains(t, state.Validate(), cause)
	}

	w.Chain = w.Reimport()
	w.Blocks(1)
	w.Append(notes, rows(t, 2, row("more")))
	require.EqualValues(t, 17, w.Newest(notes).End)
	require.NoError(t, export(t, w).Validate())
}
