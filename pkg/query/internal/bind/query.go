package bind

import (
	"fmt"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// definition is an entry of a WITH clause that is in scope.
type definition struct {
	outer *scope
	// shared and columns are set once a query that is read only once has been bound.
	shared  *engine.SharedQuery
	columns []column
}

func (b *binder) query(q *syntax.Query, outer *scope) (r relation, err error) {
	if err := b.define(q.With, outer); err != nil {
		return r, err
	}
	if s, ok := q.Body.(*syntax.Select); ok {
		r, err = b.selectQuery(s, q.OrderBy, outer)
	} else if r, err = b.body(q.Body, outer); err == nil && q.OrderBy != nil {
		r, err = b.sorted(r, q.OrderBy, outer)
	}
	if err != nil || q.Limit == nil && q.Offset == nil {
		return r, err
	}
	limit := &engine.Limit{Input: r.node, End: engine.NoLimit}
	count, limited, err := b.rowCount(q.Limit)
	if err != nil {
		return r, err
	}
	if limit.Offset, _, err = b.rowCount(q.Offset); limited {
		limit.End = limit.Offset + count
	}
	return relation{limit, r.columns}, err
}

func (b *binder) define(with []*syntax.NamedQuery, outer *scope) error {
	for n, named := range with {
		for _, earlier := range with[:n] {
			if strings.EqualFold(earlier.Name.Text, named.Name.Text) {
				return b.errorf(named.Name, "WITH names %s twice", b.spelling(named.Name))
			}
		}
		b.named[named] = &definition{outer: outer}
		if named.Uses == 0 {
			// It is never run, but its mistakes are still reported.
			if _, err := b.namedQuery(named); err != nil {
				return err
			}
		}
	}
	return nil
}

// namedQuery binds one use of an entry of a WITH clause. As in PostgreSQL, an entry that is
// used once becomes a subquery, and one that is used more often is read once and kept.
func (b *binder) namedQuery(named *syntax.NamedQuery) (relation, error) {
	d := b.named[named]
	if d.shared == nil {
		r, err := b.query(named.Query, d.outer)
		if err == nil {
			r, err = b.rename(r, named.Alias)
		}
		if err != nil || named.Uses <= 1 || named.Inline || !engine.Free(r.node).Empty() {
			return r, err
		}
		d.shared, d.columns = &engine.SharedQuery{Span: named.Name.Span, Root: r.node, Columns: r.slots()}, r.columns
	}
	r := relation{columns: b.withNewSlots(d.columns)}
	r.node = &engine.Reuse{Query: d.shared, Outputs: r.slots()}
	return r, nil
}

func (b *binder) withNewSlots(columns []column) []column {
	fresh := make([]column, len(columns))
	for n, c := range columns {
		c.slot = b.newSlot()
		fresh[n] = c
	}
	return fresh
}

// rowCount reads the argument of LIMIT or OFFSET. It reports false if that is absent or null.
func (b *binder) rowCount(e syntax.Expr) (uint64, bool, error) {
	if e == nil {
		return 0, false, nil
	}
	bound, err := b.typed(e, &scope{clause: "LIMIT"}, value.TypeNumber, "a whole number of rows is needed")
	if err != nil {
		return 0, false, err
	}
	n, ok := bound.Value.Int()
	if bound.Op != engine.OpConstant || !bound.Value.IsNull() && (!ok || n < 0) {
		return 0, false, b.errorf(e, "expected a whole number of rows, from 0 to 2^63-1, found %s", b.spelling(e))
	}
	return uint64(n), ok, nil
}

func (b *binder) body(body syntax.Body, outer *scope) (relation, error) {
	switch body := body.(type) {
	case *syntax.Select:
		return b.selectQuery(body, nil, outer)
	case *syntax.SetOperation:
		return b.setOperation(body, outer)
	case *syntax.Values:
		return b.valuesList(body, outer)
	case *syntax.Query:
		return b.query(body, outer)
	default:
		return relation{}, b.errorf(body, "cannot bind a %T", body)
	}
}

// sorted orders the result of a set operation, VALUES or a query in parentheses.
func (b *binder) sorted(r relation, keys []syntax.OrderKey, outer *scope) (relation, error) {
	s := &scope{outer: outer, columns: r.columns, clause: "ORDER BY"}
	order, err := b.sortKeys(keys, func(e syntax.Expr) (*engine.Expr, error) {
		n, ok, err := b.position(e, len(r.columns), s.clause)
		if ok && err == nil {
			return r.columns[n].expr(e), nil
		}
		if err != nil {
			return nil, err
		}
		return b.expr(e, s)
	})
	return relation{&engine.Sort{Span: keys[0].Expr.Place(), Input: r.node, Keys: order, End: engine.NoLimit}, r.columns}, err
}

func (b *binder) sortKeys(keys []syntax.OrderKey, bind func(syntax.Expr) (*engine.Expr, error)) ([]engine.SortKey, error) {
	return each(keys, func(key syntax.OrderKey) (engine.SortKey, error) {
		e, err := bind(key.Expr)
		if err == nil && e.Type == value.TypeKeywords {
			err = b.unordered(key.Expr, e)
		}
		return engine.SortKey{Expr: e, Descending: key.Descending, NullsFirst: key.NullsFirst}, err
	})
}

// position reports whether a key of ORDER BY or GROUP BY is a column's number, and returns its index.
func (b *binder) position(e syntax.Expr, columns int, clause string) (int, bool, error) {
	term, _ := e.(syntax.Term)
	if term.Kind == syntax.String {
		return 0, false, b.notAField(term)
	}
	if term.Kind != syntax.Number {
		return 0, false, nil
	}
	v, err := value.ParseNumber(term.Text)
	n, ok := v.Int()
	if err != nil || !ok || n < 1 || n > int64(columns) {
		return 0, false, b.errorf(e, "%s %s is not the position of a column, from 1 to %d", clause, b.spelling(e), columns)
	}
	return int(n - 1), true, nil
}

func (b *binder) setOperation(operation *syntax.SetOperation, outer *scope) (relation, error) {
	left, err := b.body(operation.Left, outer)
	if err != nil {
		return relation{}, err
	}
	right, err := b.body(operation.Right, outer)
	if err != nil {
		return relation{}, err
	}
	if len(left.columns) != len(right.columns) {
		return relation{}, b.errorf(operation, "the two sides of %s have %d and %d columns", operation.Operator, len(left.columns), len(right.columns))
	}
	r := relation{columns: b.withNewSlots(left.columns)}
	for n, c := range right.columns {
		typ, ok := commonType(r.columns[n].typ, c.typ)
		if r.columns[n].typ = typ; !ok {
			return relation{}, b.errorf(operation, "column %d of %s is %s on one side and %s on the other", n+1, operation.Operator, aType(typ), aType(c.typ)).
				WithHint("convert one with CAST")
		}
	}
	r.node = &engine.SetOperation{
		Span: operation.Span, Operator: operation.Operator, All: operation.All,
		Left: left.node, Right: right.node, LeftColumns: left.slots(), RightColumns: right.slots(), Outputs: r.slots(),
	}
	if !operation.All {
		r.node = &engine.Distinct{Span: operation.Span, Input: r.node, Keys: r.slots()}
	}
	return r, nil
}

func (b *binder) valuesList(list *syntax.Values, outer *scope) (relation, error) {
	width := len(list.Rows[0].Values)
	if err := b.countPart(list); err != nil {
		return relation{}, err
	}
	if width > syntax.MaxItems {
		return relation{}, b.errorf(list.Rows[0], "the row is past the limit of %d items", syntax.MaxItems)
	}
	rows, err := each(list.Rows, func(row syntax.Row) ([]*engine.Expr, error) {
		if len(row.Values) != width {
			return nil, b.errorf(row, "this row has %d values, but the first has %d", len(row.Values), width)
		}
		return b.exprs(row.Values, &scope{outer: outer, clause: "VALUES"})
	})
	if err != nil {
		return relation{}, err
	}
	var r relation
	for n := range width {
		cells := make([]*engine.Expr, len(rows))
		for i, row := range rows {
			cells[i] = row[n]
		}
		typ, err := b.unify(cells)
		if err != nil {
			return relation{}, err
		}
		for i, row := range rows {
			row[n] = cells[i]
		}
		r.columns = append(r.columns, column{name: fmt.Sprint("column", n+1), slot: b.newSlot(), typ: typ})
	}
	r.node = &engine.Values{Rows: rows, Outputs: r.slots()}
	return r, nil
}
