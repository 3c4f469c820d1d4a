package query_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/pkg/query/internal/function"
)

func readPage(t *testing.T, name string) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/" + name)
	require.NoError(t, err)
	return string(page)
}

// sampleOf makes a dataset of lines of CSV. A column whose first value is a number holds numbers.
func sampleOf(name, csv string) fixture {
	f := fixture{name: name, layout: shop.layout}
	header, rows, _ := strings.Cut(strings.TrimSpace(csv), "\n")
	for line := range strings.SplitSeq(rows, "\n") {
		f.rows = append(f.rows, strings.Split(line, ","))
	}
	for n, name := range strings.Split(header, ",") {
		field := object.Field{Name: name, Type: object.TypeString}
		if _, err := object.ParseNumber(f.rows[0][n]); err == nil {
			field.Type = object.TypeNumber
		}
		f.fields, f.indexes = append(f.fields, field), append(f.indexes, name)
	}
	return f
}

func TestTheRecipesGiveTheAnswersShown(t *testing.T) {
	page, m := readPage(t, "recipes.md"), catalog{}
	for _, sample := range regexp.MustCompile("```csv (\\w+)\n([^`]+)```").FindAllStringSubmatch(page, -1) {
		m[sample[1]] = sampleOf(sample[1], sample[2]).source(t)
	}
	recipes := regexp.MustCompile("```sql\n([^`]+)```\n```csv\n([^`]+)\n```").FindAllStringSubmatch(page, -1)
	require.Len(t, recipes, strings.Count(page, "\n## "), "each section has a statement and its answer")
	for _, recipe := range recipes {
		var names []string
		for _, column := range m.plan(t, recipe[1]).Columns() {
			names = append(names, column.Name)
		}
		answer := strings.Join(names, ",") + "\n" + strings.ReplaceAll(strings.Join(m.ask(t, recipe[1]), "\n"), "|", ",")
		assert.Equal(t, recipe[2], answer, recipe[1])
	}
}

func TestTheManualListsEveryFunction(t *testing.T) {
	page := readPage(t, "query.md")
	for _, name := range function.Names() {
		if unicode.IsLetter(rune(name[0])) {
			assert.True(t, regexp.MustCompile("(?i)`"+name+"[`(]").MatchString(page), name)
		}
	}
	for _, block := range regexp.MustCompile("```sql\n([^`]+)\n```").FindAllStringSubmatch(page, -1) {
		for sql := range strings.SplitSeq(block[1], "\n") {
			_, err := query.Parse(sql)
			assert.NoError(t, err, sql)
		}
	}
}
