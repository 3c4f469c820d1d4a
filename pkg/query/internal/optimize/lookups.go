package optimize

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// keepRepeated puts a Memo above each part of a tree that would give the same rows in each of
// many runs. The tree itself runs many times if repeated is set.
func keepRepeated(n engine.Node, repeated bool) engine.Node {
	if repeated && engine.Free(n).Empty() {
		return &engine.Memo{Span: placeOf(n), Input: keepRepeated(n, false)}
	}
	if filter, ok := n.(*engine.Filter); ok && repeated && engine.Free(filter.Input).Empty() {
		inner := engine.Produces(filter.Input)
		memo := &engine.Memo{Span: filter.Conditions[0].Span, Input: keepRepeated(filter.Input, false)}
		var rest []*engine.Expr
		memo.Keys, memo.Probes, rest = equalities(filter.Conditions, within(inner), func(e *engine.Expr) bool { return e.Uses().Among(inner).Empty() })
		return filtered(memo, rest)
	}
	join, _ := n.(*engine.Join)
	for _, input := range n.Parts().Inputs {
		*input = keepRepeated(*input, repeated || join != nil && join.Lateral && input == &join.Right)
	}
	return n
}

// foreseeable returns the Memos of a subquery whose keys can be computed from its outer row alone.
func foreseeable(n engine.Node, outer engine.Slots) (memos []*engine.Memo) {
	if m, ok := n.(*engine.Memo); ok && engine.UsedBy(m.Probes...).Within(outer) && !slices.ContainsFunc(m.Probes, (*engine.Expr).HasSubquery) {
		return []*engine.Memo{m}
	}
	for _, input := range n.Parts().Inputs {
		memos = append(memos, foreseeable(*input, outer)...)
	}
	return memos
}

// placeOf returns the place of the first operator in a tree that has one.
func placeOf(n engine.Node) syntax.Span {
	if placed, ok := n.(interface{ Place() syntax.Span }); ok {
		return placed.Place()
	}
	if inputs := n.Parts().Inputs; len(inputs) > 0 {
		return placeOf(*inputs[0])
	}
	return syntax.Span{}
}

// findLookups notes, for each join and Memo, the reads that its keys could narrow.
func findLookups(n engine.Node) {
	for _, input := range n.Parts().Inputs {
		findLookups(*input)
	}
	switch n := n.(type) {
	case *engine.Memo:
		n.Lookups = lookups(n.Input, n.Keys, n.Probes)
	case *engine.Join:
		find := lookups
		if n.Either {
			find = lookupOfAll
		}
		if !n.KeepLeft {
			n.LeftLookups = find(n.Left, n.LeftKeys, n.RightKeys)
		}
		if !n.KeepRight {
			n.RightLookups = find(n.Right, n.RightKeys, n.LeftKeys)
		}
	}
}

// lookups returns a lookup for each of an input's keys that is a column of a read. They equal the values.
func lookups(input engine.Node, keys, values []*engine.Expr) (found []engine.Lookup) {
	for n := range keys {
		for _, lookup := range lookupOfAll(input, keys[n:n+1], values[n:n+1]) {
			lookup.Keys[0] = n
			found = append(found, lookup)
		}
	}
	return found
}

// lookupOfAll returns the lookup for the rows in which any one key equals its value, if the keys
// are columns of one type and one read.
func lookupOfAll(input engine.Node, keys, values []*engine.Expr) []engine.Lookup {
	var lookup engine.Lookup
	for n, key := range keys {
		read := origin(input, key)
		if read == nil || n > 0 && (read != lookup.Read || key.Type != keys[0].Type) {
			return nil
		}
		lookup.Read = read
		if column, _ := read.ColumnOf(key); !slices.Contains(lookup.Columns, column) {
			lookup.Columns = append(lookup.Columns, column)
		}
		if n == 0 || !values[n].Equal(values[n-1]) {
			lookup.Keys = append(lookup.Keys, n)
		}
	}
	lookup.Read.KeyColumns = append(lookup.Read.KeyColumns, lookup.Columns)
	return []engine.Lookup{lookup}
}

// origin returns the read that a column comes from, if dropping that read's rows with some
// values in the column drops only rows of n with those values.
func origin(n engine.Node, column *engine.Expr) *engine.Read {
	switch n := n.(type) {
	case *engine.Read:
		if _, ok := n.ColumnOf(column); ok && n.Offset == 0 && n.End == engine.NoLimit && n.Totals == nil {
			return n
		}
	case *engine.Filter, *engine.Project, *engine.Numbered:
		return origin(*n.Parts().Inputs[0], column)
	case *engine.Sort:
		if n.Restores && n.End == engine.NoLimit {
			return origin(n.Input, column)
		}
	case *engine.Distinct:
		if slices.Contains(n.Keys, column.Slot) {
			return origin(n.Input, column)
		}
	case *engine.Aggregate:
		if slices.Contains(n.GroupSlots, column.Slot) {
			return origin(n.Input, column)
		}
	case *engine.Join:
		if read := origin(n.Left, column); read != nil && !n.KeepRight {
			return read
		}
		if !n.KeepLeft && !n.Lateral {
			return origin(n.Right, column)
		}
	}
	return nil
}
