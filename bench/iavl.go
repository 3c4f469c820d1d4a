package main

import (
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
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
)

const keepInIAVL work = "indexes in IAVL"

// measureIAVL returns the cost of keeping each index in state, scaled to the size of Table II.
func measureIAVL(h *harness) costs {
	data, all := must(paperdata.Generate(seed, h.sizes.iavl)), costs{}
	scale := ratio(h.sizes.table, h.sizes.iavl)
	for i, index := range data.Indexes {
		h.scope(func() {
			c := indexInIAVL(h, index, data.Objects)
			all[step{keepInIAVL, i, h.sizes.table}] = cost{
				execute: time.Duration(scale * float64(c.execute)), commit: time.Duration(scale * float64(c.commit)),
				gas: uint64(scale * float64(c.gas)), state: int(scale * float64(c.state)),
			}
		})
	}
	return all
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
		c.execute += timed(func() {
			for _, o := range block {
				for entry := range index.Keys(o) {
					check(entries.Set(ctx, collections.Join(entry, o.ID())))
				}
			}
			branch.Write()
			state.WorkingHash()
		})
		c.commit += timed(func() { state.Commit() })
		c.gas += ctx.GasMeter().GasConsumed()
	}
	c.state = storeBytes(state.GetKVStore(key))
	return c
}
