package optimize

import (
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// The search for a boundary keeps two centuries inside the range of times, so that everyday
// intervals do not overflow at its ends.
const (
	searchMargin = 200 * 365 * 24 * 60 * 60
	firstSearch  = value.FirstSecond + searchMargin
	lastSearch   = value.LastSecond - searchMargin
	// maxSearched is the largest expression that is searched.
	maxSearched = 32
	// maxSearchedList is the longest list after IN for whose values it is searched.
	maxSearchedList = 64
	// monthSlack is how far out of order adding months can put two times, in seconds: the last
	// four days of one month may all land on the last day of another.
	monthSlack = 4 * 24 * 60 * 60
)

// implied returns bounds on a column that follow from "e operator constant", where e only rises
// or only falls with that column's time, as date_trunc('day', _time) does. It finds them by
// evaluating e at whole seconds, so they may be a second too wide.
func (t *translator) implied(e *engine.Expr, operator syntax.Operator, constant value.Value) cond.Cond {
	column, direction := t.trend(e)
	if direction == 0 || constant.IsNull() || e.Size > maxSearched {
		return cond.True()
	}
	if direction < 0 {
		operator = operator.Mirrored()
	}
	s := search{translator: t, e: e, constant: constant, direction: direction, seconds: t.Schema.Field(column).Type == object.TypeNumber}
	reaches, passes := s.first(0), s.first(1)
	low, high := int64(firstSearch), int64(lastSearch)
	switch operator {
	case syntax.Less:
		high = reaches
	case syntax.Less | syntax.Equal:
		high = passes
	case syntax.Equal:
		low, high = reaches, passes
	case syntax.Greater | syntax.Equal:
		low = reaches
	case syntax.Greater:
		low = passes
	}
	slack := slackOf(e)
	set := cond.NotNull()
	if field, ok := s.at(low - 1 - slack).Field(); ok && low > firstSearch {
		set = cond.Compared(syntax.Greater, field)
	}
	if field, ok := s.at(high + slack).Field(); ok && high < lastSearch {
		set = cond.Intersection(set, cond.Compared(syntax.Less, field))
	}
	return pick(s.failed, cond.True(), cond.Member(column, set))
}

// slackOf returns by how many seconds two values of the column must differ for e to be sure to keep
// their order.
func slackOf(e *engine.Expr) (slack int64) {
	e.Walk(func(part *engine.Expr) {
		if part.Value.Interval().Months != 0 {
			slack = monthSlack
		}
	})
	return slack
}

// trend returns the column that e depends on, with 1 if e never falls as it rises, -1 if e
// never rises, and 0 if neither is known.
func (t *translator) trend(e *engine.Expr) (column object.Column, direction int) {
	if column, ok := t.ColumnOf(e); ok && e.Type == value.TypeTime {
		return column, 1
	}
	variable := -1
	for n, arg := range e.Args {
		switch {
		case arg.Op != engine.OpConstant && variable < 0:
			variable = n
		case arg.Op != engine.OpConstant || arg.Value.IsNull():
			return 0, 0
		}
	}
	if variable < 0 {
		return 0, 0
	}
	addsMonths := slices.ContainsFunc(e.Args, func(arg *engine.Expr) bool { return arg.Value.Interval().Months != 0 })
	if addsMonths && e.Args[variable].Op != engine.OpColumn {
		// monthSlack holds only for the column's own days.
		return 0, 0
	}
	if column, ok := t.ColumnOf(e.Args[0]); ok && (e.Name == "to_timestamp" || e.Name == "from_unixtime") {
		return column, 1
	}
	column, direction = t.trend(e.Args[variable])
	return column, direction * slope(e, variable)
}

// slope is trend for one call, of which only one argument is not a constant.
func slope(call *engine.Expr, variable int) int {
	switch call.Name {
	case "date", "cast to date", "cast to timestamp", "cast to timestamptz", "+":
		return 1
	case "-":
		if variable == 0 && len(call.Args) == 2 {
			return 1
		}
		return -1
	case "date_trunc", "date_bin":
		if variable == 1 {
			return 1
		}
	case "extract", "date_part":
		part := strings.ToLower(call.Args[0].Value.String())
		if variable == 1 && value.Held(call.Args[1].Type) == value.TypeTime && (part == "year" || part == "epoch") {
			return 1
		}
	}
	return 0
}

// search finds where a rising or falling expression crosses a constant.
type search struct {
	*translator
	e         *engine.Expr
	constant  value.Value
	direction int
	// seconds is set if the column is a number of seconds, and not a time.
	seconds bool
	failed  bool
}

// at returns the column's value for a second since 1970.
func (s *search) at(second int64) value.Value {
	if s.seconds {
		return value.Int(second)
	}
	v, _ := value.Time(time.Unix(second, 0)) // every second that is searched is in range
	return v
}

// first returns the first second at which e has reached the constant or, if by is 1, passed it.
func (s *search) first(by int) int64 {
	low, high := int64(firstSearch), int64(lastSearch)
	for low < high {
		middle := low + (high-low)/2
		v, err := engine.Evaluate(s.sql, s.e, s.at(middle))
		s.failed = s.failed || err != nil
		if value.Compare(v, s.constant)*s.direction >= by {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}
