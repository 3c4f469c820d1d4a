package main

import (
	"context"
	"time"

	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
)

// part is what BaseApp is doing within a block.
type part int

const (
	partHooks part = iota
	partAnte
	partMessages
	partAppHash
	// partOutside is all that is not FinalizeBlock: CheckTx, the proposal and Commit.
	partOutside
	partCount
)

// laps holds the time that one block spent in each part.
type laps [partCount]time.Duration

// stopwatch times the parts of the real FinalizeBlock. It learns where BaseApp is from extension
// points that the application leaves unused, so no product code knows that it is being timed.
type stopwatch struct {
	laps    laps
	current part
	since   time.Time
}

// start begins a block, outside FinalizeBlock.
func (w *stopwatch) start() { *w = stopwatch{current: partOutside, since: time.Now()} }

// enter books the time since the last call to the current part, and goes on with another.
func (w *stopwatch) enter(next part) {
	at := time.Now()
	w.laps[w.current] += at.Sub(w.since)
	w.current, w.since = next, at
}

// inBlock calls enter only during FinalizeBlock. It serves the extension points that BaseApp also calls at other
// times.
func (w *stopwatch) inBlock(next part) {
	if w.current != partOutside {
		w.enter(next)
	}
}

// attach is a BaseApp option. It must come before those that configure the store.
func (w *stopwatch) attach(base *baseapp.BaseApp) {
	base.SetCMS(timedStore{base.CommitMultiStore(), w})
	base.SetCircuitBreaker(w)
	base.SetPostHandler(func(ctx sdk.Context, _ sdk.Tx, _, _ bool) (sdk.Context, error) {
		w.inBlock(partHooks)
		return ctx, nil
	})
	base.SetStreamingManager(storetypes.StreamingManager{ABCIListeners: []storetypes.ABCIListener{w}})
}

// decoder returns a decoder that marks the start of each transaction.
func (w *stopwatch) decoder(decode sdk.TxDecoder) sdk.TxDecoder {
	return func(tx []byte) (sdk.Tx, error) {
		w.inBlock(partAnte)
		return decode(tx)
	}
}

// IsAllowed is asked before each message.
func (w *stopwatch) IsAllowed(context.Context, string) (bool, error) {
	w.inBlock(partMessages)
	return true, nil
}

func (w *stopwatch) ListenFinalizeBlock(context.Context, abci.RequestFinalizeBlock, abci.ResponseFinalizeBlock) error {
	w.inBlock(partOutside)
	return nil
}

func (*stopwatch) ListenCommit(context.Context, abci.ResponseCommit, []*storetypes.StoreKVPair) error {
	return nil
}

// timedStore marks the moment at which a block's branch of the state is written back.
type timedStore struct {
	storetypes.CommitMultiStore
	watch *stopwatch
}

func (s timedStore) CacheMultiStore() storetypes.CacheMultiStore {
	return timedBranch{s.CommitMultiStore.CacheMultiStore(), s.watch}
}

// branch renames CacheMultiStore for embedding: a field of that name would hide the interface's method of the same
// name.
type branch = storetypes.CacheMultiStore

type timedBranch struct {
	branch
	watch *stopwatch
}

func (b timedBranch) Write() {
	b.watch.inBlock(partAppHash)
	b.branch.Write()
}
