package optimize

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// reorder notes the block of inner joins that begins at top. If the block is to be joined in
// another order than the written one, it returns the tree that does so, and otherwise nil.
func (o *optimizer) reorder(top *engine.Join) engine.Node {
	if o.inBlock[top] || !isInner(top) {
		return nil
	}
	var block engine.Block
	o.collect(top, &block)
	if len(block.Inputs) < 3 {
		return nil
	}
	order := o.orders[block.Place()]
	if !isPermutation(order, len(block.Inputs)) {
		o.program.Blocks = append(o.program.Blocks, block)
		return nil
	}
	// As written, the rows are in the order of the first input, then of the second, and so on. Rows
	// that differ only in the last input are in its order however they were joined, and the sort is stable.
	restore := &engine.Sort{Span: top.Span, End: engine.NoLimit, Restores: true}
	if !o.anyOrder[top] {
		for _, input := range block.Inputs[:len(block.Inputs)-1] {
			number := engine.Slot(o.program.Slots)
			o.program.Slots++
			*input = &engine.Numbered{Input: *input, Output: number}
			restore.Keys = append(restore.Keys, engine.SortKey{Expr: engine.Column(top.Span, number, value.TypeNumber)})
		}
	}
	var join *engine.Join
	restore.Input = *block.Inputs[order[0]]
	for _, n := range order[1:] {
		join = &engine.Join{Span: top.Span, Left: restore.Input, Right: *block.Inputs[n]}
		restore.Input, o.inBlock[join] = join, true
	}
	for _, j := range slices.Backward(block.Joins) {
		join.Conditions = append(join.Conditions, j.Conditions...)
	}
	if restore.Keys == nil {
		return join
	}
	return restore
}

func isInner(j *engine.Join) bool { return !j.KeepLeft && !j.KeepRight && !j.Lateral }

func (o *optimizer) collect(j *engine.Join, block *engine.Block) {
	block.Joins, o.inBlock[j] = append(block.Joins, j), true
	for _, input := range j.Parts().Inputs {
		if below, ok := (*input).(*engine.Join); ok && isInner(below) {
			o.collect(below, block)
		} else {
			block.Inputs = append(block.Inputs, input)
		}
	}
}

// isPermutation reports whether an order has each position below size once. An order may come from a file.
func isPermutation(order []int, size int) bool {
	sorted := slices.Compact(slices.Sorted(slices.Values(order)))
	return len(order) == size && len(sorted) == size && sorted[0] == 0 && sorted[size-1] == size-1
}

// belowRowwise returns the first node, from n down, that does more than test or extend each row.
func belowRowwise(n engine.Node) engine.Node {
	switch n.(type) {
	case *engine.Filter, *engine.Project:
		return belowRowwise(*n.Parts().Inputs[0])
	default:
		return n
	}
}
