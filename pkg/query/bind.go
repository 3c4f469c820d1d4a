package query

import (
	"fmt"
	"math"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// noLimit is the limit of a statement without LIMIT.
const noLimit = math.MaxUint64

// bound is a statement whose names and types have been checked against a schema.
type bound struct {
	outputs []output
	where   cond.Cond
	order   sorter.Order
	// The result is the rows from offset up to, but not including, limit.
	offset, limit uint64
}

// output is one column of the result.
type output struct {
	Column
	function syntax.Function // empty for a plain field
	field    object.Column
}

func (b bound) aggregates() bool { return b.outputs[0].function != "" }

type binder struct {
	sql    string
	schema *object.Schema
	fields []object.Field
}

func (b binder) errorf(at syntax.Term, format string, args ...any) *Error {
	return syntax.Errorf(b.sql, at.Span, format, args...)
}

func bind(tree *syntax.Select, schema *object.Schema) (bound, error) {
	b := binder{tree.SQL, schema, schema.Fields()}
	result := bound{where: cond.True(), offset: tree.Offset, limit: noLimit}
	if tree.Limit != nil {
		result.limit = *tree.Limit + tree.Offset
	}
	var err error
	if result.outputs, err = b.outputs(tree.Items); err != nil {
		return bound{}, err
	}
	if tree.Where != nil {
		if result.where, err = b.condition(tree.Where, isTrue); err != nil {
			return bound{}, err
		}
	}
	result.order, err = b.order(tree)
	return result, err
}

func (b binder) outputs(items []syntax.Item) ([]output, error) {
	var outputs []output
	for _, item := range items {
		if (item.Function == "") != (items[0].Function == "") {
			return nil, syntax.Errorf(b.sql, item.Span, "aggregates and plain fields cannot be selected together").
				WithHint("GROUP BY is not supported")
		}
		if len(outputs) >= syntax.MaxItems {
			return nil, syntax.Errorf(b.sql, item.Span, "the SELECT list is past the limit of %d items", syntax.MaxItems)
		}
		if item.Function == "" && item.Argument.Kind == syntax.Star {
			for c, field := range b.fields {
				outputs = append(outputs, output{Column: Column(field), field: object.Column(c)})
			}
			continue
		}
		next, err := b.output(item)
		if err != nil {
			return nil, err
		}
		if item.Alias != nil {
			next.Name = item.Alias.Text
		}
		outputs = append(outputs, next)
	}
	numberRepeats(outputs)
	return outputs, nil
}

func (b binder) output(item syntax.Item) (output, error) {
	if item.Argument.Kind == syntax.Star {
		// COUNT(*) counts the objects whose _id is not null.
		return output{Column{"COUNT(*)", object.TypeNumber}, syntax.Count, object.ColumnID}, nil
	}
	c, err := b.column(item.Argument)
	if err != nil {
		return output{}, err
	}
	out := output{Column(b.schema.Field(c)), item.Function, c}
	switch {
	case item.Function == "":
		return out, nil
	case item.Function == syntax.Count:
		out.Type = object.TypeNumber
	case item.Function == syntax.Sum && out.Type != object.TypeNumber:
		return output{}, b.errorf(item.Argument, "SUM needs a number, but %s is a %s field", b.name(c), out.Type)
	case out.Type == object.TypeKeywords:
		return output{}, b.unordered(item.Argument, c)
	}
	out.Name = fmt.Sprintf("%s(%s)", item.Function, out.Name)
	return out, nil
}

// numberRepeats renames columns that share a name, since JSON would lose all but one.
func numberRepeats(outputs []output) {
	taken := map[string]bool{}
	for _, out := range outputs {
		taken[out.Name] = true
	}
	uses := map[string]int{}
	for i, out := range outputs {
		if uses[out.Name]++; uses[out.Name] == 1 {
			continue
		}
		for n := uses[out.Name]; taken[outputs[i].Name]; n++ {
			outputs[i].Name = fmt.Sprintf("%s_%d", out.Name, n)
		}
		taken[outputs[i].Name] = true
	}
}

func (b binder) order(tree *syntax.Select) (sorter.Order, error) {
	order := sorter.Order{Schema: b.schema, Column: object.ColumnID}
	if tree.OrderBy == nil {
		return order, nil
	}
	name := tree.OrderBy.Field
	if tree.Items[0].Function != "" {
		return order, b.errorf(name, "aggregates give one row, so there is nothing to order")
	}
	for _, item := range tree.Items {
		if item.Alias != nil && strings.EqualFold(item.Alias.Text, name.Text) {
			name = item.Argument
			break
		}
	}
	c, err := b.column(name)
	if err != nil {
		return order, err
	}
	if b.schema.Field(c).Type == object.TypeKeywords {
		return order, b.unordered(tree.OrderBy.Field, c)
	}
	order.Column, order.Descending = c, tree.OrderBy.Descending
	return order, nil
}

func (b binder) unordered(at syntax.Term, c object.Column) error {
	return b.errorf(at, "%s is a keywords field, and sets of keywords have no order", b.name(c))
}
