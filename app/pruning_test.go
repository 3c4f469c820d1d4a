package app_test

import (
	"bytes"
	"testing"

	dbm "github.com/cosmos/cosmos-db"
	protoio "github.com/cosmos/gogoproto/io"
	"github.com/stretchr/testify/require"

	"cosmossdk.io/log"
	"cosmossdk.io/store/metrics"
	"cosmossdk.io/store/rootmulti"
	snapshottypes "cosmossdk.io/store/snapshots/types"
	storetypes "cosmossdk.io/store/types"
)

// A store that has not changed for a while leaves a gap in its versions on a node that joins by
// state sync. The SDK asks for IAVL v1.2.2, which may never prune past that gap, so go.mod has a later one.
func TestANodeThatJoinedByStateSyncPrunesAStoreThatRarelyChanges(t *testing.T) {
	const snapshotHeight, lastHeight, pruned = 20, 30, 28
	key := storetypes.NewKVStoreKey("quiet")
	open := func(db dbm.DB) *rootmulti.Store {
		s := rootmulti.NewStore(db, log.NewNopLogger(), metrics.NewNoOpMetrics())
		s.SetIAVLSyncPruning(true)
		s.MountStoreWithDB(key, storetypes.StoreTypeIAVL, nil)
		require.NoError(t, s.LoadLatestVersion())
		return s
	}
	commitUpTo := func(s *rootmulti.Store, height int64) {
		for s.LastCommitID().Version < height {
			s.Commit()
		}
	}
	for lastChange := int64(1); lastChange <= snapshotHeight; lastChange++ {
		source := open(dbm.NewMemDB())
		commitUpTo(source, lastChange-1)
		source.GetKVStore(key).Set([]byte("params"), []byte("value"))
		commitUpTo(source, lastHeight)
		var snapshot bytes.Buffer
		require.NoError(t, source.Snapshot(snapshotHeight, protoio.NewDelimitedWriter(&snapshot)))

		db := dbm.NewMemDB()
		joined := open(db)
		_, err := joined.Restore(snapshotHeight, snapshottypes.CurrentFormat, protoio.NewDelimitedReader(&snapshot, snapshot.Len()))
		require.NoError(t, err)
		commitUpTo(joined, lastHeight)

		restarted := open(db)
		require.NoError(t, restarted.PruneStores(pruned), "last changed at %d", lastChange)
		restarted.Commit()
		_, err = restarted.CacheMultiStoreWithVersion(pruned)
		require.Error(t, err, "last changed at %d", lastChange)
		kept, err := open(db).CacheMultiStoreWithVersion(pruned + 1)
		require.NoError(t, err)
		require.Equal(t, []byte("value"), kept.GetKVStore(key).Get([]byte("params")))
		require.Equal(t, source.LastCommitID().Hash, restarted.LastCommitID().Hash)
	}
}
