package main

import (
	"context"
	"time"

	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

// emptyBlocks is how many samples the time of an empty block is taken from.
const emptyBlocks = 20

// node is the real application on disk, with a new node's caches, and a stopwatch on its blocks.
type node struct {
	*scenario.World
	h     *harness
	watch stopwatch
	// empty is the time of a block with nothing to do, and empties the samples that it is taken from.
	empty   laps
	empties []laps
	// logReady is how long the object log took to load after the last restart.
	logReady time.Duration
}

func newNode(h *harness, options testapp.Options) *node {
	n, config := &node{h: h}, app.DefaultServerConfig()
	require.False(h, config.InterBlockCache, "the benchmark's node must have a new node's caches")
	options.Dir = h.TempDir()
	options.BaseApp = append(options.BaseApp,
		n.watch.attach,
		baseapp.SetIAVLCacheSize(int(config.IAVLCacheSize)),
		baseapp.SetIAVLDisableFastNode(config.IAVLDisableFastNode),
		baseapp.SetIAVLSyncPruning(true), // nothing is pruned, and the goroutine for it would keep a closed chain in memory
	)
	n.World = scenario.New(h, options)
	n.started()
	return n
}

// restart reopens the application, which empties every cache but the operating system's.
func (n *node) restart() {
	n.Restart()
	n.logReady = timed(func() {
		n.Blocks(1)
		n.awaitLog()
	})
	n.started()
}

func (n *node) started() {
	n.App.SetTxDecoder(n.watch.decoder(n.App.Encoding.TxConfig.TxDecoder()))
	n.calibrate(emptyBlocks)
}

func (n *node) awaitLog() {
	if n.App.ObjectLog != nil {
		check(n.App.ObjectLog.Wait(context.Background()))
	}
}

// calibrate runs some empty blocks, whose time grows with the database. Each part of an empty block is taken from
// its quickest sample, so that node.block never subtracts too much from the work that it measures.
func (n *node) calibrate(blocks int) {
	for range blocks {
		took, _ := n.run(nil)
		n.empties = append(n.empties, took)
	}
	n.empties = n.empties[max(len(n.empties)-emptyBlocks, 0):]
	n.empty = n.empties[0]
	for _, took := range n.empties {
		for p := range took {
			n.empty[p] = min(n.empty[p], took[p])
		}
	}
}

// run takes some transactions through every ABCI call that a proposer makes for them.
func (n *node) run(txs [][]byte) (laps, *abci.ResponseFinalizeBlock) {
	const maxTxBytes = 20 << 20
	height := n.Height() + 1
	n.watch.start()
	for _, tx := range txs {
		checked := must(n.App.CheckTx(&abci.RequestCheckTx{Tx: tx}))
		require.Zero(n.h, checked.Code, checked.Log)
	}
	must(n.App.PrepareProposal(&abci.RequestPrepareProposal{Height: height, Time: n.Time(), Txs: txs, MaxTxBytes: maxTxBytes}))
	must(n.App.ProcessProposal(&abci.RequestProcessProposal{Height: height, Time: n.Time(), Txs: txs}))
	n.watch.enter(partHooks)
	response := n.Run(testapp.Block{Txs: txs})
	n.watch.enter(partOutside)
	return n.watch.laps, response
}

// phase says to which stages a block's messages and hooks count.
type phase struct{ messages, hooks stage }

// block runs a block, and returns what it cost beyond an empty one.
func (n *node) block(in phase, txs ...[]byte) (c cost) {
	took, response := n.run(txs)
	for p := range took {
		took[p] = max(took[p]-n.empty[p], 0)
		c.total += took[p]
	}
	c.stages[stageTransactions], c.stages[stageAppHash] = took[partAnte], took[partAppHash]
	c.stages[in.messages] += took[partMessages]
	c.stages[in.hooks] += took[partHooks]
	for i, result := range response.TxResults {
		require.Zero(n.h, result.Code, result.Log)
		c.gas += uint64(result.GasUsed)
		c.sent += len(txs[i])
	}
	return c
}

// send runs a block with one transaction.
func (n *node) send(in phase, from string, msgs []sdk.Msg) cost {
	return n.block(in, n.Sign(testapp.Tx{From: from, Msgs: msgs}))
}

// until runs blocks until done holds.
func (n *node) until(in phase, what string, done func() bool) (c cost) {
	const mostBlocks = 200
	for blocks := 0; !done(); blocks++ {
		require.Less(n.h, blocks, mostBlocks, "waiting for %s", what)
		c = c.plus(n.block(in))
	}
	return c
}

func (n *node) store(module string) storetypes.KVStore {
	return n.Ctx().MultiStore().GetKVStore(n.App.StoreKey(module))
}

func eachPair(s storetypes.KVStore, visit func(key, value []byte)) {
	pairs := s.Iterator(nil, nil)
	for ; pairs.Valid(); pairs.Next() {
		visit(pairs.Key(), pairs.Value())
	}
	check(pairs.Close())
}

// storeBytes returns the size of a store's keys and values.
func storeBytes(s storetypes.KVStore) (size int) {
	eachPair(s, func(key, value []byte) { size += len(key) + len(value) })
	return size
}
