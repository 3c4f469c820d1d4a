package main

import (
	"context"
	"time"

	"cosmossdk.io/store"
	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

// cost is what some work adds to a validator's blocks.
type cost struct {
	// execute is FinalizeBlock, which ends with the app hash, and commit the write to disk.
	execute, commit time.Duration
	gas             uint64
	// sent is the size of the transactions, and state the growth in keys and values.
	sent, state int
	// response is the size of the largest response to a token.
	response int
}

func (c cost) plus(o cost) cost {
	return cost{c.execute + o.execute, c.commit + o.commit, c.gas + o.gas, c.sent + o.sent, c.state + o.state, max(c.response, o.response)}
}

func (c cost) total() time.Duration { return c.execute + c.commit }

// node is the real application on disk, with a new node's caches, and a clock on its blocks.
type node struct {
	*scenario.World
	h *harness
	// executed is when the last FinalizeBlock returned.
	executed time.Time
	// empty is the cost of a block with nothing to do.
	empty cost
}

func newNode(h *harness, options testapp.Options) *node {
	n, config := &node{h: h}, app.DefaultServerConfig()
	options.Dir = h.TempDir()
	options.BaseApp = append(options.BaseApp,
		baseapp.SetIAVLCacheSize(int(config.IAVLCacheSize)),
		baseapp.SetIAVLDisableFastNode(config.IAVLDisableFastNode),
		baseapp.SetIAVLSyncPruning(true), // nothing is pruned, and the goroutine for it would keep a closed chain in memory
		func(base *baseapp.BaseApp) {
			if config.InterBlockCache {
				baseapp.SetInterBlockCache(store.NewCommitKVStoreCacheManager())(base)
			}
			base.SetStreamingManager(storetypes.StreamingManager{ABCIListeners: []storetypes.ABCIListener{n}})
		})
	n.World = scenario.New(h, options)
	n.calibrate()
	return n
}

func (n *node) ListenFinalizeBlock(context.Context, abci.RequestFinalizeBlock, abci.ResponseFinalizeBlock) error {
	n.executed = time.Now()
	return nil
}

func (*node) ListenCommit(context.Context, abci.ResponseCommit, []*storetypes.StoreKVPair) error {
	return nil
}

// calibrate takes the quickest of some empty blocks, so that block never takes off too much.
func (n *node) calibrate() {
	const blocks = 20
	n.empty = cost{}
	empty := n.block()
	for range blocks {
		c := n.block()
		empty.execute, empty.commit = min(empty.execute, c.execute), min(empty.commit, c.commit)
	}
	n.empty = empty
}

// block runs a block, and returns what it cost beyond an empty one.
func (n *node) block(txs ...[]byte) cost {
	start := time.Now()
	response := n.Run(testapp.Block{Txs: txs})
	c := cost{execute: max(n.executed.Sub(start)-n.empty.execute, 0), commit: max(time.Since(n.executed)-n.empty.commit, 0)}
	for i, result := range response.TxResults {
		require.Zero(n.h, result.Code, result.Log)
		c.gas += uint64(result.GasUsed)
		c.sent += len(txs[i])
	}
	return c
}

func (n *node) send(from string, msg sdk.Msg) cost {
	return n.block(n.Sign(testapp.Tx{From: from, Msgs: []sdk.Msg{msg}}))
}

// until runs blocks until done holds.
func (n *node) until(what string, done func() bool) (c cost) {
	const patience = 50
	for blocks := 0; !done(); blocks++ {
		require.Less(n.h, blocks, patience, "waiting for %s", what)
		c = c.plus(n.block())
	}
	return c
}

// stateBytes returns the size of the keys and values in some modules' stores.
func (n *node) stateBytes(modules ...string) (size int) {
	for _, module := range modules {
		size += storeBytes(n.Ctx().MultiStore().GetKVStore(n.App.StoreKey(module)))
	}
	return size
}

func storeBytes(s storetypes.KVStore) (size int) {
	pairs := s.Iterator(nil, nil)
	for ; pairs.Valid(); pairs.Next() {
		size += len(pairs.Key()) + len(pairs.Value())
	}
	check(pairs.Close())
	return size
}
