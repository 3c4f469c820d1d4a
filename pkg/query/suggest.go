package query

import (
	"regexp"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

var shellSafe = regexp.MustCompile(`^[\w,.][\w,.-]*$`)

// Suggestion returns the add-index commands, one to a line, that would spare the
// query its scan. It is empty if there is no scan or if no index would help.
func (p *Plan) Suggestion() string {
	var commands []string
	for _, columns := range p.wantedIndexes() {
		names := make([]string, len(columns))
		for n, c := range columns {
			names[n] = p.dataset.Schema.Field(c).Name
		}
		fields := strings.Join(names, ",")
		if !shellSafe.MatchString(fields) {
			fields = "'" + strings.ReplaceAll(fields, "'", `'\''`) + "'"
		}
		command := syntax.Printable("evecad tx dataset add-index " + p.dataset.Schema.Dataset() + " " + fields)
		if !slices.Contains(commands, command) {
			commands = append(commands, command)
		}
	}
	return strings.Join(commands, "\n")
}

func (p *Plan) wantedIndexes() [][]object.Column {
	if !slices.ContainsFunc(p.steps, p.wasteful) {
		return nil
	}
	d := p.dataset
	if len(p.goals) == 1 && p.goals[0].Want != access.Number {
		goal := p.rows
		if p.goals[0].Bounded() {
			goal = p.goals[0]
		}
		return access.Suggest(d.Schema, goal, d.Indexes)
	}
	if wanted := access.Suggest(d.Schema, p.rows, d.Indexes); len(wanted) > 0 {
		return wanted
	}
	// No index narrows the rows, so the scan is spared only if no aggregate needs them.
	var wanted [][]object.Column
	for _, g := range p.goals {
		switch {
		case g.Want == access.Every || g.Want == access.Number && !cond.IsTrue(p.where):
			return nil
		case len(access.Paths(g, d.Indexes)) == 0:
			wanted = append(wanted, access.Suggest(d.Schema, g, d.Indexes)...)
		}
	}
	return wanted
}

// wasteful reports whether a step scans objects that an index might have spared it.
// Where ids alone say which objects are wanted, an index has nothing to add.
func (p *Plan) wasteful(s step) bool {
	if s.method != MethodScan {
		return false
	}
	known := stampBounds{object.ColumnID: s.ids.set()}
	return !cond.IsTrue(cond.Given(s.filter, known)) ||
		slices.ContainsFunc(p.goals, func(g access.Goal) bool { return g.Column != object.ColumnID || g.Want == access.Number })
}
