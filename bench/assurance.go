package main

import (
	"context"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/client"
)

// measureAssurance compares an indexed query with no option to the same one under sampled.
func measureAssurance(h *harness) {
	const goal = 1.1
	objects := h.sizes.pages
	c := newEventChain(h, objects, 2*objects, "n")
	lightClient := must(client.Open(c.home, client.Options{}))
	defer lightClient.Close()

	table := report.Table{{"100 rows of " + report.Count(objects), "Default", "`sampled`", "Ratio"}}
	row := func(name string) float64 {
		exact, sampled := compareAssurances(h, lightClient, objects)
		table.Row(name, report.Duration(exact), report.Duration(sampled), report.Times(ratio(exact, sampled)))
		return ratio(exact, sampled)
	}
	cost := row("The digest is exact")
	// The fallback leaves alone a checkpoint that has grown so little.
	grown := objects + objects/10
	c.appendEvents(objects, grown)
	c.await(func(index client.Index) bool { return index.Audited == uint64(grown) })
	row("A tenth more is only sampled")

	h.Put("assurance", table.String())
	h.Target(report.Target{Work: "An indexed query by default against `sampled`", Goal: "at most " + report.Times(goal), Measured: report.Times(cost), Met: cost <= goal})
}

// compareAssurances returns the median times of queries that take turns, so that both meet the same load.
func compareAssurances(h *harness, lightClient *client.Client, objects int) (exact, sampled time.Duration) {
	const rows = 100
	times := map[client.Assurance][]time.Duration{}
	for i := range 200 * h.sizes.repeats {
		options := client.QueryOptions{Parameters: []any{i * 7919 % (objects - rows), rows}}
		if i%2 == 1 {
			options.Assurance = client.Sampled
		}
		times[options.Assurance] = append(times[options.Assurance], timed(func() {
			result, count := must(lightClient.Query(context.Background(), "SELECT * FROM events WHERE n >= $1 AND n < $1 + $2", options)), 0
			for _, err := range result.Rows() {
				check(err)
				count++
			}
			require.Equal(h, rows, count)
			require.Less(h, result.Summary().Scanned, uint64(objects), "the index must answer")
			check(result.Close())
		}))
	}
	return median(times[""]), median(times[client.Sampled])
}
