package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func measureClient(h *harness) {
	h.scope(func() { measureLatePage(h) })
	h.scope(func() { measureManySegments(h) })
}

// eventChain is a node and a provider with the audited dataset events. An event's n is its
// id, and its kind is a, b and c in turn.
type eventChain struct {
	*testnode.Node
	h        *harness
	provider *testprovider.Provider
	home     string
	schema   *object.Schema
}

func newEventChain(h *harness, objects, segment int, index string) *eventChain {
	const dataset = "events"
	// Each block that accepts a digest rewrites the list of them all, so many segments are audited sooner in fewer blocks.
	blockTime := max(50*time.Millisecond, time.Duration(objects/segment)*time.Millisecond/2)
	node := testnode.Start(h, testnode.Options{BlockTime: blockTime, Genesis: func(g *testapp.Genesis) {
		params := &g.Dataset.Params
		params.SegmentObjects, params.CheckpointObjects, params.CheckpointInterval = uint64(segment), uint64(segment), 1
		g.Challenge.Params.ResponseBlocks = 10_000
		g.Audit.Params.EndorseBlocks = 1 // it has no watcher, so the fallback makes digests exact
	}})
	fields := []object.Field{{Name: "n", Type: object.TypeNumber}, {Name: "kind", Type: object.TypeString}}
	owner, schema := node.Address("alice").String(), must(object.NewSchema(dataset, fields))
	node.MustSend("alice", &datasettypes.MsgCreate{
		Owner: owner, Name: dataset, Fields: datasettypes.FieldsFrom(fields), Indexes: []datasettypes.Index{{Fields: []string{index}}},
	})
	c := &eventChain{Node: node, h: h, home: h.TempDir(), schema: schema}
	c.appendEvents(0, objects)
	c.audit(objects, segment)
	return c
}

// audit starts the provider and a client's home, and returns once exact digests cover so many objects.
func (c *eventChain) audit(objects, segment int) {
	h, node, dataset := c.h, c.Node, c.schema.Dataset()
	c.provider = testprovider.Start(h, node, testprovider.Options{Change: func(o *provider.Options) {
		// It commits to all the segments at once, which keeps the preparation short.
		o.Config.Provider.Datasets, o.Config.Provider.MaxOpenTokens = []string{dataset}, objects/segment+1
	}})
	must(client.Init(context.Background(), c.home, client.InitOptions{
		Options: client.Options{Node: node.URL, PrivateProviders: true},
		Root:    must(client.GenesisRoot(bytes.NewReader(must(os.ReadFile(node.GenesisFile))))),
	}))
	c.await(func(index client.Index) bool { return index.Exact == uint64(objects) })
	node.WaitBlocks(2)
}

func (c *eventChain) appendEvents(first, end int) {
	const rowsPerAppend = 2000
	for ; first < end; first += rowsPerAppend {
		msg := &datasettypes.MsgAppend{Sender: c.Address("alice").String(), Dataset: c.schema.Dataset()}
		for n := first; n < min(first+rowsPerAppend, end); n++ {
			msg.EncodedRows = append(msg.EncodedRows, must(c.schema.EncodeRow([]object.Value{object.Uint(uint64(n)), must(object.String("abc"[n%3:][:1]))})))
		}
		c.MustSend("alice", msg)
	}
}

// await waits until every index is ready. It polls slowly, because a query in every block would slow the audit down.
func (c *eventChain) await(ready func(client.Index) bool) {
	lightClient := must(client.Open(c.home, client.Options{}))
	defer lightClient.Close()
	for deadline := time.Now().Add(20 * time.Minute); ; time.Sleep(500 * time.Millisecond) {
		indexes := must(lightClient.Datasets(context.Background(), c.schema.Dataset())).Datasets[0].Indexes
		if !slices.ContainsFunc(indexes, func(index client.Index) bool { return !ready(index) }) {
			return
		}
		require.True(c.h, time.Now().Before(deadline), "gave up waiting for the audit")
	}
}

// ask answers with a new client, which has no connection open and no record in memory. It returns each row's first cell.
func (c *eventChain) ask(node, sql string, options client.QueryOptions) (cells []string, summary client.Summary) {
	lightClient := must(client.Open(c.home, client.Options{Node: node}))
	defer lightClient.Close()
	result := must(lightClient.Query(context.Background(), sql, options))
	for row, err := range result.Rows() {
		check(err)
		cells = append(cells, row[0].String())
	}
	require.Zero(c.h, result.Summary().Scanned, "the provider must answer for every object")
	check(result.Close())
	return cells, result.Summary()
}

func measureLatePage(h *harness) {
	const pageRows, goal = 20, 2
	c := newEventChain(h, h.sizes.pages, h.sizes.segment, "kind")
	table := report.Table{{"Page of " + report.Count(pageRows) + " in " + report.Count(h.sizes.pages), "From the provider", "All that was verified"}}
	var received []int64
	for _, after := range []int{-1, h.sizes.pages * 11 / 12} {
		name, condition := "The first", ""
		if after >= 0 {
			name, condition = "After id "+report.Count(after), fmt.Sprint(" AND _id > ", after)
		}
		served := newLink(h, c.provider.Endpoint, 0)
		sql := fmt.Sprintf("SELECT * FROM events WHERE kind = 'a'%s ORDER BY _id LIMIT %d", condition, pageRows)
		cells, summary := c.ask(c.URL, sql, client.QueryOptions{Providers: []string{served.url}})
		require.Len(h, cells, pageRows)
		require.Equal(h, strconv.Itoa((after+3)/3*3), cells[0])
		received = append(received, served.received.Load())
		table.Row(name, report.Bytes(served.received.Load()), report.Bytes(summary.ProofBytes))
	}
	h.Put("late-page", table.String())
	growth := ratio(received[1], received[0])
	h.Target(report.Target{Work: "A late page against the first, in bytes from the provider", Goal: "at most " + report.Times(goal), Measured: report.Times(growth), Met: growth <= goal})
}

func measureManySegments(h *harness) {
	const segmentObjects, roundTrip, goal = 20, 30 * time.Millisecond, 30
	objects := h.sizes.segments * segmentObjects
	c := newEventChain(h, objects, segmentObjects, "n")
	node, served := newLink(h, c.URL, roundTrip), newLink(h, c.provider.Endpoint, roundTrip)
	c.provider.Send(&registrytypes.MsgEdit{Provider: c.provider.Address, Moniker: "distant", Endpoint: served.url})

	work := fmt.Sprintf("A point query over %s segments", report.Count(h.sizes.segments))
	table := report.Table{{work, "Time", "In round trips", "From the node", "From the provider"}}
	var times []time.Duration
	for range h.sizes.repeats {
		node.received.Store(0)
		served.received.Store(0)
		times = append(times, timed(func() {
			wanted := strconv.Itoa(objects / 2)
			cells, _ := c.ask(node.url, "SELECT n FROM events WHERE n = "+wanted, client.QueryOptions{})
			require.Equal(h, []string{wanted}, cells)
		}))
	}
	trips := ratio(median(times), roundTrip)
	table.Row("In batches", report.Duration(median(times)), report.Number(trips), report.Bytes(node.received.Load()), report.Bytes(served.received.Load()))
	h.Put("many-segments", table.String())
	h.Target(report.Target{
		Work: work + " at a round trip of " + report.Duration(roundTrip), Goal: fmt.Sprintf("at most %d round trips", goal),
		Measured: report.Number(trips), Met: trips <= goal,
	})
}
