package optimize

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
)

// prune tells each node which of its slots are needed above it, so that it decodes, computes
// and holds no others.
func prune(n engine.Node, needed engine.Slots) {
	switch n := n.(type) {
	case *engine.Project:
		for i, slot := range slices.Backward(n.Outputs) {
			if !needed.Has(slot) {
				n.Exprs, n.Outputs = slices.Delete(n.Exprs, i, i+1), slices.Delete(n.Outputs, i, i+1)
			}
		}
	case *engine.Read:
		n.Fields, n.Tested = columnsIn(n, needed), columnsIn(n, engine.UsedBy(n.Tests...))
	case *engine.Sort:
		n.Slots = needed.Among(engine.Produces(n.Input)).List()
	case *engine.Memo:
		n.Slots = needed.Among(engine.Produces(n.Input)).List()
	}
	parts := n.Parts()
	if len(parts.Inputs) == 0 {
		return
	}
	needed = needed.With(engine.UsedBy(parts.Exprs...))
	switch n := n.(type) {
	case *engine.Window:
		n.Slots = needed.Among(engine.Produces(n.Input)).List()
	case *engine.Join:
		if n.Lateral {
			needed = needed.With(engine.Free(n.Right))
		}
		n.LeftSlots, n.RightSlots = needed.Among(engine.Produces(n.Left)).List(), needed.Among(engine.Produces(n.Right)).List()
	}
	for _, input := range parts.Inputs {
		prune(*input, needed)
	}
}

func columnsIn(read *engine.Read, slots engine.Slots) (columns []object.Column) {
	for slot := read.First; slot < read.Next; slot++ {
		if slots.Has(slot) {
			columns = append(columns, read.ColumnIn(slot))
		}
	}
	return columns
}
