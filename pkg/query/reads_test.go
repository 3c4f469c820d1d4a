package query_test

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

// picks is a dataset of so many amounts, each of which one of the orders has.
func picks(tb testing.TB, count int) *querytest.Source {
	f := fixture{name: "picks", fields: []object.Field{{Name: "amount", Type: object.TypeNumber}}, layout: querytest.Layout{SegmentSize: segmentSize}}
	for n := range count {
		f.rows = append(f.rows, []string{strconv.Itoa(n * 37 % 4000)})
	}
	return f.source(tb)
}

// Each statement must agree with a plain scan, and fetch no more of the orders than stated.
func TestWhatTheWholeLanguageFetches(t *testing.T) {
	few := picks(t, 100)
	indexed, plain := catalog{"t": orders("amount", "category").source(t), "picks": few}, catalog{"t": orders().source(t), "picks": few}
	type most = querytest.Usage
	for sql, limit := range map[string]most{
		"SELECT * FROM t WHERE category = 'c3' AND _id > 3500 ORDER BY _id LIMIT 20":            {Entries: 20},
		"SELECT * FROM t WHERE category = 'c3' AND _id < 1500 ORDER BY _id DESC LIMIT 20":       {Entries: 20},
		"SELECT * FROM t WHERE category = 'c3' AND _id > 2950 LIMIT 20":                         {Entries: 20},
		"SELECT * FROM t WHERE (category, _id) > ('c3', 3900) ORDER BY category, _id LIMIT 5":   {Entries: 20},
		"SELECT * FROM t WHERE (amount, _id) < (900, 7) ORDER BY amount DESC, _id DESC LIMIT 5": {Entries: 20},
		"SELECT * FROM t ORDER BY amount DESC, note LIMIT 5":                                    {Entries: 20},
		"SELECT COUNT(*) FROM t WHERE category = 'c3' AND _id > 3500":                           {},
		"SELECT * FROM t WHERE _id IN (3, 500, 998)":                                            {Scanned: 3},
		"SELECT * FROM t WHERE amount = 2 + 3 OR category = lower('C1') AND false":              {Entries: 1},
		"SELECT * FROM (SELECT amount AS a, note FROM t) s WHERE a < 10":                        {Entries: 10},
		"SELECT amount, COUNT(*) FROM t GROUP BY amount HAVING amount < 10":                     {Entries: 10},
		"SELECT * FROM (SELECT amount FROM t UNION SELECT 1) u WHERE amount < 10":               {Entries: 10},
		"SELECT MAX(amount) - MIN(amount), COUNT(*) / 2 FROM t":                                 {Entries: 8},

		"SELECT note FROM picks JOIN t USING (amount)":                                             {Entries: 100},
		"SELECT note FROM t JOIN picks USING (amount)":                                             {Entries: 100},
		"SELECT note FROM picks p LEFT JOIN t ON t.amount = p.amount + 1":                          {Entries: 100},
		"SELECT note FROM picks JOIN t USING (amount) WHERE category = 'c3' AND picks._id < 60":    {Entries: 100},
		"SELECT note FROM picks p LEFT JOIN t USING (amount) LIMIT 3":                              {Entries: 3},
		"SELECT b.note FROM t a JOIN t b ON b.amount = a._id WHERE a.amount < 50":                  {Entries: 100},
		"SELECT note FROM picks p JOIN t ON t._id = p.amount * 14 WHERE p._id < 8":                 {Scanned: 8},
		"SELECT note FROM t WHERE amount IN (SELECT amount FROM picks)":                            {Entries: 100},
		"SELECT note FROM t WHERE amount > (SELECT MAX(amount) + 326 FROM picks)":                  {Entries: 10},
		"SELECT note FROM t WHERE _height = (SELECT MAX(_height) FROM picks)":                      {Scanned: 1000},
		"SELECT 1 FROM picks p WHERE _id < 9 AND EXISTS (SELECT 1 FROM t WHERE amount = p.amount)": {Entries: 9},
		"SELECT note FROM picks JOIN t USING (amount) WHERE picks.amount < 0":                      {},
	} {
		require.Equal(t, plain.ask(t, sql), indexed.ask(t, sql), sql)
		used := indexed["t"].Usage
		assert.True(t, used.Entries <= limit.Entries && used.Scanned <= limit.Scanned, "%s\nused %+v", sql, used)
	}
}

func TestALatePageCostsWhatTheFirstDoes(t *testing.T) {
	f := orders("category")
	f.layout.SegmentSize = len(f.rows)
	source := f.source(t)
	ask(t, source, "SELECT * FROM t WHERE category = 'c3' ORDER BY _id LIMIT 20")
	first := source.Usage.ProofBytes
	require.Equal(t, "3703", ask(t, source, "SELECT _id FROM t WHERE category = 'c3' AND _id > 3700 ORDER BY _id LIMIT 20")[0])
	require.Less(t, source.Usage.ProofBytes, 2*first)
}

