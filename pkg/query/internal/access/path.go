// Package access finds the ways in which a dataset's indexes can serve a condition.
//
// The ranges of a Path always hold every object that meets the condition. They may
// hold others too, and Path.Filter says what is left to tell them apart.
package access

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// filteredWalkDivisor guesses how much of its ranges a walk reads before enough
// objects have passed a filter. It ranks one behind an equality and ahead of a range.
const filteredWalkDivisor = 8

// joinKeyDivisor guesses how many times fewer objects have the key of a join than have a value
// that a statement names. Keys are mostly identifiers, and named values are often categories.
const joinKeyDivisor = 256

// spellingsDivisor is about how many spellings a hash has. A dataset mostly holds one of them.
const spellingsDivisor = 8

// Want says which of the objects that meet a condition are needed.
type Want uint8

// What a Goal may want.
const (
	// Every object, in any order.
	Every Want = iota
	// First is the first Limit objects in the goal's order.
	First
	// Extreme is any one object that no other comes before in the goal's order.
	Extreme
	// Number is how many objects there are.
	Number
	// Groups is what the goal's Summary says of them.
	Groups
)

// Ties says which of the objects that tie in its order a Goal wants first.
type Ties uint8

// The ways to break a tie.
const (
	// OldestFirst and NewestFirst go by _id.
	OldestFirst Ties = iota
	NewestFirst
	// AllTies wants every object that ties with the last, for a caller that sorts by more keys.
	AllTies
)

// Goal is what a query needs from one dataset: a condition, an order and a Want.
type Goal struct {
	Cond cond.Cond
	Want Want
	// Column and Descending give the order. It is by _id where there is none.
	Column     object.Column
	Descending bool
	Ties       Ties
	// Limit is how many objects First and Extreme want.
	Limit uint64
	// Keys is how many values of KeyColumns the condition lists for a join, and Spellings how many
	// it may list only as other spellings of a hash. Each may have a range beyond MaxRanges.
	Keys, Spellings int
	KeyColumns      []object.Column
	// Summary is set if the goal wants Groups.
	Summary *Summary
}

// Bounded reports whether the goal wants only the first objects in its order.
func (g Goal) Bounded() bool { return g.Want == First || g.Want == Extreme }

// budget returns how many ranges each of a condition's boxes may have.
func (g Goal) budget(boxes []box) int { return (MaxRanges + g.Keys + g.Spellings) / len(boxes) }

// Lookup is some ranges of one index.
type Lookup struct {
	// Index is the index's position in the dataset's list.
	Index  int
	Ranges Ranges
	strips []strip
}

// Describe spells the bounds of each range as a condition.
func (l Lookup) Describe(s *object.Schema) []string {
	var texts []string
	seen := map[string]bool{}
	for _, strip := range l.strips {
		text := "every entry"
		if len(strip.tests) > 0 {
			text = cond.All(strip.tests).SQL(s)
		}
		if !seen[text] {
			texts, seen[text] = append(texts, text), true
		}
	}
	return texts
}

// Path is one way to reach a goal in one segment.
type Path struct {
	// Lookups has one entry for each index that is read.
	Lookups []Lookup
	// Filter is the part of the condition that the ranges do not decide.
	Filter cond.Cond
	// Ranks is set if the number of entries in the ranges is the goal's Number.
	Ranks bool
	// Walk, if set, reads the ranges in the goal's order, and so can stop early.
	Walk *Walk
	// Grouped, if set, gives the goal's Groups from the ranges.
	Grouped *Grouped
	// Keyed is set if the goal's Keys narrow the ranges.
	Keyed bool
	// Wide is set if some range takes in more than one value of its index's first field.
	Wide  bool
	share uint64
	// columns are those that the bounds of the ranges test.
	columns []object.Column
}

// Cost guesses the work of reading the covered objects of a segment by this path,
// and scanning its tail.
func (p *Path) Cost(covered, tail uint64) uint64 {
	cost, exact := p.share*covered, cond.IsTrue(p.Filter)
	switch {
	case p.Ranks, p.Grouped != nil && !p.Grouped.many:
		cost = 0
	case p.Grouped != nil:
		cost /= groupSize
	case p.Walk != nil && exact:
		cost = min(cost/filteredWalkDivisor, uint64(len(p.Walk.Runs))*min(p.Walk.goal.Limit, covered)*wholeShare)
	case p.Walk != nil:
		cost = cost/filteredWalkDivisor + 1
	case !exact:
		cost++
	}
	return cost + tail*wholeShare
}

// Fetched guesses how many of so many objects lie in the path's ranges, or how many groups of them.
func (p *Path) Fetched(objects uint64) uint64 {
	if p.Grouped != nil {
		return p.Cost(objects, 0) / wholeShare
	}
	return p.share * objects / wholeShare
}

// MayServe reports whether an index could be on a path to a goal, whatever a segment's bounds
// settle of its condition, and whichever of some key columns narrow it.
func MayServe(x *object.Index, g Goal, keyColumns []object.Column) bool {
	if keywords, ok := x.KeywordsColumn(); ok && !tests(g.Cond, keywords) {
		return false
	}
	first := x.Columns()[0]
	return tests(g.Cond, first) || slices.Contains(keyColumns, first) || g.orderedBy(first)
}

func tests(c cond.Cond, column object.Column) bool {
	return cond.Tests(c, func(tested object.Column) bool { return tested == column })
}

// orderedBy reports whether an index that starts with a column is worth reading just for its order.
func (g Goal) orderedBy(column object.Column) bool {
	return column == g.Column && (g.Bounded() || g.Column != object.ColumnID)
}

