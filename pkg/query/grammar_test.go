package query_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
	"github.com/eveca/eveca/testutil/querytest/grammar"
)

var (
	statements = flag.Int("statements", 8000, "how many random statements of the whole grammar to run")
	firstSeed  = flag.Int("first-seed", 0, "the seed of the first world of those statements")
)

const statementsEachWorld = 100

// trial is one random statement in one world.
type trial struct {
	grammar.Statement
	world *grammar.World
	rng   *rand.Rand
	bound *query.Bound
}

// eachTrial runs about so many trials, with a subtest for each world.
func eachTrial(t *testing.T, count int, try func(*testing.T, trial)) {
	for n := range count / statementsEachWorld {
		seed := *firstSeed + n
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			world := grammar.NewWorld(t, rand.New(rand.NewPCG(uint64(seed), 0)))
			for i := range uint64(statementsEachWorld) {
				rng := rand.New(rand.NewPCG(uint64(seed), i+1))
				s := grammar.NewStatement(rng)
				parsed, err := query.Parse(s.SQL)
				require.NoError(t, err, s.SQL)
				bound, err := parsed.Bind(query.Inputs{Schemas: world.Schemas, Parameters: s.Parameters[:parsed.Parameters()], Now: grammar.Now})
				require.NoError(t, err, s.SQL)
				try(t, trial{s, world, rng, bound})
			}
		})
	}
}

// plan plans the statement as a client does, knowing only the digests that Indexes asks for.
func (tr trial) plan(t *testing.T, sources map[string]*querytest.Source, options query.PlanOptions) *query.Plan {
	datasets := map[string]query.Dataset{}
	for name, source := range sources {
		datasets[name] = withIndexes(source.Dataset, tr.bound.Indexes(name, source.Dataset.Indexes))
	}
	p, err := tr.bound.Plan(datasets, options)
	require.NoError(t, err, tr.SQL)
	return p
}

// withIndexes returns a dataset that only some of its indexes cover.
func withIndexes(d query.Dataset, indexes []int) query.Dataset {
	d.Segments = slices.Clone(d.Segments)
	for n, segment := range d.Segments {
		d.Segments[n].Covered = make([]uint64, len(d.Indexes))
		for _, index := range indexes {
			d.Segments[n].Covered[index] = segment.Covered[index]
		}
	}
	return d
}

func asSources[S query.Source](sources map[string]S) map[string]query.Source {
	converted := map[string]query.Source{}
	for name, source := range sources {
		converted[name] = source
	}
	return converted
}

func spelledRows(t *testing.T, p *query.Plan, sources map[string]query.Source, options query.RunOptions) (rows []string, _ error) {
	for row, err := range p.RowsFrom(t.Context(), sources, options) {
		if err != nil {
			return nil, err
		}
		rows = append(rows, grammar.Spell(row))
	}
	return rows, nil
}

// variedSources returns the world's sources with random page sizes. Some prefetch, and some lose their indexes.
func (tr trial) variedSources() map[string]query.Source {
	sources := map[string]query.Source{}
	for _, name := range []string{"a", "b", "c"} {
		source := tr.world.Sources[name]
		source.PageSize, source.Fail = oneOf(tr.rng, 0, 0, 0, 2), nil
		if tr.rng.IntN(10) == 0 {
			source.Fail = failAfter(tr.rng.IntN(3), query.ErrUnavailable)
		}
		sources[name] = oneOf[query.Source](tr.rng, source, &querytest.Prefetching{Source: source})
	}
	return sources
}

