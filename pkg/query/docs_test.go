package query_test

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/testutil/querytest"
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
	// pkg/client runs those of the chain's history, on a chain.
	_, page, _ := strings.Cut(readPage(t, "recipes.md"), "\n## Other data")
	m := catalog{}
	for _, sample := range regexp.MustCompile("```csv (\\w+)\n([^`]+)```").FindAllStringSubmatch(page, -1) {
		m[sample[1]] = sampleOf(sample[1], sample[2]).source(t)
	}
	recipes := regexp.MustCompile("```sql\n([^`]+)```\n```csv\n([^`]+)\n```").FindAllStringSubmatch(page, -1)
	require.NotEmpty(t, recipes)
	require.Len(t, recipes, strings.Count(page, "\n### "), "each section has a statement and its answer")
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

// The dataset grows twentyfold around the same 300 matches, which are more than a subquery looks up one by one.
func TestTheLatestVersionsCostWhatTheMatchesDo(t *testing.T) {
	recipe := regexp.MustCompile("(?s)## The latest version.*?```sql\n(.*?)```").FindStringSubmatch(readPage(t, "recipes.md"))[1]
	const early, matches = 2000, 300
	bytesAt := func(rows int) int {
		f := sampleOf("shipments", "shipment,status,kilos\ns0,delivered,0")
		f.indexes, f.layout = []string{"shipment", "status"}, querytest.Layout{SegmentSize: 10_000}
		var want []string
		for n := 1; n < rows; n++ {
			f.rows = append(f.rows, []string{fmt.Sprintf("s%06d", n), "delivered", "1"})
		}
		for n := range matches {
			row := f.rows[1+n*(early/matches)]
			switch row[1] = "delayed"; n % 3 {
			case 0:
				want = append(want, strings.Join(row, "|"))
			case 1:
				f.rows = append(f.rows, []string{row[0], "delivered", "1"})
			default:
				f.rows, want = append(f.rows, []string{row[0], "delayed", "2"}), append(want, row[0]+"|delayed|2")
			}
		}
		m := catalog{"shipments": f.source(t)}
		require.ElementsMatch(t, want, m.ask(t, recipe))
		used := m["shipments"].Usage
		require.Equal(t, [2]int{400 + 500, 0}, [2]int{used.Entries, used.Scanned}, "the matches, and then every version of their keys")
		return used.ProofBytes
	}
	small, large := bytesAt(early), bytesAt(20*early)
	t.Log(small, "and", large, "bytes")
	require.Less(t, large, small*3/2)
}

func TestTheManualsPagesReachEveryRowOfAKeyWithNulls(t *testing.T) {
	f := fixture{name: "events", fields: []object.Field{{Name: "price", Type: object.TypeNumber}}, indexes: []string{"price"}, layout: querytest.Layout{SegmentSize: 500}}
	for id := range 1000 {
		f.rows = append(f.rows, []string{[]string{null, "10", null, strconv.Itoa(id % 97)}[id%4]})
	}
	m := catalog{"events": f.source(t)}
	pages := regexp.MustCompile(`SELECT \* FROM events (WHERE \(price.*) (ORDER BY .*) LIMIT 20`).FindAllStringSubmatch(readPage(t, "query.md"), -1)
	require.Len(t, pages, 2)
	for _, page := range pages {
		const start = "SELECT price, _id FROM events "
		want := m.ask(t, start+page[2])
		for seen := 20; seen <= len(want); seen += 20 {
			price, id, _ := strings.Cut(want[seen-1], "|")
			got := m.ask(t, start+page[1]+" "+page[2]+" LIMIT 20", query.Parameter{Text: price, Null: price == null}, id)
			require.Equal(t, strings.Join(want[seen:min(seen+20, len(want))], " "), strings.Join(got, " "), page[0])
			used := m["events"].Usage
			require.True(t, used.Entries <= 2*20 && used.Scans == 0, "%s after %s used %+v", page[0], want[seen-1], used)
		}
	}
}
