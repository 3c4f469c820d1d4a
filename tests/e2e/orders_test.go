//go:build e2e

package e2e

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// order is a generated row. Its Seq is the _id that it must get.
type order struct {
	Seq    int      `json:"seq"`
	Amount int      `json:"amount"`
	Region string   `json:"region"`
	Tags   []string `json:"tags"`
}

// orders returns a run of one endless, fixed list.
func orders(first, end int) []order {
	regions := []string{"north", "south", "east", "west"}
	rows := make([]order, 0, end-first)
	for seq := first; seq < end; seq++ {
		random := rand.New(rand.NewPCG(1, uint64(seq)))
		rows = append(rows, order{
			Seq: seq, Amount: random.IntN(100_000), Region: regions[random.IntN(len(regions))],
			Tags: []string{fmt.Sprint("a", random.IntN(20)), fmt.Sprint("b", random.IntN(20))},
		})
	}
	return rows
}

// orderIndexes serve the conditions.
const orderIndexes = "--index amount --index region,amount --index tags,amount"

// condition is SQL with the plain filter that it means.
type condition struct {
	where   string
	matches func(order) bool
}

var (
	byRange   = condition{"amount BETWEEN 20000 AND 22000", func(o order) bool { return 20_000 <= o.Amount && o.Amount <= 22_000 }}
	byRegion  = condition{"region = 'west' AND amount > 95000", func(o order) bool { return o.Region == "west" && o.Amount > 95_000 }}
	byKeyword = condition{"tags CONTAINS 'b7' AND amount < 30000", func(o order) bool {
		return slices.Contains(o.Tags, "b7") && o.Amount < 30_000
	}}
	conditions = []condition{byRange, byRegion, byKeyword}
)

func (c condition) sql(dataset string) string {
	return "SELECT seq FROM " + dataset + " WHERE " + c.where
}

// want returns the seq of each match among the first orders.
func (c condition) want(count int) []string {
	seqs := []string{}
	for _, o := range orders(0, count) {
		if c.matches(o) {
			seqs = append(seqs, strconv.Itoa(o.Seq))
		}
	}
	return seqs
}

// ask requires the right answer from a dataset that holds the first count orders.
func (s shell) ask(t *testing.T, c condition, dataset string, count int, flags ...string) answer {
	t.Helper()
	a, want := s.query(t, c.sql(dataset), flags...), c.want(count)
	require.NotEmpty(t, want)
	require.Equal(t, want, a.column("seq"), c.where)
	return a
}

func asCSV(rows []order) string {
	text := []byte("seq,amount,region,tags\n")
	for _, o := range rows {
		text = fmt.Appendf(text, "%d,%d,%s,%s\n", o.Seq, o.Amount, o.Region, strings.Join(o.Tags, "|"))
	}
	return string(text)
}

func asJSON(t *testing.T, rows []order) string {
	text, err := json.Marshal(rows)
	require.NoError(t, err)
	return string(text)
}

func asJSONLines(t *testing.T, rows []order) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	for _, o := range rows {
		require.NoError(t, encoder.Encode(o))
	}
	return text.String()
}

// importLine is the command that imports a file from asCSV.
func importLine(dataset, file, flags string) string {
	return fmt.Sprintf("evecad tx dataset import %s %s --split tags=| --from alice -y %s", dataset, file, flags)
}

func (s shell) importOrders(t *testing.T, dataset string, first, end int, flags string) {
	t.Helper()
	s.ok(t, importLine(dataset, s.write(t, dataset+".csv", asCSV(orders(first, end))), flags))
}
