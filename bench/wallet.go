package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	historytypes "github.com/eveca/eveca/x/history/types"
)

// These sections ask what a wallet asks. Running millions of signed transactions would take an
// hour, so generated rows are appended to datasets with the fields and indexes of the chain's history.

// Three of the accounts have one in so many rows. The other rows are spread over many.
var accountShares = []int{1000, 100, 2}

const otherAccounts = 50_000

var sendURL = sdk.MsgTypeURL(&banktypes.MsgSend{})

func account(n int) string {
	hash := sha256.Sum256([]byte(strconv.Itoa(n)))
	return sdk.AccAddress(hash[:20]).String()
}

// accountOf returns the number of a row's account. Account n has one in accountShares[n].
func accountOf(row int) int {
	switch {
	case row%accountShares[2] == 1:
		return 2
	case row%accountShares[1] == 2:
		return 1
	case row%accountShares[0] == 0:
		return 0
	}
	return len(accountShares) + row%otherAccounts
}

// txBytes stands for the encoding of a row's transaction.
func txBytes(row int) []byte { return fmt.Appendf(nil, "%300d", row) }

func txHash(row int) string { return fmt.Sprintf("%X", sha256.Sum256(txBytes(row))) }

func text(s string) object.Value { return must(object.String(s)) }

func txRow(n int) []object.Value {
	signer := account(accountOf(n))
	return []object.Value{
		text(txHash(n)), object.Uint(uint64(n % blockRows)), must(object.Keywords(signer)), must(object.Keywords(sendURL)),
		object.Uint(0), object.Uint(200_000), object.Uint(90_000), text("200stake"), text(signer), text(""),
	}
}

func amountOf(row int) int { return row*7919%2_000_003 - 900_000 }

func changeRow(n int) []object.Value {
	return []object.Value{text(account(accountOf(n))), text("stake"), must(object.ParseNumber(strconv.Itoa(amountOf(n)))), text(sendURL), text(txHash(n))}
}

// newHistoryCopy returns a chain with an audited dataset "history" that is defined as another, and
// the number of its rows after each block that added some.
func newHistoryCopy(h *harness, like datasettypes.Dataset, rows int, row func(int) []object.Value) (*eventChain, map[int64]int) {
	const rowsPerAppend, inFlight = 2500, 4
	like.Name = "history"
	node := testnode.Start(h, testnode.Options{
		BlockTime: 50 * time.Millisecond,
		Genesis: func(g *testapp.Genesis) {
			params := &g.Dataset.Params
			params.SegmentObjects, params.CheckpointObjects, params.CheckpointInterval = uint64(h.sizes.segment), uint64(h.sizes.segment), 40
			g.Challenge.Params.ResponseBlocks = 10_000
			g.Audit.Params.EndorseBlocks = 1 // it has no watcher, so the fallback makes digests exact
		},
	})
	c := &eventChain{Node: node, h: h, home: h.TempDir(), schema: must(like.Schema())}
	node.MustSend("alice", &datasettypes.MsgCreate{Owner: node.Address("alice").String(), Name: like.Name, Fields: like.Fields, Indexes: like.Indexes})

	ctx, sender, sizes := context.Background(), node.Sender("alice"), map[int64]int{}
	var pending []*txsend.Pending
	for sent, stored := 0, 0; stored < rows; {
		if sent < rows && len(pending) < inFlight {
			end := min(sent+rowsPerAppend, rows)
			pending, sent = append(pending, must(sender.Submit(ctx, c.appendTx(sent, end, row)))), end
			continue
		}
		stored = min(stored+rowsPerAppend, rows)
		sizes[must(pending[0].Wait(ctx)).Height], pending = stored, pending[1:]
	}
	c.audit(rows, h.sizes.segment)
	return c, sizes
}

func (c *eventChain) appendTx(first, end int, row func(int) []object.Value) txsend.Tx {
	msg, size := &datasettypes.MsgAppend{Sender: c.Address("alice").String(), Dataset: c.schema.Dataset()}, 0
	for n := first; n < end; n++ {
		encoded := must(c.schema.EncodeRow(row(n)))
		msg.EncodedRows, size = append(msg.EncodedRows, encoded), size+len(encoded)
	}
	return txsend.Tx{Msgs: []sdk.Msg{msg}, Gas: datasettypes.AppendGas(uint64(end-first), uint64(size)) + datasettypes.GasPerCheckpoint}
}

func builtIn(name string) datasettypes.Dataset {
	all := historytypes.BuiltInDatasets()
	return all[slices.IndexFunc(all, func(d datasettypes.Dataset) bool { return d.Name == name })]
}

// firstColumn runs a statement, and returns each row's first cell.
func firstColumn(lightClient *client.Client, sql string, parameters ...any) (cells []string) {
	result := must(lightClient.Query(context.Background(), sql, client.QueryOptions{Parameters: parameters}))
	for row, err := range result.Rows() {
		check(err)
		cells = append(cells, row[0].String())
	}
	check(result.Close())
	return cells
}

func measureWallet(h *harness) {
	c, _ := newHistoryCopy(h, builtIn(historytypes.TxsDataset), h.sizes.segment, txRow)
	compareLatest(c)
	measureBusyLookup(c)
}

