package object

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Index derives the keys of one index from objects. It is immutable.
type Index struct {
	schema  *Schema
	columns []Column
	// keywordsAt is the position in columns of the keywords field, or len(columns).
	keywordsAt int
	// totals holds the fields that the index adds up, in ascending order.
	totals []Column
}

// NewIndex returns the index on the named fields or stamps, in that order.
func (s *Schema) NewIndex(names ...string) (*Index, error) {
	if len(names) == 0 || len(names) > MaxIndexFields {
		return nil, fmt.Errorf("%w: an index has 1 to %d fields, not %d", ErrSchema, MaxIndexFields, len(names))
	}
	x := &Index{schema: s, keywordsAt: len(names)}
	for i, name := range names {
		c, ok := s.Column(name)
		if !ok {
			return nil, fmt.Errorf("%w: dataset %s has no field %s", ErrSchema, s.dataset, excerpt(name))
		}
		if slices.Contains(x.columns, c) {
			return nil, fmt.Errorf("%w: the index names field %s twice", ErrSchema, excerpt(name))
		}
		if s.Field(c).Type == TypeKeywords {
			if x.keywordsAt < i {
				return nil, fmt.Errorf("%w: an index has at most one keywords field, and %s is a second", ErrSchema, excerpt(name))
			}
			x.keywordsAt = i
		}
		x.columns = append(x.columns, c)
	}
	return x, nil
}

// Schema returns the schema that the index belongs to.
func (x *Index) Schema() *Schema { return x.schema }

// Columns returns the index's columns in key order.
func (x *Index) Columns() []Column { return slices.Clone(x.columns) }

// KeywordsColumn returns the index's keywords field, if it has one.
func (x *Index) KeywordsColumn() (Column, bool) {
	if x.keywordsAt == len(x.columns) {
		return 0, false
	}
	return x.columns[x.keywordsAt], true
}

// String returns the field names, joined by commas, and then the totals if there are any.
func (x *Index) String() string { return DescribeIndex(x.Names()) }

// DescribeIndex spells an index as Index.String does.
func DescribeIndex(fields, totals []string) string {
	if len(totals) == 0 {
		return strings.Join(fields, ",")
	}
	return strings.Join(fields, ",") + " (totals " + strings.Join(totals, ",") + ")"
}

// Names returns the names of the index's fields, in key order, and of its totals.
func (x *Index) Names() (fields, totals []string) { return x.names(x.columns), x.names(x.totals) }

func (x *Index) names(columns []Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = x.schema.Field(c).Name
	}
	return names
}

// AppendKey appends the key of an object's nth entry, and reports whether it has
// one. An object has one entry per keyword, in the keywords' order, or exactly one
// in an index without a keywords field.
func (x *Index) AppendKey(dst []byte, o Object, n int) ([]byte, bool) {
	field, ok := x.KeywordsColumn()
	if !ok && n == 0 {
		return x.AppendKeyHead(dst, o), true
	}
	if ok {
		for word := range o.Keywords(field) {
			if n == 0 {
				return x.AppendKeyTail(AppendKeywordPart(x.AppendKeyHead(dst, o), word), o), true
			}
			n--
		}
	}
	return dst, false
}

// Keys walks the keys of an object's entries, which ascend. Each is valid only
// until the next.
func (x *Index) Keys(o Object) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		head := x.AppendKeyHead(make([]byte, 0, MaxKeyBytes), o)
		field, ok := x.KeywordsColumn()
		if !ok {
			yield(head)
			return
		}
		tail := x.AppendKeyTail(nil, o)
		for word := range o.Keywords(field) {
			if !yield(append(AppendKeywordPart(head, word), tail...)) {
				return
			}
		}
	}
}

// AppendKeyHead appends the key parts that come before the keyword: the whole key
// if the index has no keywords field. With AppendKeyTail it lets a builder encode
// what an object's entries share only once.
func (x *Index) AppendKeyHead(dst []byte, o Object) []byte {
	return x.appendParts(dst, o, x.columns[:x.keywordsAt])
}

// AppendKeyTail appends the key parts that come after the keyword, if any.
func (x *Index) AppendKeyTail(dst []byte, o Object) []byte {
	return x.appendParts(dst, o, x.columns[min(x.keywordsAt+1, len(x.columns)):])
}

func (x *Index) appendParts(dst []byte, o Object, columns []Column) []byte {
	var buf [uintBytes]byte
	for _, c := range columns {
		payload, null := o.column(c, buf[:0])
		dst = appendPart(dst, x.schema.Field(c).Type, payload, null)
	}
	return dst
}
