package query_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

const (
	segments    = 4
	segmentSize = 1000
)

// orders has each amount below 4,000 once, and notes that agree in their index keys
// within each category.
func orders(indexes ...string) fixture {
	f := fixture{
		fields: []object.Field{
			{Name: "amount", Type: object.TypeNumber},
			{Name: "category", Type: object.TypeString},
			{Name: "tags", Type: object.TypeKeywords},
			{Name: "note", Type: object.TypeString},
			{Name: "unit price", Type: object.TypeNumber},
		},
		indexes: indexes,
		layout:  querytest.Layout{SegmentSize: segmentSize},
	}
	for id := range segments * segmentSize {
		amount, category := strconv.Itoa(id*1237%4000), fmt.Sprint("c", id%10)
		tags := fmt.Sprintf("two%d,five%d", id%2, id%5)
		f.rows = append(f.rows, []string{amount, category, tags, category + strings.Repeat("-", 80) + amount, strconv.Itoa(id % 7)})
	}
	return f
}

func numbers(n, step int) string {
	list := make([]string, n)
	for i := range list {
		list[i] = strconv.Itoa(i * step)
	}
	return strings.Join(list, ",")
}

// Each query must agree with a plain scan, and fetch no more than stated.
func TestWhatIsFetched(t *testing.T) {
	indexed, plain := orders("amount", "category", "category,amount", "tags,amount", "note").source(t), orders().source(t)
	type most = querytest.Usage
	for sql, limit := range map[string]most{
		"SELECT * FROM t WHERE amount BETWEEN 100 AND 199":                           {Pages: 4, Entries: 100},
		"SELECT * FROM t WHERE category IN ('c1', 'c2') AND amount < 100":            {Pages: 4, Entries: 20},
		"SELECT * FROM t WHERE tags CONTAINS 'five1' AND amount < 100":               {Pages: 4, Entries: 20},
		"SELECT * FROM t WHERE amount = 5 OR category = 'c3'":                        {Pages: 8, Entries: 401},
		"SELECT * FROM t WHERE amount IS NULL":                                       {Pages: 4},
		"SELECT * FROM t WHERE amount IN (" + numbers(130, 3) + ")":                  {Pages: 12, Entries: 130},
		"SELECT * FROM t WHERE amount IN (" + numbers(1300, 3) + ")":                 {Pages: 64, Entries: 1900},
		"SELECT * FROM t WHERE amount < 5 AND amount > 9":                            {},
		"SELECT * FROM t WHERE amount > 5 LIMIT 0":                                   {},
		"SELECT * FROM t LIMIT 5":                                                    {Scans: 1, Scanned: 5},
		`SELECT * FROM t WHERE "unit price" = 3 LIMIT 2`:                             {Scans: 1, Scanned: 11},
		"SELECT * FROM t WHERE amount < 400 LIMIT 5":                                 {Pages: 1, Entries: 105},
		"SELECT * FROM t WHERE category = 'c3' LIMIT 5":                              {Pages: 1, Entries: 5},
		"SELECT * FROM t WHERE category = 'c3' ORDER BY _id DESC LIMIT 5":            {Pages: 1, Entries: 5},
		"SELECT * FROM t WHERE category = 'c3' ORDER BY _height DESC LIMIT 5":        {Pages: 2, Entries: 25},
		"SELECT * FROM t WHERE category = 'c3' ORDER BY _time DESC LIMIT 5":          {Pages: 1, Entries: 100},
		"SELECT * FROM t ORDER BY _id DESC LIMIT 5":                                  {Scans: 1, Scanned: 5},
		"SELECT * FROM t ORDER BY _time DESC LIMIT 5":                                {Scans: 1, Scanned: 1000},
		"SELECT * FROM t ORDER BY amount LIMIT 10":                                   {Pages: 4, Entries: 30},
		"SELECT * FROM t ORDER BY amount DESC LIMIT 10":                              {Pages: 5, Entries: 30},
		"SELECT * FROM t WHERE category = 'c3' ORDER BY amount DESC LIMIT 10":        {Pages: 5, Entries: 30},
		`SELECT * FROM t WHERE "unit price" = 3 ORDER BY amount LIMIT 3`:             {Pages: 5, Entries: 100},
		"SELECT * FROM t WHERE tags CONTAINS 'two1' ORDER BY amount LIMIT 3":         {Pages: 4, Entries: 12},
		"SELECT * FROM t ORDER BY note DESC LIMIT 3":                                 {Pages: 16, Entries: 400},
		"SELECT MIN(amount), MAX(amount), COUNT(*) FROM t":                           {Pages: 8, Entries: 8},
		"SELECT * FROM t ORDER BY note LIMIT 3":                                      {Pages: 16, Entries: 400},
		"SELECT MIN(note), MAX(note) FROM t":                                         {Pages: 40, Entries: 800},
		"SELECT MAX(category) FROM t":                                                {Pages: 4, Entries: 1},
		"SELECT MAX(amount) FROM t WHERE category IN ('c1', 'c2')":                   {Pages: 8, Entries: 8},
		"SELECT COUNT(*) FROM t":                                                     {},
		"SELECT COUNT(*) FROM t WHERE _id BETWEEN 10 AND 2500":                       {},
		"SELECT COUNT(*) FROM t WHERE amount > 17":                                   {Counts: 4},
		"SELECT COUNT(amount) FROM t":                                                {Counts: 4},
		"SELECT COUNT(*) FROM t WHERE category LIKE 'c%' AND _height > 200":          {Counts: 2},
		"SELECT COUNT(*) FROM t WHERE tags CONTAINS 'two0' AND amount != 8":          {Counts: 4},
		"SELECT COUNT(*) FROM t WHERE tags CONTAINS 'two0' OR tags CONTAINS 'five0'": {Pages: 4, Entries: 2800},
		"SELECT * FROM t WHERE _id = 2345":                                           {Scans: 1, Scanned: 1},
		"SELECT * FROM t WHERE _height = 150 AND category = 'c1'":                    {Pages: 1, Entries: 100},
		"SELECT * FROM t WHERE _time >= '2020-01-01T00:06:00Z'":                      {Scans: 1, Scanned: 1000},
	} {
		require.Equal(t, ask(t, plain, sql), ask(t, indexed, sql), sql)
		used := indexed.Usage
		within := used.Pages <= limit.Pages && used.Entries <= limit.Entries && used.Counts <= limit.Counts &&
			used.Scans <= limit.Scans && used.Scanned <= limit.Scanned
		assert.True(t, within, "%.100s\nused %+v", sql, used)
	}
}

