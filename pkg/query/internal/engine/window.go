package engine

import (
	"cmp"
	"errors"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// WindowCall is one use of a window function, or of an aggregate with OVER. For a window
// function, Function.New is nil and Name says which it is.
type WindowCall struct {
	AggregateCall
	PartitionBy []*Expr
	WindowOrder []SortKey
	Frame       Frame
}

// Window adds to each row the values of some window functions. It keeps the rows' order.
type Window struct {
	syntax.Span
	Input Node
	Calls []*WindowCall
	// Slots are what is needed of each row.
	Slots []Slot
}

// Parts implements Node.
func (w *Window) Parts() Parts {
	parts := Parts{Inputs: []*Node{&w.Input}}
	for _, call := range w.Calls {
		parts.Exprs = slices.Concat(parts.Exprs, call.exprs(), call.PartitionBy, SortExprs(call.WindowOrder))
		parts.Outputs = append(parts.Outputs, call.Output)
	}
	return parts
}

// Run implements Node.
func (w *Window) Run(x *Exec, emit func() error) error {
	rows := newRowTable(x.account(w.Span, "this window"), w.Slots)
	defer rows.release()
	if err := w.Input.Run(x, rows.add); err != nil {
		return err
	}
	results := make([][]value.Value, len(w.Calls))
	for n, call := range w.Calls {
		var err error
		if results[n], err = call.compute(rows); err != nil {
			return err
		}
	}
	return rows.each(func(row int) error {
		for n, call := range w.Calls {
			x.frame[call.Output] = results[n][row]
		}
		return emit()
	})
}

// windowRow is what one call needs of one row.
type windowRow struct {
	// number is the row's place in the input.
	number           int
	partition, order string
	// args are the call's arguments, and taken says whether an aggregate takes the row.
	args  []value.Value
	taken bool
	// position is the value of the first ORDER BY key, for a RANGE frame with an offset.
	position value.Value
}

// compute returns the call's value for each row.
func (c *WindowCall) compute(table *rowTable) ([]value.Value, error) {
	memory := table.x.account(c.Span, "this window")
	defer memory.release()
	if err := memory.grow(table.rows * 2 * entryOverhead); err != nil {
		return nil, err
	}
	rows := make([]windowRow, 0, table.rows)
	err := table.each(func(number int) error {
		row, err := c.evaluate(table.x)
		row.number = number
		rows = append(rows, row)
		return cmp.Or(err, memory.grow(len(row.partition)+len(row.order)+sizeOf(row.args)))
	})
	if err != nil {
		return nil, err
	}
	keyBytes := func(row windowRow) int { return len(row.partition) + len(row.order) }
	slices.SortFunc(rows, metered(table.x, keyBytes, func(a, b windowRow) int {
		return cmp.Or(cmp.Compare(a.partition, b.partition), cmp.Compare(a.order, b.order), cmp.Compare(a.number, b.number))
	}))
	results := make([]value.Value, len(rows))
	for len(rows) > 0 {
		size := 1
		for size < len(rows) && rows[size].partition == rows[0].partition {
			size++
		}
		p := newPartition(table.x, c, rows[:size])
		for n, row := range p.rows {
			if results[row.number], err = p.valueAt(n); err == nil {
				err = table.grow(results[row.number].Size())
			}
			if err != nil {
				return nil, err
			}
		}
		rows = rows[size:]
	}
	return results, nil
}

func (c *WindowCall) evaluate(x *Exec) (row windowRow, err error) {
	key, _, err := x.appendKey(nil, c.PartitionBy)
	split := len(key)
	if err == nil {
		key, err = x.appendSortKey(key, c.WindowOrder)
	}
	if err == nil && c.Frame.measuresValues() {
		row.position, err = x.eval(c.WindowOrder[0].Expr)
	}
	if err != nil {
		return row, err
	}
	both := string(key)
	row.partition, row.order = both[:split], both[split:]
	base := len(x.stack)
	row.args, row.taken, err = c.arguments(x)
	row.args, x.stack = slices.Clone(row.args), x.stack[:base]
	return row, err
}

// valueAt returns the call's value for the nth row of the partition. It is asked in order.
func (p *partition) valueAt(n int) (value.Value, error) {
	if err := p.x.tick(); err != nil {
		return value.Null, err
	}
	size, peers := int64(len(p.rows)), p.peerGroup[n]
	switch p.call.Name {
	case "row_number":
		return value.Int(int64(n) + 1), nil
	case "rank":
		return value.Int(int64(p.groupStart[peers]) + 1), nil
	case "dense_rank":
		return value.Int(int64(peers) + 1), nil
	case "percent_rank":
		return value.Divide(value.Int(int64(p.groupStart[peers])), value.Int(max(size-1, 1)))
	case "cume_dist":
		return value.Divide(value.Int(int64(p.groupStart[peers+1])), value.Int(size))
	case "ntile":
		return p.tile(int64(n))
	case "lag":
		return p.neighbour(n, -1)
	case "lead":
		return p.neighbour(n, 1)
	}
	start, end, err := p.frameAt(n)
	switch {
	case err != nil:
		return value.Null, err
	case p.call.Function.New != nil:
		return p.aggregate(start, end)
	case start == end:
		return value.Null, nil
	case p.call.Name == "first_value":
		return p.rows[start].args[0], nil
	case p.call.Name == "last_value":
		return p.rows[end-1].args[0], nil
	}
	nth, err := p.positive(p.rows[n].args[1])
	if nth == 0 || nth > int64(end-start) {
		return value.Null, err
	}
	return p.rows[start+int(nth)-1].args[0], nil
}

// positive reads an argument that counts from 1. It returns 0 for null.
func (p *partition) positive(v value.Value) (int64, error) {
	n, ok := v.Int()
	if !v.IsNull() && (!ok || n < 1) {
		return 0, p.x.fault(p.call.Span, errors.New("the number must be whole and positive"))
	}
	return n, nil
}

// tile shares the rows among some buckets. The first buckets take one more if they do not divide evenly.
func (p *partition) tile(n int64) (value.Value, error) {
	buckets, err := p.positive(p.rows[0].args[0])
	if buckets == 0 {
		return value.Null, err
	}
	each, larger := int64(len(p.rows))/buckets, int64(len(p.rows))%buckets
	if n < larger*(each+1) {
		return value.Int(n/(each+1) + 1), nil
	}
	return value.Int((n-larger)/each + 1), nil
}

// neighbour is LAG or LEAD, whose arguments are a value, and optionally a distance and a default.
func (p *partition) neighbour(n int, direction int64) (value.Value, error) {
	args, distance, size := p.rows[n].args, int64(1), int64(len(p.rows))
	if len(args) > 1 {
		var ok bool
		if distance, ok = args[1].Int(); args[1].IsNull() {
			return value.Null, nil
		} else if !ok {
			return value.Null, p.x.fault(p.call.Span, errors.New("the distance must be a whole number of rows"))
		}
	}
	switch at := int64(n) + direction*min(max(distance, -size), size); {
	case 0 <= at && at < size:
		return p.rows[at].args[0], nil
	case len(args) > 2:
		return args[2], nil
	default:
		return value.Null, nil
	}
}
