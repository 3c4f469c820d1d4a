package main

import (
	"fmt"
	"slices"
	"time"

	"cosmossdk.io/collections"
	"cosmossdk.io/log"
	"cosmossdk.io/store"
	"cosmossdk.io/store/metrics"
	storetypes "cosmossdk.io/store/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/runtime"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
)

// measureIAVL compares the audit of one segment with the cost of keeping its indexes in state.
func measureIAVL(h *harness) {
	const goal = 1000
	data, scale := must(paperdata.Generate(seed, h.sizes.iavl)), ratio(h.sizes.segment, h.sizes.iavl)
	audits := onNewChain(h, chainSpec{segment: h.sizes.segment}, h.sizes.segment, h.sizes.slowRepeats)
	table := report.Table{{"Index", "Time in IAVL", "Gas", "State growth", "Time of its audit"}}
	var inIAVL, audited time.Duration
	for i, index := range data.Indexes {
		var c cost
		h.scope(func() { c = indexInIAVL(h, index, data.Objects) })
		took := time.Duration(scale * float64(c.total))
		table.Row(indexNames[i], report.Duration(took), report.Gas(uint64(scale*float64(c.gas))), report.Bytes(int(scale*float64(c.state))),
			report.Duration(audits[i].audit.total))
		inIAVL, audited = inIAVL+took, audited+audits[i].audit.total
	}
	h.Put("iavl", table.String())
	h.Put("iavl", fmt.Sprintf("The IAVL indexes were measured on %s objects, and are scaled in proportion to a segment of %s.",
		report.Count(h.sizes.iavl), report.Count(h.sizes.segment)))
	got := ratio(inIAVL, audited)
	h.Target(report.Target{Work: "Audit against IAVL indexes, per object", Goal: report.Times(goal) + " cheaper", Measured: report.Times(got), Met: got >= goal})
}

// indexInIAVL keeps the set of (key, id) pairs that a collections multi-index keeps.
// The index has a store to itself, which favours it: the tree holds nothing else.
func indexInIAVL(h *harness, index *object.Index, objects []object.Object) (c cost) {
	db := must(dbm.NewDB("index", dbm.GoLevelDBBackend, h.TempDir()))
	h.Cleanup(func() { check(db.Close()) })
	key, config := storetypes.NewKVStoreKey("index"), app.DefaultServerConfig()
	state := store.NewCommitMultiStore(db, log.NewNopLogger(), metrics.NewNoOpMetrics())
	state.SetIAVLCacheSize(int(config.IAVLCacheSize))
	state.SetIAVLDisableFastNode(config.IAVLDisableFastNode)
	state.SetIAVLSyncPruning(true) // as in newNode
	state.MountStoreWithDB(key, storetypes.StoreTypeIAVL, nil)
	check(state.LoadLatestVersion())
	entries := collections.NewKeySet(collections.NewSchemaBuilder(runtime.NewKVStoreService(key)), collections.NewPrefix(0), "entries",
		collections.PairKeyCodec(collections.BytesKey, collections.Uint64Key))

	for block := range slices.Chunk(objects, blockRows) {
		branch := state.CacheMultiStore()
		ctx := sdk.NewContext(branch, cmtproto.Header{}, false, log.NewNopLogger())
		c.total += timed(func() {
			for _, o := range block {
				for entry := range index.Keys(o) {
					check(entries.Set(ctx, collections.Join(entry, o.ID())))
				}
			}
			branch.Write()
			state.Commit()
		})
		c.gas += ctx.GasMeter().GasConsumed()
	}
	c.state = storeBytes(state.GetKVStore(key))
	return c
}