func TestTheWholeGrammarAgreesWithSQLite(t *testing.T) {
	seen, tempDir := map[string]int{}, t.TempDir()
	eachTrial(t, *statements, func(t *testing.T, tr trial) {
		p := tr.plan(t, tr.world.Sources, query.PlanOptions{CountRows: tr.rng.IntN(8) == 0})
		options := query.RunOptions{TempDir: tempDir}
		if tr.rng.IntN(100) == 0 {
			options.SortBytes = 500
		}
		got, err := spelledRows(t, p, tr.variedSources(), options)
		require.NoError(t, err, tr.SQL)
		want := tr.world.Answer(t, tr.Statement)
		if !tr.Ordered {
			slices.Sort(got)
			slices.Sort(want)
		}
		if !slices.Equal(want, got) {
			require.Equal(t, want, got, "%s\n%v\n%s\n%s", tr.SQL, tr.Parameters, tr.SQLite, p.Explain())
		}
		if len(got) > 0 && seen["with rows"] < 5000 {
			tallyFeatures(seen, tr.SQL+"\n"+p.Explain().String())
		}
	})
	t.Log(seen)
	for _, feature := range grammarFeatures {
		require.GreaterOrEqual(t, seen[feature], min(*statements/1000, 10), "statements with rows that had %q", feature)
	}
}

// grammarFeatures are parts of a statement, or of its explanation, that the test must meet.
var grammarFeatures = []string{
	"GROUP BY", "HAVING", "DISTINCT", "FILTER", "UNNEST", "USING", "UNION ALL", "INTERSECT", "EXCEPT", " ALL (", " ANY (", "EXISTS", " IN (SELECT",
	"lag(", "row_number", "RANGE BETWEEN", "ROWS BETWEEN", "GROUPS BETWEEN", "NULLS LAST", "$1", "now()", "0xAb", "ILIKE", "VALUES",
	"left join", "right join", "full join", "try every pair", "hold the first", "hold the second", "look the keys up", "= ?", "reuse the rows",
	"keep the rows for each outer row", "scan the tail", "stop early", "from the ranks", "from the index's tree", "fetch the ranges", "skip ",
}

func tallyFeatures(seen map[string]int, text string) {
	seen["with rows"]++
	for _, feature := range grammarFeatures {
		if strings.Contains(text, feature) {
			seen[feature]++
		}
	}
}

// A saved proof must give the same rows for ever, so even with no ORDER BY their order cannot
// depend on the indexes, on which side of a join is read first, or on the memory that is free.
func TestOrderDoesNotDependOnThePlan(t *testing.T) {
	refused, tempDir := 0, t.TempDir()
	eachTrial(t, *statements/4, func(t *testing.T, tr trial) {
		want, err := spelledRows(t, tr.plan(t, tr.world.Plain, query.PlanOptions{}), asSources(tr.world.Plain), query.RunOptions{})
		require.NoError(t, err, tr.SQL)
		options := query.RunOptions{MemoryBytes: oneOf(tr.rng, 0, 4000, 8000), TempDir: tempDir}
		got, err := spelledRows(t, tr.plan(t, tr.world.Sources, query.PlanOptions{}), tr.variedSources(), options)
		if err != nil && options.MemoryBytes > 0 {
			refused++
			require.ErrorContains(t, err, fmt.Sprint("the memory budget of ", options.MemoryBytes), tr.SQL)
			return
		}
		require.NoError(t, err, tr.SQL)
		require.Equal(t, want, got, tr.SQL)
	})
	require.Less(t, refused, *statements/20)
}

// Indexes may leave out only those that the planner would not have used.
func TestIndexesListsAllThatAPlanWouldUse(t *testing.T) {
	leftOut := 0
	eachTrial(t, *statements/4, func(t *testing.T, tr trial) {
		datasets := map[string]query.Dataset{}
		for name, source := range tr.world.Sources {
			datasets[name] = source.Dataset
			leftOut += len(source.Dataset.Indexes) - len(tr.bound.Indexes(name, source.Dataset.Indexes))
		}
		p, err := tr.bound.Plan(datasets, query.PlanOptions{})
		require.NoError(t, err)
		require.Equal(t, p.Explain().Reads, tr.plan(t, tr.world.Sources, query.PlanOptions{}).Explain().Reads, tr.SQL)
	})
	require.Greater(t, leftOut, *statements/4)
}