func TestDescendingTiesAreNotAllFetched(t *testing.T) {
	source := orders("category").source(t)
	require.Equal(t, []string{"9", "19", "29"}, ask(t, source, "SELECT _id FROM t ORDER BY category DESC LIMIT 3"))
	require.LessOrEqual(t, source.Usage.Entries, 15, "400 objects tie for first place")
}

func TestCountProofsDoNotGrowWithTheCount(t *testing.T) {
	source := orders("amount").source(t)
	require.Equal(t, []string{"3800"}, ask(t, source, "SELECT COUNT(*) FROM t WHERE amount BETWEEN 100 AND 3899"))
	require.Less(t, source.Usage.ProofBytes, segments*4096)
}

func TestTheIndexThatCoversASegmentIsChosen(t *testing.T) {
	f := orders("category", "category,amount")
	f.layout.Covered = func(tree query.Tree, objects int) int {
		return [segments][2]int{{objects, objects}, {objects, 0}, {objects, 10}, {600, 600}}[tree.Segment][tree.Index]
	}
	p := plan(t, "SELECT * FROM t WHERE category = 'c1' AND amount < 50", f.source(t).Dataset)
	require.Equal(t, `dataset   t
read      segments 0, 3 (1600 objects): fetch the ranges
  index   category,amount
  range   category = 'c1' AND amount < 50
  filter  none
read      segments 1-2 (2000 objects): fetch the ranges
  index   category
  range   category = 'c1'
  filter  amount < 50
read      segment 3 (400 objects): scan the tail, which no audited digest covers
  filter  category = 'c1' AND amount < 50
order     _id`, p.Explain().String())
	require.Equal(t, [2]uint64{0, 400}, [2]uint64{p.Unindexed(), p.Tail()})
}

