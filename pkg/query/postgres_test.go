package query_test

import (
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"hash/fnv"
	"math/big"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lib/pq"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/pkg/query/internal/bind"
	"github.com/eveca/eveca/pkg/query/internal/function"
)

var postgresRounds = flag.Int("postgres-rounds", 40, "how many random expressions of each case to hold against PostgreSQL")

// divisionByZero is PostgreSQL's code for that error.
const divisionByZero = "22012"

// postgresCase is a template of expressions. See postgresCases.
type postgresCase struct {
	template string
	// weight multiplies the rounds, for a template with many possible arguments.
	weight int
	// lenient matches those errors of PostgreSQL for which the manual says that there is a value here.
	lenient string
	// strict matches those errors here, beyond refusals by name and limits, that the manual lists.
	strict string
	// rounded is set if PostgreSQL rounds a number, so that only the digits which it keeps can be compared.
	rounded bool
}

// answer is the text of an expression's value, or its error.
type answer struct {
	text sql.NullString
	err  error
}

func (a answer) String() string {
	switch {
	case a.err != nil:
		return "the error " + a.err.Error()
	case !a.text.Valid:
		return null
	default:
		return fmt.Sprintf("%q", a.text.String)
	}
}

func ourAnswer(t *testing.T, expression string) (a answer, _ object.Type) {
	t.Helper()
	p, err := catalog{}.prepare(fmt.Sprintf("SELECT v, v::text FROM (SELECT %s AS v)", expression))
	if err != nil {
		return answer{err: err}, 0
	}
	for row, err := range p.RowsFrom(t.Context(), nil, query.RunOptions{}) {
		if a.err = err; err == nil {
			a.text = sql.NullString{String: row.Cells[1].String(), Valid: !row.Cells[1].IsNull()}
		}
	}
	return a, p.Columns()[0].Type
}

var refusedByName = regexp.MustCompile(`is not supported|past the limit|outside the years`)

// compare reports whether two answers are the same value, or else differ only as the manual says.
func (c postgresCase) compare(ours, theirs answer, t object.Type) (same, allowed bool) {
	listed := func(pattern string, err error) bool {
		return pattern != "" && regexp.MustCompile(pattern).MatchString(err.Error())
	}
	switch fault, _ := errors.AsType[*pq.Error](theirs.err); {
	case ours.err != nil:
		return false, theirs.err != nil || refusedByName.MatchString(ours.err.Error()) || listed(c.strict, ours.err)
	case fault != nil:
		return false, fault.Code == divisionByZero && !ours.text.Valid || listed(c.lenient, fault)
	case theirs.err != nil:
		return false, false
	case !ours.text.Valid || !theirs.text.Valid:
		return false, ours.text == theirs.text
	case t == object.TypeNumber:
		same = sameNumber(ours.text.String, theirs.text.String, c.rounded)
	case t == object.TypeTime:
		same = ours.text.String == strings.TrimSuffix(theirs.text.String, "+00")
	case t == query.TypeInterval && c.rounded:
		same = sameToAMicrosecond(ours.text.String, theirs.text.String)
	default:
		same = ours.text == theirs.text
	}
	return same, same
}

// sameNumber ignores trailing zeros. With rounded set, it allows one in the last place that
// PostgreSQL shows, and the error of a float.
func sameNumber(ours, theirs string, rounded bool) bool {
	a, okA := new(big.Rat).SetString(ours)
	b, okB := new(big.Rat).SetString(theirs)
	if !okA || !okB || !rounded {
		return okA && okB && a.Cmp(b) == 0
	}
	allowed := new(big.Rat).Abs(new(big.Rat).Mul(b, big.NewRat(1, 1e14)))
	if _, fraction, _ := strings.Cut(theirs, "."); len(fraction) > 8 {
		lastPlace, _ := new(big.Rat).SetString(fmt.Sprint("1e-", len(fraction)))
		allowed.Add(allowed, lastPlace)
	}
	return a.Abs(a.Sub(a, b)).Cmp(allowed) <= 0
}

var clockOfInterval = regexp.MustCompile(`^(.*?)(\d+):(\d\d):([\d.]+)$`)

func sameToAMicrosecond(ours, theirs string) bool {
	a, b := clockOfInterval.FindStringSubmatch(ours), clockOfInterval.FindStringSubmatch(theirs)
	if a == nil || b == nil {
		return ours == theirs
	}
	clockA, errA := time.ParseDuration(a[2] + "h" + a[3] + "m" + a[4] + "s")
	clockB, errB := time.ParseDuration(b[2] + "h" + b[3] + "m" + b[4] + "s")
	return errA == nil && errB == nil && a[1] == b[1] && (clockA-clockB).Abs() <= time.Microsecond
}

func TestExpressionsAgreeWithPostgreSQL(t *testing.T) {
	url := os.Getenv("POSTGRES_URL")
	if url == "" {
		t.Skip("it needs a server: run it through scripts/with-postgres.sh")
	}
	db, err := sql.Open("postgres", url)
	require.NoError(t, err)
	defer db.Close()
	var meaningful bool
	require.NoError(t, db.QueryRowContext(t.Context(), "SELECT 'B' < 'a' AND upper('é') = 'É' AND current_setting('timezone') = 'UTC'").Scan(&meaningful))
	require.True(t, meaningful, "the server must order text by its bytes, know Unicode's letters and be in UTC")

	for _, c := range postgresCases() {
		// Each case has its own seed, so that adding one leaves the others' expressions as they are.
		seed := fnv.New64()
		seed.Write([]byte(c.template))
		rng := rand.New(rand.NewPCG(uint64(*firstSeed), seed.Sum64()))
		agreed, faults, seen := 0, 0, map[string]bool{}
		for n := 0; n < *postgresRounds*max(c.weight, 1) && faults < 4; n++ {
			here, there := expand(rng, c.template)
			if seen[here] {
				continue
			}
			seen[here] = true
			var theirs answer
			theirs.err = db.QueryRowContext(t.Context(), "SELECT ("+there+")::text").Scan(&theirs.text)
			ours, typ := ourAnswer(t, here)
			if same, allowed := c.compare(ours, theirs, typ); same {
				agreed++
			} else if !allowed {
				faults++
				t.Errorf("%s gives %s, and in PostgreSQL %s", here, ours, theirs)
			}
		}
		assert.Positive(t, agreed, "%s never gave the same value on both sides", c.template)
	}
}

func TestEveryFunctionAndTypeHasACaseForPostgreSQL(t *testing.T) {
	var terms []string
	for _, c := range postgresCases() {
		here, _, _ := strings.Cut(c.template, " => ")
		terms = append(terms, regexp.MustCompile(`\w+\(|::\w+|[-+*/%^|!~]+`).FindAllString(here, -1)...)
	}
	// PostgreSQL has no keywords, and another clock. TestExpressions and the random statements cover these.
	elsewhere := []string{"array_to_string", "cardinality", "unnest", "now"}
	for _, name := range bind.FunctionNames() {
		assert.True(t, slices.Contains(terms, name+"(") || slices.Contains(terms, name) || slices.Contains(elsewhere, name), name)
	}
	for _, name := range function.TypeNames() {
		assert.True(t, slices.Contains(terms, "::"+name), name)
	}
}
