package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/testutil/paperdata"
)

// measureCrowd times light queries through the gateway, while other callers keep it busy with heavy ones.
func measureCrowd(h *harness) {
	buildPrograms(h)
	ctx, d := startDevnet(h)
	liftRateLimit(d.Providers[0])
	all := records(h.sizes.segment)
	importPaper(ctx, d, writeCSV(h, all), paperdata.IndexNames()[:1])
	awaitAudit(ctx, d.Node(), 1, uint64(len(all)))

	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}
	defer client.CloseIdleConnections()
	light := httpWay{url: d.Gateway.URL + "/v1/query", client: client}
	heavy := light
	for _, q := range newWorkload(all, paperdata.RangeIndex).queries(targetRows) {
		light.bodies = append(light.bodies, fmt.Appendf(nil, `{"sql": "SELECT * FROM %s WHERE amount >= %d AND amount < %d"}`, paperdata.Dataset, q.low, q.high))
	}
	heavy.bodies = [][]byte{[]byte(`{"sql": "SELECT SUM(a * b) FROM generate_series(1, 3000) a, generate_series(1, 3000) b"}`)}

	table := report.Table{{"Heavy callers", "Median of a light query", "99th percentile"}}
	for _, crowd := range []int{0, 4, 16, 32} {
		busy, stop := context.WithCancel(ctx)
		var group sync.WaitGroup
		for range crowd {
			group.Go(func() {
				for busy.Err() == nil {
					if err := heavy.fetch(busy, 0, io.Discard); busy.Err() == nil && !assert.NoError(h, err) {
						return
					}
				}
			})
		}
		var times []time.Duration
		for n, start := 0, time.Now(); time.Since(start) < h.sizes.serving; n++ {
			times = append(times, timed(func() { check(light.fetch(ctx, n, io.Discard)) }))
		}
		stop()
		group.Wait()
		slices.Sort(times)
		table.Row(report.Count(crowd), report.Duration(median(times)), report.Duration(times[len(times)*99/100]))
	}
	h.Put("crowd", table.String())
}