func TestAggregatesWithUnequalTailsShareOneScan(t *testing.T) {
	f := orders("amount", "category")
	f.layout.Covered = func(tree query.Tree, _ int) int { return [...]int{900, 300}[tree.Index] }
	source := f.source(t)
	require.Equal(t, []string{"4000|4000|c9|4000"}, ask(t, source, "SELECT COUNT(amount), COUNT(category), MAX(category), COUNT(*) FROM t"))
	require.Equal(t, [2]int{segments, segments * 700}, [2]int{source.Usage.Scans, source.Usage.Scanned})
}

func TestExplainShowsSkipsAndSuggestions(t *testing.T) {
	d := orders("amount").source(t).Dataset
	p := plan(t, "SELECT * FROM t WHERE _id >= 2000 AND note NOT LIKE '%\x1b' AND category = 'c1' ORDER BY \"unit price\" DESC", d)
	require.Equal(t, `dataset   t
read      segments 2-3 (2000 objects): scan, since no index serves the query
  filter  note NOT LIKE '%\x1b' AND category = 'c1'
skip      segments 0-1
order     "unit price" DESC
suggest   evecad tx dataset add-index t category,_id`, p.Explain().String())
}

func TestSuggestions(t *testing.T) {
	d := orders("note").source(t).Dataset
	for sql, want := range map[string]string{
		"SELECT * FROM t WHERE amount > 5 AND category IN ('a', 'b')":       "category,amount",
		"SELECT * FROM t WHERE amount > 5 AND tags CONTAINS 'a'":            "tags,amount",
		"SELECT * FROM t WHERE category = 'a' ORDER BY amount LIMIT 1":      "category,amount",
		`SELECT * FROM t WHERE "unit price" = 1`:                            "'unit price'",
		"SELECT * FROM t WHERE amount = 1 OR category = 'a' OR note = 'b'":  "amount\ncategory",
		"SELECT * FROM t ORDER BY amount":                                   "amount",
		"SELECT MIN(amount), MAX(amount), MAX(note), MAX(category) FROM t":  "amount\ncategory",
		"SELECT SUM(amount) FROM t WHERE category = 'a'":                    "category",
		"SELECT SUM(amount), MIN(amount) FROM t":                            "",
		"SELECT * FROM t WHERE NOT tags CONTAINS 'a' OR category LIKE '%a'": "",
		"SELECT * FROM t WHERE _id = 5":                                     "",
		"SELECT * FROM t WHERE note = 'a' AND amount = 1":                   "",
	} {
		require.Equal(t, want, strings.ReplaceAll(plan(t, sql, d).Suggestion(), "evecad tx dataset add-index t ", ""), sql)
	}
}

func TestUnindexedIsKnownUpFront(t *testing.T) {
	d := orders("amount").source(t).Dataset
	for sql, want := range map[string]uint64{
		"SELECT * FROM t":                               4000,
		"SELECT * FROM t LIMIT 1500":                    1500,
		"SELECT * FROM t ORDER BY _height DESC LIMIT 1": 1000,
		"SELECT * FROM t WHERE category = 'a' LIMIT 1":  4000,
		"SELECT * FROM t WHERE _height <= 101":          2000,
		"SELECT * FROM t ORDER BY amount":               0,
		"SELECT COUNT(*) FROM t":                        0,
	} {
		require.Equal(t, want, plan(t, sql, d).Unindexed(), sql)
	}
}
