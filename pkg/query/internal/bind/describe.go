package bind

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// zoneAfterClock matches the end of a time that names its zone.
var zoneAfterClock = regexp.MustCompile(`(?i):\d\d(\.\d+)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)\s*$`)

// Description is what Describe finds out about a statement.
type Description struct {
	*Result
	// Parameters has the type of each $n.
	Parameters []value.Type
	// UsesZone is set if the rows might differ were the statement read in another zone than UTC.
	UsesZone bool
}

// inference is what a binder gathers for Describe.
type inference struct {
	// types has the type of each parameter, or zero while nothing has decided it.
	types []value.Type
	// pending has each mention of a parameter without a value, and that parameter's position.
	pending  map[*engine.Expr]int
	usesZone bool
}

// Describe binds a statement whose null parameters have no value yet. types has an entry for each
// parameter. Where that is zero, the first place that needs a type decides, or else it is text.
func Describe(statement *syntax.Statement, inputs Inputs, types []value.Type) (Description, error) {
	found := &inference{types: slices.Clone(types), pending: map[*engine.Expr]int{}}
	if slices.Contains(types, 0) {
		if _, err := bindWith(statement, inputs, found); err != nil {
			return Description{}, err
		}
		for n, t := range found.types {
			found.types[n] = cmp.Or(t, value.TypeString)
		}
	}
	// A column may rest on a parameter that a later part of the statement decides, so this binds again.
	result, err := bindWith(statement, inputs, found)
	return Description{result, found.types, found.usesZone}, err
}

// mention returns what stands for the nth parameter, from 0, until it has a value.
func (i *inference) mention(at syntax.Span, n int) *engine.Expr {
	e := engine.Constant(at, value.Null, i.types[n])
	i.pending[e] = n
	return e
}

// isPending reports whether an expression is a parameter without a value.
func (i *inference) isPending(e *engine.Expr) bool {
	if i == nil {
		return false
	}
	_, ok := i.pending[e]
	return ok
}

// expect records that an expression stands where a type is needed. Only Describe has an inference.
func (i *inference) expect(e *engine.Expr, t value.Type) {
	if i == nil {
		return
	}
	if n, ok := i.pending[e]; ok {
		i.types[n] = cmp.Or(i.types[n], t)
	}
	if e.Literal == engine.Text && value.Held(t) == value.TypeTime && !zoneAfterClock.MatchString(e.Value.String()) {
		i.usesZone = true
	}
}

// compute records a function that takes or gives values of some type. Nearly all that work with
// times depend on where a day begins.
func (i *inference) compute(t value.Type, args ...*engine.Expr) {
	isTime := func(e *engine.Expr) bool { return value.Held(e.Type) == value.TypeTime }
	if i != nil && (value.Held(t) == value.TypeTime || slices.ContainsFunc(args, isTime)) {
		i.usesZone = true
	}
}
