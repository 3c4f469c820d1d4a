package main

import (
	"fmt"
	"runtime"
	"time"

	"cosmossdk.io/store/rootmulti"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/testutil/testapp"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func measureHistory(h *harness) {
	h.scope(func() { compareSends(h) })

	c := newChain(h, chainSpec{segment: h.sizes.segment, history: true})
	c.ingest(c.appends(h.sizes.table))
	h.Put("history-table2", tableIIText([]setting{c.tableII(setting{}, h.sizes.repeats, c.sealedBatches(0, h.sizes.table))}))
}

// payingChain is a node whose accounts pay one another.
type payingChain struct {
	*node
	accounts []string
	blocks   []cost
}

func newPayingChain(h *harness, genesis func(*testapp.Genesis)) *payingChain {
	c := &payingChain{}
	for i := range h.sizes.sends {
		c.accounts = append(c.accounts, fmt.Sprintf("wallet%d", i))
	}
	c.node = newNode(h, testapp.Options{Accounts: c.accounts, Genesis: func(g *testapp.Genesis) {
		g.Dataset.Params.CheckpointInterval = datasettypes.DefaultParams().CheckpointInterval
		genesis(g)
	}})
	// An account's first transaction also stores its key.
	c.pay()
	c.blocks = nil
	return c
}

// pay runs a block in which each account sends to the next.
func (c *payingChain) pay() {
	txs := make([][]byte, len(c.accounts))
	for i, from := range c.accounts {
		send := banktypes.NewMsgSend(testapp.Address(from), testapp.Address(c.accounts[(i+1)%len(c.accounts)]), app.Coins(1_000_000))
		txs[i] = c.Sign(testapp.Tx{From: from, Msgs: []sdk.Msg{send}, Gas: 200_000, Fee: app.Coins(200)})
	}
	before := c.stateBytes()
	runtime.GC()
	spent := c.block(phase{stageOther, stageOther}, txs...)
	c.awaitLog()
	spent.state = c.stateBytes() - before
	c.blocks = append(c.blocks, spent)
}

func (c *payingChain) stateBytes() (size int) {
	for name := range c.App.CommitMultiStore().(timedStore).CommitMultiStore.(*rootmulti.Store).StoreKeysByName() {
		size += storeBytes(c.store(name))
	}
	return size
}

func (c *payingChain) medianTime(of func(cost) time.Duration) time.Duration {
	return median(each(c.blocks, of))
}

func compareSends(h *harness) {
	without, with := newPayingChain(h, func(*testapp.Genesis) {}), newPayingChain(h, testapp.WithHistory)
	for range 2*h.sizes.tries + 1 {
		without.pay()
		with.pay()
	}
	total := func(c cost) time.Duration { return c.total }
	table := report.Table{{"A block of " + report.Count(h.sizes.sends) + " sends", "FinalizeBlock", "CheckTx to Commit", "Gas of a send", "State growth"}}
	add := func(name string, c *payingChain) {
		var sum cost
		for _, block := range c.blocks {
			sum = sum.plus(block)
		}
		table.Row(name, report.Duration(c.medianTime(cost.execute)), report.Duration(c.medianTime(total)),
			report.Gas(sum.gas/uint64(len(c.blocks)*len(c.accounts))), report.Bytes(sum.state/len(c.blocks)))
	}
	add("without history", without)
	add("with history", with)
	h.Put("history", table.String())

	const goal = 1.3
	slowdown := ratio(with.medianTime(cost.execute), without.medianTime(cost.execute))
	h.Target(report.Target{
		Work: "FinalizeBlock of " + report.Count(h.sizes.sends) + " sends with history, against without", Goal: "at most " + report.Times(goal),
		Measured: report.Times(slowdown), Met: slowdown <= goal,
	})
}