// Paths returns the ways to reach a goal. A nil index is one that cannot be used.
func Paths(g Goal, indexes []*object.Index) []*Path {
	var paths []*Path
	pathIn := singlePath
	if g.Want == Groups {
		pathIn = groupPath
	}
	for n, x := range indexes {
		if x == nil {
			continue
		}
		if path := pathIn(g, n, x); path != nil {
			paths = append(paths, path)
		}
	}
	if g.Want == Groups {
		return paths
	}
	if path := unionPath(g, indexes); path != nil {
		paths = append(paths, path)
	}
	return paths
}

// slicesOf returns the ranges of an index for each alternative of a goal's condition. It reports
// false if the index lacks some of the objects.
func slicesOf(g Goal, x *object.Index) ([]slice, bool) {
	columns := x.Columns()
	boxes := split(g.Cond, func(c object.Column) bool { return slices.Contains(columns, c) || c == object.ColumnID })
	parts := make([]slice, len(boxes))
	for i, b := range boxes {
		var ok bool
		if parts[i], ok = sliceIndex(x, b, g.budget(boxes)); !ok {
			return nil, false
		}
	}
	return parts, true
}

func singlePath(g Goal, n int, x *object.Index) *Path {
	parts, ok := slicesOf(g, x)
	if !ok {
		return nil
	}
	// The whole of an index is only worth reading for its order.
	whole := slices.ContainsFunc(parts, func(s slice) bool { return !s.narrowed })
	if whole && !g.orderedBy(x.Columns()[0]) {
		return nil
	}
	path := newPath(g, map[int][]slice{n: parts}, n+1)
	path.Ranks = g.Want == Number && cond.IsTrue(path.Filter) && oneEntryEach(x, parts)
	if g.Bounded() {
		path.Walk = newWalk(g, x, path.Lookups[0].strips)
	}
	return path
}

// unionPath gives each alternative of the condition to the index that suits it
// best. It returns nil unless that takes several.
func unionPath(g Goal, indexes []*object.Index) *Path {
	boxes := split(g.Cond, func(c object.Column) bool {
		return slices.ContainsFunc(indexes, func(x *object.Index) bool { return x != nil && slices.Contains(x.Columns(), c) })
	})
	parts := map[int][]slice{}
	for _, b := range boxes {
		n, best, ok := bestSlice(indexes, b, g.budget(boxes))
		if !ok {
			return nil
		}
		parts[n] = append(parts[n], best)
	}
	if len(parts) < 2 {
		return nil
	}
	return newPath(g, parts, len(indexes))
}

func bestSlice(indexes []*object.Index, b box, budget int) (index int, best slice, found bool) {
	for n, x := range indexes {
		if x == nil {
			continue
		}
		if s, ok := sliceIndex(x, b, budget); ok && s.narrowed && (!found || s.share() < best.share()) {
			index, best, found = n, s, true
		}
	}
	return index, best, found
}

// newPath makes a Path from the slices of each index. The indexes are numbered below the
// given count.
func newPath(g Goal, parts map[int][]slice, indexes int) *Path {
	path := &Path{}
	undecided := map[int]bool{}
	conjuncts := cond.Conjuncts(g.Cond)
	for n := range indexes {
		if _, used := parts[n]; !used {
			continue
		}
		lookup := Lookup{Index: n}
		for _, s := range parts[n] {
			lookup.strips = append(lookup.strips, s.strips...)
			for _, strip := range s.strips {
				path.add(g, strip)
			}
			for i, c := range conjuncts {
				undecided[i] = undecided[i] || !s.decided.implies(c)
			}
		}
		lookup.Ranges = join(lookup.strips)
		path.Lookups = append(path.Lookups, lookup)
	}
	var filter []cond.Cond
	for i, c := range conjuncts {
		if undecided[i] {
			filter = append(filter, c)
		}
	}
	path.Filter = cond.And(filter...)
	return path
}

// add counts one strip into the path's share and columns.
func (p *Path) add(g Goal, s strip) {
	if slices.ContainsFunc(g.KeyColumns, func(c object.Column) bool { return s.tests.values(c) != nil }) {
		p.Keyed, s.share = true, s.share/joinKeyDivisor+1
	} else if g.Spellings > 0 && s.hashed {
		s.share = s.share/spellingsDivisor + 1
	}
	p.share, p.Wide = min(p.share+s.share, wholeShare), p.Wide || len(s.prefixes) == 1 && !s.hashed
	for _, column := range s.tests.columns() {
		if !slices.Contains(p.columns, column) {
			p.columns = append(p.columns, column)
		}
	}
}

// MayBeat reports whether p could fetch fewer entries than another path, whatever the guesses
// say: the other leaves something to filter, and p's ranges test a column that the other's do not.
func (p *Path) MayBeat(other *Path) bool {
	return !cond.IsTrue(other.Filter) && slices.ContainsFunc(p.columns, func(c object.Column) bool { return !slices.Contains(other.columns, c) })
}

// Ranges returns how many ranges the path reads.
func (p *Path) Ranges() (n int) {
	for _, lookup := range p.Lookups {
		n += len(lookup.Ranges)
	}
	return n
}

// oneEntryEach reports whether no object has two entries in the slices. With a
// keywords field, that takes all of them to be about one word.
func oneEntryEach(x *object.Index, parts []slice) bool {
	field, ok := x.KeywordsColumn()
	if !ok {
		return true
	}
	decided := make([]box, len(parts))
	for i, s := range parts {
		decided[i] = s.decided
	}
	return len(unionOver(decided, field, box.words)) == 1
}
