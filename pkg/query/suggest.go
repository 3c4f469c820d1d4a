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
// query its scan, or the rows that it adds up. It is empty if no index would help.
func (p *Plan) Suggestion() string {
	var commands []string
	var keyed map[*engine.Read][][]object.Column
	if root := p.bound.program.Root; len(p.reads) > 1 {
		keyed = engine.Choose(root, reads.Statistics{Reads: p.reads, AllIndexed: true}).KeyedColumns(root)
	}
	add := func(command string) {
		if !slices.Contains(commands, command) {
			commands = append(commands, command)
		}
	}
	for _, read := range p.bound.reads {
		if index := p.reads[read].WantedGroups(keyed[read]); index != nil {
			add(addIndexCommand(read.Schema, index.Columns(), index.Totals()))
			continue
		}
		for _, columns := range p.reads[read].WantedIndexes(keyed[read]) {
			add(addIndexCommand(read.Schema, columns, nil))
		}
	}
	return strings.Join(commands, "\n")
}

func addIndexCommand(schema *object.Schema, columns, totals []object.Column) string {
	names := make([]string, len(columns))
	for n, c := range columns {
		names[n] = schema.Field(c).Name
	}
	words := []string{"evecad tx dataset add-index", schema.Dataset(), shellWord(strings.Join(names, ","))}
	for _, c := range totals {
		words = append(words, "--total", shellWord(schema.Field(c).Name))
	}
	return escape.Visible(strings.Join(words, " "))
}

func shellWord(text string) string {
	if shellSafe.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
