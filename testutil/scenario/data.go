package scenario

import (
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// CreateMsg creates a dataset for Owner. Each index is field names joined by commas.
func CreateMsg(name string, fields []object.Field, indexes ...string) *datasettypes.MsgCreate {
	msg := &datasettypes.MsgCreate{Owner: Text(Owner), Name: name, Fields: datasettypes.FieldsFrom(fields)}
	for _, index := range indexes {
		msg.Indexes = append(msg.Indexes, datasettypes.Index{Fields: strings.Split(index, ",")})
	}
	return msg
}

// AppendMsg appends encoded rows for Owner.
func AppendMsg(name string, rows [][]byte) *datasettypes.MsgAppend {
	return &datasettypes.MsgAppend{Sender: Text(Owner), Dataset: name, EncodedRows: rows}
}

// Append appends rows, each batch with no more gas than AppendGas promises is enough.
func (w *World) Append(name string, rows [][]byte) {
	w.t.Helper()
	const batchBytes, batchRows = 4 << 20, 50_000
	for len(rows) > 0 {
		n, size := 0, 0
		for ; n < min(len(rows), batchRows) && size < batchBytes; n++ {
			size += len(rows[n])
		}
		tx := testapp.Tx{From: Owner, Gas: datasettypes.AppendGas(uint64(n), uint64(size))}
		tx.Msgs = append(tx.Msgs, AppendMsg(name, rows[:n]))
		must(w.SendTx(tx))(w.t)
		rows = rows[n:]
	}
}

// PaperRows returns seeded rows of the paper's kind.
func (w *World) PaperRows(seed uint64, n int) [][]byte {
	w.t.Helper()
	return must(paperdata.Generate(seed, n))(w.t).Rows()
}

// Paper creates the paper's dataset with its three indexes and n objects, and returns
// the range index at the newest checkpoint.
func (w *World) Paper(n int) datasettypes.Target {
	w.t.Helper()
	w.MustSend(Owner, CreateMsg(paperdata.Dataset, paperdata.Fields(), paperdata.IndexNames()...))
	return w.GrowPaper(n)
}

// GrowPaper is Paper for n more objects.
func (w *World) GrowPaper(n int) datasettypes.Target {
	w.t.Helper()
	w.Append(paperdata.Dataset, w.PaperRows(uint64(w.Height()), n))
	return w.Newest(paperdata.Dataset)
}

// Head returns a dataset's head.
func (w *World) Head(name string) datasettypes.Head {
	w.t.Helper()
	return must(w.App.DatasetKeeper.Head(w.Ctx(), name))(w.t)
}

// Newest waits for a checkpoint that covers a whole dataset, and returns its first index.
func (w *World) Newest(name string) datasettypes.Target {
	w.t.Helper()
	w.Until("a checkpoint", func() bool { return w.Head(name).CheckpointDue == 0 })
	return datasettypes.Target{Dataset: name, End: w.Head(name).CheckpointEnd}
}

// Objects returns the objects in a span, as a provider would sync them.
func (w *World) Objects(name string, span datasettypes.Span) ads.Slice {
	w.t.Helper()
	client := datasettypes.NewQueryClient(w.Conn())
	var objects ads.Slice
	for next := span.First; next < span.End; next = span.First + uint64(len(objects)) {
		reply := must(client.Objects(w.Ctx(), &datasettypes.QueryObjectsRequest{Dataset: name, First: next, End: span.End}))(w.t)
		require.NotEmpty(w.t, reply.Objects)
		for _, encoding := range reply.Objects {
			objects = append(objects, object.Trusted(encoding))
		}
	}
	return objects
}

// Tree returns a target's true tree.
func (w *World) Tree(target datasettypes.Target) *ads.Tree {
	w.t.Helper()
	if w.trees[target] == nil {
		index := must(w.App.DatasetKeeper.Index(w.Ctx(), target))(w.t)
		summary := must(w.App.DatasetKeeper.Checkpoint(w.Ctx(), target))(w.t).Summary
		entries, _ := summary.Entries(index)
		return w.treeOf(target, summary.Span, entries)
	}
	return w.trees[target]
}

// treeOf is Tree for a checkpoint that may have been pruned.
func (w *World) treeOf(target datasettypes.Target, span datasettypes.Span, entries uint64) *ads.Tree {
	w.t.Helper()
	if w.trees[target] == nil {
		index := must(w.App.DatasetKeeper.Index(w.Ctx(), target))(w.t)
		w.trees[target] = must(ads.Build(span.Subject(index, entries), w.Objects(target.Dataset, span)))(w.t)
	}
	return w.trees[target]
}

// Damaged returns a cheat's tree for a target.
func (w *World) Damaged(target datasettypes.Target, spec damage.Spec) *ads.Tree {
	w.t.Helper()
	return must(damage.Apply(w.Tree(target), spec))(w.t)
}
