package engine

import (
	"cmp"
	"errors"
	"sort"

	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Frame says which rows of its partition a row's window holds.
type Frame struct {
	Unit       syntax.FrameUnit
	Start, End FrameBound
}

// FrameBound is one end of a Frame. Its Offset is not negative.
type FrameBound struct {
	Kind   syntax.BoundKind
	Offset value.Value
}

// measuresValues reports whether a bound is a distance between values of the ORDER BY key.
func (f Frame) measuresValues() bool {
	return f.Unit == syntax.Range && (!f.Start.Offset.IsNull() || !f.End.Offset.IsNull())
}

// partition is the rows that share a PARTITION BY value, in the window's order.
type partition struct {
	x    *Exec
	call *WindowCall
	rows []windowRow
	// Rows that tie in the order are peers. peerGroup numbers each row's group of peers, and
	// groupStart has the first row of each group, and then the number of rows.
	peerGroup, groupStart []int

	// running is the aggregate of the rows from first up to next.
	running     function.Accumulator
	first, next int
}

func newPartition(x *Exec, call *WindowCall, rows []windowRow) *partition {
	p := &partition{x: x, call: call, rows: rows, peerGroup: make([]int, len(rows))}
	for n, row := range rows {
		if n == 0 || row.order != rows[n-1].order {
			p.groupStart = append(p.groupStart, n)
		}
		p.peerGroup[n] = len(p.groupStart) - 1
	}
	p.groupStart = append(p.groupStart, len(rows))
	return p
}

// frameAt returns the rows of the nth row's frame, from start up to end.
func (p *partition) frameAt(n int) (start, end int, err error) {
	if start, err = p.edge(n, p.call.Frame.Start, 0); err == nil {
		end, err = p.edge(n, p.call.Frame.End, 1)
	}
	return start, max(start, end), err
}

// edge returns the first row at a bound or, if past is 1, the first row after it.
func (p *partition) edge(n int, bound FrameBound, past int) (int, error) {
	unit, distance := p.call.Frame.Unit, 0
	switch {
	case bound.Kind == syntax.UnboundedPreceding:
		return 0, nil
	case bound.Kind == syntax.UnboundedFollowing:
		return len(p.rows), nil
	case bound.Kind == syntax.CurrentRow:
	case unit != syntax.Range:
		offset, _ := bound.Offset.Int()
		if distance = int(min(offset, int64(len(p.rows)))); bound.Kind == syntax.Preceding {
			distance = -distance
		}
	case !p.rows[n].position.IsNull():
		return p.valueEdge(n, bound, past)
	}
	if unit == syntax.Rows {
		return min(max(n+distance+past, 0), len(p.rows)), nil
	}
	return p.groupStart[min(max(p.peerGroup[n]+distance+past, 0), len(p.groupStart)-1)], nil
}

// valueEdge is edge for a RANGE bound with an offset, in a row whose key is not null.
func (p *partition) valueEdge(n int, bound FrameBound, past int) (int, error) {
	key, offset := p.call.WindowOrder[0], bound.Offset
	downward := (bound.Kind == syntax.Preceding) != key.Descending
	if downward && offset.Type() == value.TypeInterval {
		offset = offset.Interval().Negated().Value()
	} else if downward {
		offset = value.Negate(offset)
	}
	target, err := advance(p.rows[n].position, offset)
	// A time before the first year or after the last is beyond every row.
	beyond := errors.Is(err, value.ErrTimeRange)
	if err != nil && !beyond {
		return 0, p.x.fault(p.call.Span, err)
	}
	return sort.Search(len(p.rows), func(i int) bool {
		position := p.rows[i].position
		order := value.Compare(position, target)
		switch {
		case position.IsNull():
			return !key.NullsFirst
		case beyond:
			return bound.Kind == syntax.Preceding
		case key.Descending:
			return -order >= past
		default:
			return order >= past
		}
	}), nil
}

// aggregate returns the aggregate of the rows from start up to end. Frames nearly always move
// forward, so it adds and removes rows at their ends, and starts afresh only if it must.
func (p *partition) aggregate(start, end int) (value.Value, error) {
	if start < p.first || end < p.next || start > p.next {
		p.running = nil
	}
	for ; p.running != nil && p.first < start; p.first++ {
		if row := p.rows[p.first]; row.taken {
			if remover, ok := p.running.(function.Remover); !ok || !remover.Remove(row.args) {
				p.running = nil
			}
		}
	}
	if p.running == nil {
		p.running, p.first, p.next = p.call.Function.New(), start, start
	}
	for ; p.next < end; p.next++ {
		if err := cmp.Or(p.x.step(p.call.Span), p.x.meter.Spend(sizeOf(p.rows[p.next].args))); err != nil {
			return value.Null, err
		}
		if row := p.rows[p.next]; row.taken {
			if _, err := p.running.Add(row.args); err != nil {
				return value.Null, p.x.fault(p.call.Span, err)
			}
		}
	}
	if err := p.x.meter.Spend(p.call.Function.ResultWork); err != nil {
		return value.Null, err
	}
	result, err := p.running.Result()
	return result, p.x.fault(p.call.Span, err)
}
