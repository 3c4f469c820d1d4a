package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/paperdata"
)

// callers is how many requests are in progress while throughput is measured.
const callers = 8

// httpWay is one way to fetch the rows of the benchmark's queries, over connections that stay open.
type httpWay struct {
	name, url string
	// bodies has a request for each query.
	bodies [][]byte
	client *http.Client
}

// measureGateway compares a verified answer from `eveca serve` with the provider's own reply, which nothing checks.
func measureGateway(h *harness) {
	const goal = 4
	buildPrograms(h)
	ctx, d := startDevnet(h)
	liftRateLimit(d.Providers[0])
	all := records(h.sizes.segment)
	importPaper(ctx, d, writeCSV(h, all), paperdata.IndexNames()[:1])
	awaitExact(ctx, d.Node(), 1, uint64(len(all)))

	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: callers}}
	defer client.CloseIdleConnections()
	provider := httpWay{name: "The provider's REST reply, unverified", url: d.Providers[0].Endpoint + "/eveca/provider/v1/prove", client: client}
	gateway := httpWay{name: "The gateway's answer, verified", url: d.Gateway.URL + "/v1/query", client: client}
	queries := newWorkload(all, paperdata.RangeIndex).queries(targetRows)
	for _, q := range queries {
		provider.bodies = append(provider.bodies, proveRequest(q, len(all)))
		gateway.bodies = append(gateway.bodies, fmt.Appendf(nil, `{"sql": "SELECT * FROM %s WHERE amount >= %d AND amount < %d"}`, paperdata.Dataset, q.low, q.high))
	}
	requireFromIndex(ctx, h, provider, gateway)

	// The ways take turns, so that both meet the same blocks and the same noise.
	ways, times := []httpWay{provider, gateway}, make([][]time.Duration, 2)
	for n, start := 0, time.Now(); time.Since(start) < h.sizes.serving; n++ {
		for i, way := range ways {
			times[i] = append(times[i], timed(func() { check(way.fetch(ctx, n, io.Discard)) }))
		}
	}
	table := report.Table{{"Way", "Median", "Mean", "99th percentile", fmt.Sprintf("Answers a second, %d callers", callers)}}
	for i, way := range ways {
		var total time.Duration
		for _, took := range times[i] {
			total += took
		}
		slices.Sort(times[i])
		table.Row(way.name, report.Duration(median(times[i])), report.Duration(total/time.Duration(len(times[i]))),
			report.Duration(times[i][len(times[i])*99/100]), report.Count(way.throughput(ctx, h.sizes.serving)))
	}
	h.Put("gateway", table.String())
	got := ratio(median(times[1]), median(times[0]))
	h.Target(report.Target{
		Work: fmt.Sprintf("%d verified rows through the gateway", targetRows),
		Goal: "at most " + report.Times(goal) + " the provider's unverified REST reply", Measured: report.Times(got), Met: got <= goal,
	})
	measurePostgres(ctx, h, d.Gateway.PostgresURL, gateway, queries)
}

// liftRateLimit restarts a provider, whose limit for one client would otherwise set the speed of both ways.
func liftRateLimit(p *devnet.Provider) {
	p.Stop()
	check(config.Edit(p.Home, func(c *config.Config) { c.Limits.ClientRate = 1_000_000 }))
	p.Start()
}

func proveRequest(q query, objects int) []byte {
	r := q.ranges()[0]
	return must(json.Marshal(providerpb.ProveRequest{
		Tree:   providerpb.Tree{Dataset: paperdata.Dataset, End: uint64(objects)},
		Ranges: []providerpb.Range{{Start: providerpb.Position{Key: r.Start.Key}, Stop: &providerpb.Position{Key: r.Stop.Key}}},
	}))
}

// requireFromIndex checks that each query gets all its rows, either way, from one page of the index.
func requireFromIndex(ctx context.Context, h *harness, provider, gateway httpWay) {
	for n := range gateway.bodies {
		var page providerpb.ProveResponse
		var answer struct {
			Rows     []json.RawMessage
			Verified struct {
				Scanned    int
				ProofBytes int `json:"proof_bytes"`
			}
		}
		var reply bytes.Buffer
		check(provider.fetch(ctx, n, &reply))
		check(json.Unmarshal(reply.Bytes(), &page))
		reply.Reset()
		check(gateway.fetch(ctx, n, &reply))
		check(json.Unmarshal(reply.Bytes(), &answer))
		require.Len(h, answer.Rows, targetRows)
		require.Zero(h, answer.Verified.Scanned)
		require.Nil(h, page.Cut)
		require.Less(h, len(page.Proof), answer.Verified.ProofBytes)
	}
}

// fetch reads the whole reply to the nth query. The queries repeat after the last.
func (w httpWay) fetch(ctx context.Context, n int, reply io.Writer) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.url, bytes.NewReader(w.bodies[n%len(w.bodies)]))
	if err != nil {
		return err
	}
	response, err := w.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		text, _ := io.ReadAll(response.Body)
		return fmt.Errorf("%s: %s: %q", w.url, response.Status, text)
	}
	_, err = io.Copy(reply, response.Body)
	return err
}

// throughput returns the answers a second.
func (w httpWay) throughput(ctx context.Context, period time.Duration) int {
	var group errgroup.Group
	var asked atomic.Int64
	start := time.Now()
	for range callers {
		group.Go(func() (err error) {
			for err == nil && time.Since(start) < period {
				err = w.fetch(ctx, int(asked.Add(1)), io.Discard)
			}
			return err
		})
	}
	check(group.Wait())
	return int(float64(asked.Load()) / time.Since(start).Seconds())
}
