package cond

import (
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// The SQL of a condition has every OR in parentheses, so it can be joined to another with
// AND. Two conditions with the same SQL mean the same, so the planner uses it as a key.

// Name spells a column as a statement would.
func Name(s *object.Schema, c object.Column) string { return syntax.QuoteName(s.Field(c).Name) }

// SQL implements Cond.
func (c All) SQL(s *object.Schema) string {
	if len(c) == 0 {
		return "1 = 1"
	}
	return strings.Join(spellEach(s, c), " AND ")
}

// SQL implements Cond.
func (c Any) SQL(s *object.Schema) string { return either(spellEach(s, c)) }

// SQL implements Cond.
func (c In) SQL(s *object.Schema) string {
	name := Name(s, c.Column)
	var options []string
	if c.Set.Has(object.Value{}) {
		options = append(options, name+" IS NULL")
	}
	values := Intersection(c.Set, NotNull())
	if excluded, rest := splitPoints(Intersection(values.Complement(), NotNull())); len(excluded) > 0 && len(rest) == 0 {
		return either(append(options, name+listed(" != ", " NOT IN ", excluded)))
	}
	points, rest := splitPoints(values)
	if len(points) > 0 {
		options = append(options, name+listed(" = ", " IN ", points))
	}
	for _, i := range rest {
		options = append(options, i.sql(name))
	}
	return either(options)
}

// SQL implements Cond.
func (c Contains) SQL(s *object.Schema) string {
	words, _ := splitPoints(c.Words)
	for i, word := range words {
		words[i] = Name(s, c.Column) + " CONTAINS " + word
	}
	return either(words)
}

// SQL implements Cond.
func (c AsOf) SQL(s *object.Schema) string { return c.ByHeight.SQL(s) }

// SQL implements Cond.
func (c Lacks) SQL(s *object.Schema) string {
	return Name(s, c.Column) + " NOT CONTAINS " + syntax.QuoteString(c.Word)
}

// SQL implements Cond.
func (c Like) SQL(s *object.Schema) string {
	if c.Negated {
		return Name(s, c.Column) + " NOT LIKE " + c.Pattern.SQL()
	}
	return Name(s, c.Column) + " LIKE " + c.Pattern.SQL()
}

// SQL implements Cond.
func (c Compare) SQL(s *object.Schema) string {
	return Name(s, c.Left) + " " + c.Operator.String() + " " + Name(s, c.Right)
}

// SQL implements Cond.
func (c Opaque) SQL(*object.Schema) string { return c.Text }

// sql spells an interval that has neither null nor just one value.
func (i Interval) sql(name string) string {
	low, high := literal(i.Low.Value), literal(i.High.Value)
	above := name + [...]string{Before: " >= ", After: " > "}[i.Low.Side] + low
	below := name + [...]string{Before: " < ", After: " <= ", Top: ""}[i.High.Side] + high
	switch prefix := i.Low.Value.String(); {
	case i.Low == afterNull && i.High == top:
		return name + " IS NOT NULL"
	case i.Low == afterNull:
		return below
	case i.High == top:
		return above
	case i.Low.Side == Before && i.High.Side == After:
		return name + " BETWEEN " + low + " AND " + high
	case i.Low.Side == Before && i.Low.Value.Type() == object.TypeString && i.High == pastPrefix(prefix):
		return name + " LIKE " + append(Pattern(prefix), anyRun).SQL()
	default:
		return above + " AND " + below
	}
}

// splitPoints returns the single values in a set as literals, and its other intervals.
func splitPoints(set Set) (literals []string, rest Set) {
	for _, i := range set {
		if v, ok := i.Point(); ok {
			literals = append(literals, literal(v))
		} else {
			rest = append(rest, i)
		}
	}
	return literals, rest
}

func literal(v object.Value) string {
	switch v.Type() {
	case object.TypeNumber:
		return v.String()
	case object.TypeTime:
		return syntax.QuoteString(strings.TrimSuffix(v.String(), "T00:00:00Z"))
	default:
		return syntax.QuoteString(v.String())
	}
}

func listed(one, several string, literals []string) string {
	if len(literals) == 1 {
		return one + literals[0]
	}
	return several + "(" + strings.Join(literals, ", ") + ")"
}

func spellEach(s *object.Schema, parts []Cond) []string {
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i] = part.SQL(s)
	}
	return slices.Compact(texts)
}

func either(options []string) string {
	switch len(options) {
	case 0:
		return "1 = 0"
	case 1:
		return options[0]
	default:
		return "(" + strings.Join(options, " OR ") + ")"
	}
}
