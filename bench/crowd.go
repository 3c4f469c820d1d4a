package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/testutil/paperdata"
)

// gatewayBudget is the default of the gateway's --max-memory-bytes.
const gatewayBudget = 128 << 20

// measureCrowd measures the gateway under heavy queries: its memory, and the time of light ones beside them.
func measureCrowd(h *harness) {
	buildPrograms(h)
	ctx, d := startDevnet(h)
	liftRateLimit(d.Providers[0])
	all := records(h.sizes.segment)
	importPaper(ctx, d, writeCSV(h, all), paperdata.IndexNames()[:1])
	awaitExact(ctx, d.Node(), 1, uint64(len(all)))

	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}
	defer client.CloseIdleConnections()
	measureGatewayMemory(ctx, h, d.Gateway, client)
	light := httpWay{url: d.Gateway.URL + "/v1/query", client: client}
	heavy := light
	for _, q := range newWorkload(all, paperdata.RangeIndex).queries(targetRows) {
		light.bodies = append(light.bodies, fmt.Appendf(nil, `{"sql": "SELECT * FROM %s WHERE amount >= %d AND amount < %d"}`, paperdata.Dataset, q.low, q.high))
	}
	heavy.bodies = [][]byte{[]byte(`{"sql": "SELECT SUM(a * b) FROM generate_series(1, 3000) a, generate_series(1, 3000) b"}`)}

	table := report.Table{{"Heavy callers", "Median of a light query", "99th percentile", "Every slot is free, once the heavy callers leave"}}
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
		freed := timed(func() {
			stop()
			awaitIdle(ctx, d.Gateway, client)
		})
		group.Wait()
		slices.Sort(times)
		table.Row(report.Count(crowd), report.Duration(median(times)), report.Duration(times[len(times)*99/100]), report.Duration(freed))
	}
	h.Put("crowd", table.String())
}

// awaitIdle returns once the gateway's metrics show that no request holds a slot.
func awaitIdle(ctx context.Context, g *devnet.Gateway, client *http.Client) {
	for {
		response, err := client.Do(must(http.NewRequestWithContext(ctx, http.MethodGet, g.URL+"/metrics", nil)))
		check(err)
		metrics := must(io.ReadAll(response.Body))
		check(response.Body.Close())
		if bytes.Contains(metrics, []byte("\neveca_gateway_requests_running 0\n")) {
			return
		}
		time.Sleep(time.Millisecond)
	}
}

// measureGatewayMemory reports the most memory that the gateway's process has ever had resident,
// after each of some statements. That figure never falls, so the smaller ones come first.
func measureGatewayMemory(ctx context.Context, h *harness, g *devnet.Gateway, client *http.Client) {
	const pastBudget = "SELECT median(n) FROM generate_series(1, 1e7) n"
	table := report.Table{{"Statement", "At once", "Peak of the process", "Against their budgets"}}
	for _, c := range []struct {
		name, sql string
		callers   int
		// refusal is part of the error with which the statement must end, if it must fail.
		refusal string
	}{
		{"300 groups of a pattern, at a million places", "SELECT regexp_replace(repeat('a', 1000000), repeat('()', 300), '', 'g')", 1, "past the limit"},
		{"Groups that each keep two letters of a megabyte", fmt.Sprintf("SELECT MAX(m) FROM (SELECT min(left(repeat('a', 1000000) || n, 2)) m FROM generate_series(1, %d) n GROUP BY n) t", h.sizes.segment/10), 1, ""},
		{"A median of more values than the budget holds", pastBudget, 1, "memory budget"},
		{"The same", pastBudget, 4, "memory budget"},
	} {
		way := httpWay{url: g.URL + "/v1/query", client: client, bodies: [][]byte{fmt.Appendf(nil, `{"sql": %q}`, c.sql)}}
		var group sync.WaitGroup
		for range c.callers {
			group.Go(func() {
				if err := way.fetch(ctx, 0, io.Discard); c.refusal == "" {
					assert.NoError(h, err)
				} else {
					assert.ErrorContains(h, err, c.refusal)
				}
			})
		}
		group.Wait()
		// Only Linux has the figure.
		if peak, err := strconv.Atoi(procField(fmt.Sprintf("/proc/%d/status", g.PID()), `VmHWM:\s*(\d+) kB`)); err == nil {
			table.Row(c.name, report.Count(c.callers), report.Bytes(peak<<10), report.Times(ratio(peak<<10, c.callers*gatewayBudget)))
		}
	}
	h.Put("gateway-memory", table.String())
}
