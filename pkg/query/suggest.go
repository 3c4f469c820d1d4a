package query

import (
	"regexp"
	"slices"
	"strings"

	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/reads"
)

var shellSafe = regexp.MustCompile(`^[\w,.][\w,.-]*$`)

// Suggestion returns the add-index commands, one to a line, that would spare the
// query its scan. It is empty if there is no scan or if no index would help.
func (p *Plan) Suggestion() string {
	var commands []string
	var keyed map[*engine.Read][][]object.Column
	if root := p.bound.program.Root; len(p.reads) > 1 {
		keyed = engine.Choose(root, reads.Statistics{Reads: p.reads, AllIndexed: true}).KeyedColumns(root)
	}
	for _, read := range p.bound.reads {
		for _, columns := range p.reads[read].WantedIndexes(keyed[read]) {
			if command := addIndexCommand(read.Schema, columns); !slices.Contains(commands, command) {
				commands = append(commands, command)
			}
		}
	}
	return strings.Join(commands, "\n")
}

func addIndexCommand(schema *object.Schema, columns []object.Column) string {
	names := make([]string, len(columns))
	for n, c := range columns {
		names[n] = schema.Field(c).Name
	}
	fields := strings.Join(names, ",")
	if !shellSafe.MatchString(fields) {
		fields = "'" + strings.ReplaceAll(fields, "'", `'\''`) + "'"
	}
	return escape.Visible("evecad tx dataset add-index " + schema.Dataset() + " " + fields)
}