func compareLatest(c *eventChain) {
	const page, goal = 20, 0.5
	h, txs := c.h, c.h.sizes.segment
	search, lightClient := newTxSearch(h, txs), must(client.Open(c.home, client.Options{}))
	defer lightClient.Close()
	table := report.Table{{"An account's transactions, of " + report.Count(txs), "Its latest 20, verified", "`tx_search`, unverified", "Ratio"}}
	for n, share := range accountShares {
		var verified, unverified []time.Duration
		for range 2*h.sizes.tries + 1 {
			var proven, claimed []string
			verified = append(verified, timed(func() {
				proven = firstColumn(lightClient, "SELECT hash, * FROM history WHERE signers CONTAINS $1 ORDER BY _id DESC LIMIT 20", account(n))
			}))
			unverified = append(unverified, timed(func() { claimed = search(account(n), page) }))
			require.Len(h, proven, min(page, txs/share))
			require.Equal(h, claimed, proven)
		}
		cost := ratio(median(verified), median(unverified))
		table.Row(report.Count(txs/share), report.Duration(median(verified)), report.Duration(median(unverified)), report.Times(cost))
		h.Target(report.Target{
			Work: fmt.Sprintf("The latest 20 of an account's %s transactions among %s, against `tx_search`", report.Count(txs/share), report.Count(txs)),
			Goal: "at most " + report.Times(goal), Measured: report.Times(cost), Met: cost <= goal,
		})
	}
	h.Put("latest-txs", table.String())
}

// measureBusyLookup asks at even intervals, with a new client each time, while every block adds a row.
func measureBusyLookup(c *eventChain) {
	const blocks, lookupsPerBlock, goal = 4, 10, 0.1
	h, ctx, sender := c.h, context.Background(), c.Sender("alice")
	c.SetBlockTime(h.sizes.busyBlock)
	next := h.sizes.segment
	appendOne := func() *txsend.Pending {
		next++
		return must(sender.Submit(ctx, c.appendTx(next-1, next, txRow)))
	}
	must(appendOne().Wait(ctx))
	must(appendOne().Wait(ctx))
	var times []time.Duration
	var total time.Duration
	for range blocks {
		// The latest block has added a row, and the next will add another.
		pending, height := appendOne(), c.Height()
		for start, n := time.Now(), 0; n == 0 || c.Height() == height && n < lookupsPerBlock; n++ {
			wanted := len(times) * 97 % h.sizes.segment
			took := timed(func() {
				lightClient := must(client.Open(c.home, client.Options{}))
				defer lightClient.Close()
				require.Equal(h, []string{strconv.Itoa(wanted)}, firstColumn(lightClient, "SELECT _id, * FROM history WHERE hash = $1", txHash(wanted)))
			})
			times, total = append(times, took), total+took
			time.Sleep(time.Until(start.Add(h.sizes.busyBlock * time.Duration(n+1) / (lookupsPerBlock + 1))))
		}
		must(pending.Wait(ctx))
	}
	mean := total / time.Duration(len(times))
	part := ratio(mean, h.sizes.busyBlock)
	work := "A lookup on a dataset that changes in every block of " + report.Duration(h.sizes.busyBlock)
	table := report.Table{{work, "Mean", "Slowest", "Mean, in blocks"}}
	table.Row(report.Count(len(times))+" lookups by hash", report.Duration(mean), report.Duration(slices.Max(times)), report.Number(part))
	h.Put("busy-lookup", table.String())
	h.Target(report.Target{Work: work, Goal: "at most " + report.Number(goal) + " blocks", Measured: report.Number(part), Met: part <= goal})
}

func measurePastBalance(h *harness) {
	const goal = 100_000
	changes := builtIn(historytypes.BalanceChangesDataset)
	changes.Indexes = changes.Indexes[:1] // the query reads no other, and each takes long to audit
	c, sizes := newHistoryCopy(h, changes, h.sizes.changes, changeRow)
	// The dearest height is one that divides the last segment, since every segment is then read.
	var height int64
	for at, size := range sizes {
		if size < h.sizes.changes {
			height = max(height, at)
		}
	}
	if height == 0 {
		height = c.Height() - 1
		sizes[height] = h.sizes.changes
	}
	table := report.Table{{"An account's changes, of " + report.Count(h.sizes.changes), "All that was verified", "From the provider", "From the node", "Time"}}
	var most uint64
	for n, share := range accountShares {
		balance := 0
		for row := range sizes[height] {
			if accountOf(row) == n {
				balance += amountOf(row)
			}
		}
		node, served := newLink(h, c.URL, 0), newLink(h, c.provider.Endpoint, 0)
		options := client.QueryOptions{Height: height, Parameters: []any{account(n)}, Providers: []string{served.url}}
		start := time.Now()
		cells, summary := c.ask(node.url, "SELECT SUM(amount) FROM history WHERE address = $1 AND denom = 'stake'", options)
		took := time.Since(start)
		require.Equal(h, []string{strconv.Itoa(balance)}, cells)
		most = max(most, summary.ProofBytes)
		table.Row(report.Count(h.sizes.changes/share), report.Bytes(summary.ProofBytes), report.Bytes(served.received.Load()), report.Bytes(node.received.Load()), report.Duration(took))
	}
	h.Put("past-balance", table.String())
	h.Target(report.Target{
		Work: "A balance at a past height among " + report.Count(h.sizes.changes) + " changes",
		Goal: "at most " + report.Bytes(goal), Measured: report.Bytes(most), Met: most <= goal,
	})
}
