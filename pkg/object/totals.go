package object

import (
	"fmt"
	"slices"
)

// NewIndexWithTotals is NewIndex and then WithTotals. It undoes Index.Names.
func (s *Schema) NewIndexWithTotals(fields, totals []string) (*Index, error) {
	x, err := s.NewIndex(fields...)
	if err != nil {
		return nil, err
	}
	return x.WithTotals(totals...)
}

// WithTotals returns the index on the same fields that also adds up the named number fields.
// Their order does not matter: the index keeps them in the order of their columns.
func (x *Index) WithTotals(names ...string) (*Index, error) {
	if len(names) > MaxIndexTotals {
		return nil, fmt.Errorf("%w: an index has at most %d totals, not %d", ErrSchema, MaxIndexTotals, len(names))
	}
	with := *x
	with.totals = nil
	for _, name := range names {
		c, ok := x.schema.Column(name)
		switch {
		case !ok:
			return nil, fmt.Errorf("%w: dataset %s has no field %s", ErrSchema, x.schema.dataset, excerpt(name))
		case x.schema.Field(c).Type != TypeNumber:
			return nil, fmt.Errorf("%w: a total is of a number, and field %s is of type %s", ErrSchema, excerpt(name), x.schema.Field(c).Type)
		case slices.Contains(with.totals, c):
			return nil, fmt.Errorf("%w: the index names the total %s twice", ErrSchema, excerpt(name))
		}
		with.totals = append(with.totals, c)
	}
	slices.Sort(with.totals)
	return &with, nil
}

// Totals returns the columns that the index adds up, in ascending order.
func (x *Index) Totals() []Column { return slices.Clone(x.totals) }

// TotalsCount returns how many columns the index adds up.
func (x *Index) TotalsCount() int { return len(x.totals) }

// AppendTotals appends an object's value of each of the index's totals, as key parts.
func (x *Index) AppendTotals(dst []byte, o Object) []byte { return x.appendParts(dst, o, x.totals) }