func TestAJoinWithManyKeysReadsBothSides(t *testing.T) {
	m := catalog{"t": orders("amount").source(t), "picks": picks(t, 2000)}
	require.Equal(t, []string{"2000"}, m.ask(t, "SELECT COUNT(*) FROM picks JOIN t USING (amount)"))
	require.Equal(t, [2]int{0, 4000}, [2]int{m["t"].Usage.Pages, m["t"].Usage.Scanned})
}

// daily has one row for each day from 1 December 2019 on, in segments of 30.
func daily(indexes ...string) fixture {
	f := fixture{
		fields:  []object.Field{{Name: "day", Type: object.TypeTime}, {Name: "seconds", Type: object.TypeNumber}},
		indexes: indexes, layout: querytest.Layout{SegmentSize: 30},
	}
	for n := range 120 {
		day := querytest.StampsAt(0, 0, "").Time.AddDate(0, 0, n-31)
		f.rows = append(f.rows, []string{day.Format("2006-01-02"), fmt.Sprint(day.Unix())})
	}
	return f
}

func TestTimeExpressionsUseIndexesAndSkipSegments(t *testing.T) {
	m := catalog{"t": daily("day", "seconds").source(t)}
	for condition, want := range map[string]struct{ rows, mostFetched int }{
		"day > now() - INTERVAL '1 day' AND day <= now()":                    {1, 1},
		"date_trunc('month', day) = DATE '2020-02-01'":                       {29, 29},
		"day::date BETWEEN CURRENT_DATE - INTERVAL '6' DAY AND CURRENT_DATE": {7, 7},
		"date(day) IN ('2020-01-05', '2020-03-07')":                          {2, 2},
		"EXTRACT(year FROM day) = 2019":                                      {31, 31},
		"now() - day > INTERVAL '88 days'":                                   {4, 4},
		"day + INTERVAL '1 month' = DATE '2020-02-29'":                       {3, 11},
		"NOT day - INTERVAL '1 hour' < '2020-03-27'":                         {2, 2},
		"to_timestamp(seconds) < DATE '2019-12-04'":                          {3, 3},
		"seconds >= EXTRACT(epoch FROM now() + INTERVAL '25 days')":          {3, 3},
		// Ten objects share each second, so one segment has the seconds 10 to 12.
		"_time >= now() - INTERVAL '60 days 11:59:49'":        {20, 30},
		"date_trunc('second', _time) = '2020-01-01 00:00:05'": {10, 30},
		"_time + INTERVAL '1 day' > now()":                    {0, 0},
	} {
		rows := m.ask(t, "SELECT _id FROM t WHERE "+condition)
		assert.Len(t, rows, want.rows, condition)
		assert.LessOrEqual(t, m["t"].Usage.Entries+m["t"].Usage.Scanned, want.mostFetched, condition)
	}
}

func TestRequestsToManySegmentsOverlap(t *testing.T) {
	f := orders("amount", "category")
	f.layout.SegmentSize = 4
	source := f.source(t)
	for sql, most := range map[string]struct{ roundTrips, announced int }{
		"SELECT _id FROM t WHERE amount = 77":                                   {1, 1000},
		"SELECT COUNT(*) FROM t WHERE amount > 77":                              {1, 1000},
		"SELECT _id FROM t WHERE amount = 2763 LIMIT 1":                         {7, 1000},
		"SELECT _id FROM t ORDER BY amount DESC LIMIT 3":                        {12, 1000},
		"SELECT MIN(amount), MAX(amount) FROM t":                                {12, 2000},
		"SELECT _id FROM t WHERE category = 'c1' AND _id > 2000 LIMIT 1":        {1, 0},
		"SELECT b._id FROM t a JOIN t b ON b.amount = a._id WHERE a.amount = 5": {2, 2000},
	} {
		overlapping := &querytest.Prefetching{Source: source}
		assert.Equal(t, ask(t, source, sql), run(t, plan(t, sql, source.Dataset), overlapping), sql)
		assert.LessOrEqual(t, overlapping.RoundTrips, most.roundTrips, sql)
		assert.LessOrEqual(t, overlapping.Announced, most.announced, sql)
	}
}

