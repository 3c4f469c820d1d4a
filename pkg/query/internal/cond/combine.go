package cond

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// And returns the conjunction of the parts, with the sets of each column merged.
func And(parts ...Cond) Cond {
	parts = flatten[All](mergeSets(flatten[All](parts), Intersection))
	switch {
	case slices.ContainsFunc(parts, IsFalse):
		return False()
	case len(parts) == 1:
		return parts[0]
	default:
		return All(parts)
	}
}

// Or returns the disjunction of the parts, with the sets and the words of each
// column merged.
func Or(parts ...Cond) Cond {
	parts = flatten[Any](mergeWords(mergeSets(flatten[Any](parts), Union)))
	switch {
	case slices.ContainsFunc(parts, IsTrue):
		return True()
	case len(parts) == 1:
		return parts[0]
	default:
		return Any(parts)
	}
}

// Conjuncts returns the conditions that must all hold for c to hold.
func Conjuncts(c Cond) []Cond { return flatten[All]([]Cond{c}) }

// flatten replaces each part of type T by its own parts.
func flatten[T All | Any](parts []Cond) []Cond {
	flat := make([]Cond, 0, len(parts))
	for _, part := range parts {
		if nested, ok := part.(T); ok {
			flat = append(flat, nested...)
		} else {
			flat = append(flat, part)
		}
	}
	return flat
}

func mergeSets(parts []Cond, join func(...Set) Set) []Cond {
	return merge(parts,
		func(c In) (object.Column, Set) { return c.Column, c.Set },
		func(column object.Column, sets []Set) Cond { return Member(column, join(sets...)) })
}

func mergeWords(parts []Cond) []Cond {
	return merge(parts,
		func(c Contains) (object.Column, Set) { return c.Column, c.Words },
		func(column object.Column, sets []Set) Cond { return Contains{column, Union(sets...)} })
}

// merge puts one part in the place of all those of type T that share a column.
func merge[T Cond](parts []Cond, split func(T) (object.Column, Set), join func(object.Column, []Set) Cond) []Cond {
	var merged []Cond
	sets := map[object.Column][]Set{}
	for _, part := range parts {
		if test, ok := part.(T); ok {
			column, set := split(test)
			if sets[column] = append(sets[column], set); len(sets[column]) > 1 {
				continue
			}
		}
		merged = append(merged, part)
	}
	for i, part := range merged {
		if test, ok := part.(T); ok {
			if column, _ := split(test); len(sets[column]) > 1 {
				merged[i] = join(column, sets[column])
			}
		}
	}
	return merged
}

// Given simplifies c for objects whose values are known to lie in some sets.
func Given(c Cond, known map[object.Column]Set) Cond {
	each := func(parts []Cond) []Cond {
		simpler := make([]Cond, len(parts))
		for i, part := range parts {
			simpler[i] = Given(part, known)
		}
		return simpler
	}
	switch c := c.(type) {
	case All:
		return And(each(c)...)
	case Any:
		return Or(each(c)...)
	case AsOf:
		if settled := Given(c.ByID, known); IsTrue(settled) || IsFalse(settled) {
			return settled
		}
	case In:
		switch possible, ok := known[c.Column]; {
		case ok && c.Set.Covers(possible):
			return True()
		case ok && !c.Set.Meets(possible):
			return False()
		}
	}
	return c
}

// Possible returns a set that holds a column's value in every object that meets c.
func Possible(c Cond, column object.Column) Set {
	each := func(parts []Cond) []Set {
		sets := make([]Set, len(parts))
		for i, part := range parts {
			sets[i] = Possible(part, column)
		}
		return sets
	}
	switch c := c.(type) {
	case All:
		return Intersection(each(c)...)
	case Any:
		return Union(each(c)...)
	case AsOf:
		return Possible(All{c.ByHeight, c.ByID}, column)
	case In:
		if c.Column == column {
			return c.Set
		}
	}
	return Everything()
}

// Tests reports whether c holds an In or a Contains of one of some columns.
func Tests(c Cond, among func(object.Column) bool) bool {
	inPart := func(part Cond) bool { return Tests(part, among) }
	switch c := c.(type) {
	case All:
		return slices.ContainsFunc(c, inPart)
	case Any:
		return slices.ContainsFunc(c, inPart)
	case AsOf:
		return inPart(c.ByHeight) || inPart(c.ByID)
	case In:
		return among(c.Column)
	case Contains:
		return among(c.Column)
	default:
		return false
	}
}
