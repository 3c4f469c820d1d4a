// Package cond holds conditions that are bound to a schema.
//
// A Cond says when an SQL condition is true, as opposed to false or unknown.
// Negation is pushed into the tests when a condition is built, and each test
// knows what it makes of null, so no third truth value is left to carry around.
package cond

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// Cond is a condition on the objects of one schema.
type Cond interface {
	// Holds reports whether the condition is true of o.
	Holds(s *object.Schema, o object.Object) bool
	// SQL spells the condition.
	SQL(s *object.Schema) string
}

type (
	// All holds if each of its parts does. Build one with And.
	All []Cond
	// Any holds if one of its parts does. Build one with Or.
	Any []Cond
	// In holds if a column's value is in a set. For a keywords field the set can
	// only tell null from the rest.
	In struct {
		Column object.Column
		Set    Set
	}
	// Contains holds if a keywords field has one of some words. They are held as a
	// set of single strings.
	Contains struct {
		Column object.Column
		Words  Set
	}
	// Lacks holds if a keywords field is not null and does not have a word.
	Lacks struct {
		Column object.Column
		Word   string
	}
	// Like holds if a string is not null and matches a pattern or, when negated,
	// does not match it.
	Like struct {
		Column  object.Column
		Pattern Pattern
		Negated bool
	}
	// Compare holds if two columns are not null and compare as the operator says.
	Compare struct {
		Left, Right object.Column
		Operator    syntax.Operator
	}
	// AsOf holds for the objects that existed at a past height. Ids rise with heights, so its two
	// tests say the same, and an index that decides either has decided both.
	AsOf struct{ ByHeight, ByID In }
	// Opaque stands for a test that no index can serve and that the caller applies itself, such
	// as lower(name) = 'a'. It keeps the planner from taking the rest for the whole condition.
	Opaque struct{ Text string }
)

// True returns the condition that always holds.
func True() Cond { return All{} }

// False returns the condition that never holds.
func False() Cond { return Any{} }

// IsTrue reports whether c is True.
func IsTrue(c Cond) bool {
	all, ok := c.(All)
	return ok && len(all) == 0
}

// IsFalse reports whether c is False.
func IsFalse(c Cond) bool {
	alternatives, ok := c.(Any)
	return ok && len(alternatives) == 0
}

// Member returns the condition that a column's value is in a set. Stamps are
// never null, which may settle it.
func Member(column object.Column, set Set) Cond {
	possible := Everything()
	if column < 0 {
		possible = NotNull()
	}
	switch {
	case !set.Meets(possible):
		return False()
	case set.Covers(possible):
		return True()
	default:
		return In{column, set}
	}
}

// Holds implements Cond.
func (c All) Holds(s *object.Schema, o object.Object) bool {
	return !slices.ContainsFunc(c, func(part Cond) bool { return !part.Holds(s, o) })
}

// Holds implements Cond.
func (c Any) Holds(s *object.Schema, o object.Object) bool {
	return slices.ContainsFunc(c, func(part Cond) bool { return part.Holds(s, o) })
}

// Holds implements Cond.
func (c In) Holds(s *object.Schema, o object.Object) bool { return c.Set.Has(s.Value(o, c.Column)) }

// Holds implements Cond.
func (c Contains) Holds(_ *object.Schema, o object.Object) bool {
	for word := range o.Keywords(c.Column) {
		if v, err := object.String(string(word)); err == nil && c.Words.Has(v) {
			return true
		}
	}
	return false
}

// Holds implements Cond.
func (c Lacks) Holds(s *object.Schema, o object.Object) bool {
	v := s.Value(o, c.Column)
	return !v.IsNull() && !v.Contains(c.Word)
}

// Holds implements Cond.
func (c Like) Holds(s *object.Schema, o object.Object) bool {
	v := s.Value(o, c.Column)
	return !v.IsNull() && c.Pattern.Matches(v.String()) != c.Negated
}

// Holds implements Cond.
func (c AsOf) Holds(s *object.Schema, o object.Object) bool { return c.ByID.Holds(s, o) }

// Holds implements Cond. It lets every object pass.
func (Opaque) Holds(*object.Schema, object.Object) bool { return true }

// Holds implements Cond.
func (c Compare) Holds(s *object.Schema, o object.Object) bool {
	left, right := s.Value(o, c.Left), s.Value(o, c.Right)
	return !left.IsNull() && !right.IsNull() && c.Operator.Holds(object.Compare(left, right))
}

// Passes returns about how many times Holds may pass over an object's bytes.
func Passes(c Cond) int {
	var parts []Cond
	switch c := c.(type) {
	case All:
		parts = c
	case Any:
		parts = c
	case Like:
		return c.Pattern.Passes()
	}
	passes := 1
	for _, part := range parts {
		passes += Passes(part)
	}
	return passes
}