func TestIndexesLeavesOutThoseThatCannotServe(t *testing.T) {
	d := orders("amount", "category,amount", "tags,amount", "note").source(t).Dataset
	for sql, want := range map[string][]int{
		"SELECT * FROM t": nil,
		"SELECT COUNT(*), SUM(amount), MAX(note) FROM t":     nil,
		"SELECT * FROM t WHERE amount = 1":                   {0},
		"SELECT * FROM t WHERE lower(category) = 'a'":        nil,
		"SELECT MAX(note) FROM t WHERE tags CONTAINS 'a'":    {2, 3},
		"SELECT 1 FROM t a JOIN t b ON a._id || '' = b.note": {3},
	} {
		statement, err := query.Parse(sql)
		require.NoError(t, err)
		bound, err := statement.Bind(query.Inputs{Schemas: map[string]*object.Schema{"t": d.Schema}})
		require.NoError(t, err)
		assert.Equal(t, want, bound.Indexes("t", d.Indexes), sql)
		assert.Empty(t, bound.Indexes("other", d.Indexes))
	}
}

func TestExplainShowsOperatorsAndKeys(t *testing.T) {
	const sql = "SELECT category, COUNT(*) FROM picks p JOIN t ON t.amount = p.amount WHERE t.amount > 5 GROUP BY 1 ORDER BY 2 DESC LIMIT 3"
	m := catalog{"t": orders("amount").source(t), "picks": picks(t, 100)}
	x := m.plan(t, sql).Explain()
	require.Equal(t, `dataset   picks, t
plan      limit 3
            sort by COUNT(*)
              group by category
                join: hold the first input, and look the keys up in t.amount
                  read 1 of picks
                  read 2 of t
read 1    segment 0 (100 objects): scan, since no index serves the query
  filter  none
read 2    segments 0-3 (4000 objects): fetch the ranges
  keys    amount
  index   amount
  range   amount = ?
  filter  amount > 5`, x.String())
	require.Equal(t, [3]uint64{100, 100, 0}, [3]uint64{x.Unindexed, x.Of("picks").Unindexed, x.Of("t").Unindexed})

	m["t"] = orders().source(t)
	for _, sql := range []string{"SELECT 1 FROM t JOIN picks USING (amount)", "SELECT 1 FROM t WHERE amount IN (SELECT amount FROM picks)"} {
		require.Equal(t, "evecad tx dataset add-index t amount", m.plan(t, sql).Suggestion())
	}
}

// savedFacts serves only what it has been asked for before it was closed, as a saved proof does.
type savedFacts struct {
	*querytest.Source
	closed bool
	trees  map[query.Tree]bool
	ids    map[uint64]bool
}

func newSavedFacts(source *querytest.Source) *savedFacts {
	n := &savedFacts{Source: source, trees: map[query.Tree]bool{}, ids: map[uint64]bool{}}
	source.Fail = func(tree query.Tree) error {
		if n.closed && !n.trees[tree] {
			return query.ErrUnavailable
		}
		n.trees[tree] = true
		return nil
	}
	return n
}

func (n *savedFacts) Objects(ctx context.Context, scan query.Scan) iter.Seq2[object.Object, error] {
	for id := scan.First; id < scan.End; id++ {
		if n.closed && !n.ids[id] {
			return func(yield func(object.Object, error) bool) { yield(object.Object{}, query.ErrUnavailable) }
		}
		n.ids[id] = true
	}
	return n.Source.Objects(ctx, scan)
}

// The writer of the evidence knew only some of the indexes, so it stands for another planner.
func TestReplayFindsAnotherPlannersWayToTheRows(t *testing.T) {
	differed, failed := 0, 0
	eachTrial(t, *statements/4, func(t *testing.T, tr trial) {
		saved, datasets := map[string]*savedFacts{}, map[string]query.Dataset{}
		for _, name := range []string{"a", "b", "c"} {
			source := tr.world.Sources[name]
			known := tr.rng.Perm(len(source.Dataset.Indexes))
			saved[name], datasets[name] = newSavedFacts(source), withIndexes(source.Dataset, known[:len(known)/2])
		}
		writer, err := tr.bound.Plan(datasets, query.PlanOptions{})
		require.NoError(t, err)
		want, err := spelledRows(t, writer, asSources(saved), query.RunOptions{})
		require.NoError(t, err)
		for _, n := range saved {
			n.closed = true
		}
		reader := tr.plan(t, tr.world.Sources, query.PlanOptions{Replay: true, JoinOrders: writer.JoinOrders()})
		if x := reader.Explain(); x.String() != writer.Explain().String() {
			differed++
		}
		got, err := spelledRows(t, reader, asSources(saved), query.RunOptions{})
		if err != nil {
			// A planner may have left out rows that another needs, but a replay never gives wrong ones.
			require.ErrorIs(t, err, query.ErrUnavailable, tr.SQL)
			failed++
			return
		}
		require.True(t, slices.Equal(want, got), "%s\n%s\n%s", tr.SQL, strings.Join(want, "\n"), strings.Join(got, "\n"))
	})
	t.Log(differed, "plans differed, and", failed, "were not covered")
	require.Greater(t, differed, *statements/50)
	require.Less(t, failed, differed/20)
}
