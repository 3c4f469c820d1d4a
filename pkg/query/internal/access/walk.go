package access

import (
	"bytes"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// MaxRuns is the most runs in a walk. Each takes a request of its own, so beyond
// this it is quicker to fetch the ranges together.
const MaxRuns = 32

// Run is ranges whose entries are in the goal's order, ties aside.
type Run struct {
	Ranges Ranges
	// prefix starts every key. What follows it gives the order.
	prefix []byte
}

// Walk reads an index in a goal's order.
type Walk struct {
	Runs   []Run
	goal   Goal
	schema *object.Schema
	// byID is set if a run has one key, and so is in the order of _id and _height.
	// Otherwise the goal's column is the part of the key after the run's prefix.
	byID bool
	// tiesByID is set if that part is the last, so that equal values are in _id order.
	tiesByID bool
}

// newWalk returns nil if the strips do not fall into a few runs.
func newWalk(g Goal, x *object.Index, strips []strip) *Walk {
	columns := x.Columns()
	fixed := slices.Index(columns, g.Column)
	w := &Walk{goal: g, schema: x.Schema(), byID: fixed < 0, tiesByID: fixed == len(columns)-1}
	if w.byID {
		if g.Column != object.ColumnID && g.Column != object.ColumnHeight || g.Ties != OldestFirst {
			return nil
		}
		fixed = len(columns)
	}
	var groups [][]strip
	for _, s := range strips {
		if len(s.prefixes) <= fixed {
			return nil
		}
		n := slices.IndexFunc(w.Runs, func(r Run) bool { return bytes.Equal(r.prefix, s.prefixes[fixed]) })
		switch {
		case n >= 0:
			groups[n] = append(groups[n], s)
		case len(groups) == MaxRuns+min(g.Spellings, spellingsDivisor*MaxRuns):
			return nil
		default:
			w.Runs, groups = append(w.Runs, Run{prefix: s.prefixes[fixed]}), append(groups, []strip{s})
		}
	}
	for n, group := range groups {
		w.Runs[n].Ranges = join(group)
	}
	return w
}

// Direction is the end of some ranges from which they are read.
type Direction uint8

// The directions.
const (
	Ascending Direction = iota
	Descending
)

// Direction returns where the walk starts.
func (w *Walk) Direction() Direction {
	if w.goal.Descending {
		return Descending
	}
	return Ascending
}

// Narrow returns the part of a run's unread ranges that could hold an object that
// comes before worst, and the end from which to read it.
func (w *Walk) Narrow(run Run, unread Ranges, worst object.Object) (Ranges, Direction) {
	if w.byID {
		return w.narrowByID(run, unread, worst), w.Direction()
	}
	value := w.schema.Value(worst, w.goal.Column)
	key := object.AppendKeyPart(slices.Clip(run.prefix), value)
	// Entries with worst's key lie from first to after. Those before tiesEnd might beat it.
	first, after := ads.Position{Key: key}, *past(key)
	tiesEnd := after
	switch {
	case value.IsCut() || w.goal.Ties == AllTies:
	case w.goal.Want == Extreme:
		tiesEnd = first
	case w.goal.Ties == NewestFirst:
		if w.tiesByID && w.goal.Descending {
			return unread.From(ads.Position{Key: key, ID: worst.ID() + 1}), Descending
		}
	case w.tiesByID:
		tiesEnd = ads.Position{Key: key, ID: worst.ID()}
	}
	if !w.goal.Descending {
		return unread.Before(tiesEnd), Ascending
	}
	ties, better := unread.From(first).Before(tiesEnd), unread.From(after)
	if len(better) == 0 {
		// The lowest ids win a tie, and they are at the near end.
		return ties, Ascending
	}
	return slices.Concat(ties, better), Descending
}

func (w *Walk) narrowByID(run Run, unread Ranges, worst object.Object) Ranges {
	at := ads.Position{Key: run.prefix, ID: worst.ID()}
	switch {
	case !w.goal.Descending:
		return unread.Before(at)
	case w.goal.Column == object.ColumnID || w.goal.Want == Extreme:
		at.ID++
		return unread.From(at)
	default:
		// Lower ids may share worst's height. Only Passed can tell where they end.
		return unread
	}
}

// Passed reports whether a walk by descending _height can stop, because it has reached an object
// from an earlier block than worst. Keys hold no height, so Narrow cannot say that as a range.
func (w *Walk) Passed(reached, worst object.Object) bool {
	return w.byID && w.goal.Descending && w.goal.Column == object.ColumnHeight &&
		reached.Stamps().Height < worst.Stamps().Height
}
