package optimize

import (
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// summarize gives a Summary to each read whose rows are only aggregated or made distinct, so that
// an index's groups can stand in for them.
func (o *optimizer) summarize(n engine.Node) {
	switch n := n.(type) {
	case *engine.Read:
		o.summarizeTotals(n)
	case *engine.Aggregate:
		o.summarizeAggregate(n)
	case *engine.Sort:
		if distinct, ok := n.Input.(*engine.Distinct); ok && ordersAll(n, distinct.Keys) {
			o.anyOrder[distinct] = true
		}
	case *engine.Distinct:
		o.summarizeDistinct(n)
	}
	for _, input := range n.Parts().Inputs {
		o.summarize(*input)
	}
}

// ordersAll reports whether a sort leaves no tie between rows that differ in some slots.
func ordersAll(s *engine.Sort, slots []engine.Slot) bool {
	var sorted engine.Slots
	for _, key := range s.Keys {
		if key.Expr.Op == engine.OpColumn {
			sorted.Add(key.Expr.Slot)
		}
	}
	return engine.SlotsOf(slots...).Within(sorted)
}

// summary is the Summary of a read while it is worked out.
type summary struct {
	access.Summary
	read *engine.Read
}

// newSummary returns the summary whose keys decide the read's own tests, and some expressions.
func newSummary(read *engine.Read, exprs []*engine.Expr) *summary {
	s := &summary{read: read}
	s.need(read.Tests...)
	s.need(exprs...)
	return s
}

// need adds the keys without which some expressions could differ within a group.
func (s *summary) need(exprs ...*engine.Expr) {
	for _, e := range exprs {
		switch column, bucket := bucketOf(e); {
		case column != nil:
			s.addKey(column.Slot, bucket)
		case e.Op == engine.OpColumn:
			s.addKey(e.Slot, ads.Bucket{})
		default:
			s.need(e.Args...)
		}
		if e.Subquery != nil {
			for slot := range e.Subquery.Outer.All() {
				s.addKey(slot, ads.Bucket{})
			}
		}
	}
}

func (s *summary) addKey(slot engine.Slot, bucket ads.Bucket) {
	if slot < s.read.First || slot >= s.read.Next {
		return
	}
	column := s.read.ColumnIn(slot)
	if n := slices.IndexFunc(s.Keys, func(k access.Key) bool { return k.Column == column }); n >= 0 {
		s.Keys[n].Bucket = finer(s.Keys[n].Bucket, bucket)
	} else {
		s.Keys = append(s.Keys, access.Key{Column: column, Bucket: bucket})
	}
}

// decides reports whether the keys so far give an expression one value in each group.
func (s *summary) decides(exprs ...*engine.Expr) bool {
	more := summary{access.Summary{Keys: slices.Clone(s.Keys)}, s.read}
	more.need(exprs...)
	return slices.Equal(more.Keys, s.Keys)
}

// addTotal reports false if no index can have totals of a column.
func (s *summary) addTotal(column object.Column) bool {
	if !slices.Contains(s.Totals, column) {
		s.Totals = append(s.Totals, column)
	}
	return s.read.Schema.Field(column).Type == object.TypeNumber
}

// attach gives the summary to its read, unless no index could serve it, and reports whether it did.
func (o *optimizer) attach(s *summary) bool {
	isSet := func(k access.Key) bool { return s.read.Schema.Field(k.Column).Type == object.TypeKeywords }
	if len(s.Keys) > object.MaxIndexFields || len(s.Totals) > object.MaxIndexTotals || slices.ContainsFunc(s.Keys, isSet) {
		return false
	}
	s.read.Summary = &engine.Summary{Summary: s.Summary, Slot: engine.Slot(o.program.Slots)}
	o.program.Slots++
	return true
}

func (o *optimizer) summarizeTotals(read *engine.Read) {
	if read.Totals == nil {
		return
	}
	s := newSummary(read, nil)
	for _, total := range read.Totals {
		if !total.CountsObjects() && !s.addTotal(total.Column) {
			return
		}
	}
	o.attach(s)
}

// inputReads returns the reads below a node whose rows reach it one by one, whatever their order,
// and the expressions that look at them on the way.
func inputReads(n engine.Node) (reads []*engine.Read, exprs []*engine.Expr) {
	switch n := n.(type) {
	case *engine.Read:
		if n.Unshaped() {
			reads = []*engine.Read{n}
		}
		return reads, nil
	case *engine.Filter, *engine.Project, *engine.Memo:
	case *engine.Join:
		if n.Lateral {
			return nil, nil
		}
	default:
		return nil, nil
	}
	parts := n.Parts()
	for _, input := range parts.Inputs {
		more, used := inputReads(*input)
		reads, exprs = append(reads, more...), append(exprs, used...)
	}
	return reads, append(exprs, parts.Exprs...)
}

func (o *optimizer) summarizeAggregate(a *engine.Aggregate) {
	if !ignoresOrder(a) || slices.ContainsFunc(a.Calls, func(call *engine.AggregateCall) bool { return call.OrderBy != nil }) {
		return
	}
	reads, exprs := inputReads(a.Input)
	// A subquery looks up only its first keys one by one, so what a saved proof holds depends on their order.
	if !slices.ContainsFunc(slices.Concat(exprs, a.Parts().Exprs), (*engine.Expr).HasSubquery) {
		for _, read := range reads {
			read.AnyOrder = true
		}
	}
	exprs = append(exprs, a.Groups...)
	for _, call := range a.Calls {
		if exprs = append(exprs, call.Filter...); call.Distinct {
			exprs = append(exprs, call.Args...)
		}
	}
	for _, read := range reads {
		s := newSummary(read, exprs)
		totalled, ok := s.totalled(a.Calls)
		// The totals of one read are not multiplied by the counts of another, which may be only sampled.
		if !ok || len(s.Totals) > 0 && len(a.Summaries) > 0 || !o.attach(s) {
			continue
		}
		a.Summaries = append(a.Summaries, read.Summary)
		for call, column := range totalled {
			call.Totalled = &column
		}
		if len(s.Totals) > 0 {
			return
		}
	}
}

// totalled adds the totals that some calls need, and returns the column of each call that needs one.
// It reports false if a call needs more than keys and totals.
func (s *summary) totalled(calls []*engine.AggregateCall) (map[*engine.AggregateCall]object.Column, bool) {
	columns := map[*engine.AggregateCall]object.Column{}
	for _, call := range calls {
		adds := call.Name == "avg" || engine.TotalFunction(call.Name) == engine.Sum
		if call.Distinct || !adds && s.decides(call.Args...) {
			continue
		}
		column, ok := s.read.ColumnOf(call.Args[0])
		if !ok || !s.addTotal(column) {
			return nil, false
		}
		columns[call] = column
	}
	return columns, true
}

func (o *optimizer) summarizeDistinct(d *engine.Distinct) {
	read, ok := belowRowwise(d.Input).(*engine.Read)
	if !ok || !d.WholeRows || !read.Unshaped() {
		return
	}
	_, exprs := inputReads(d.Input)
	s := newSummary(read, append(exprs, d.Parts().Exprs...))
	// Of two equal intervals, the first is the one that is shown.
	s.Ordered = !o.anyOrder[d] || slices.ContainsFunc(exprs, func(e *engine.Expr) bool { return e.Type == value.TypeInterval })
	o.attach(s)
}
