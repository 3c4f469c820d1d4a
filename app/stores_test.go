package app_test

import (
	"slices"
	"testing"
	"time"

	"cosmossdk.io/log"
	"cosmossdk.io/store/metrics"
	"cosmossdk.io/store/rootmulti"
	storetypes "cosmossdk.io/store/types"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
	historytypes "github.com/eveca/eveca/x/history/types"
)

// stateWithoutHistory returns a database whose last block, as an earlier release's, has no history
// store. The block after it applies the upgrade.
func stateWithoutHistory(t *testing.T) (dbm.DB, *abci.RequestFinalizeBlock) {
	db := dbm.NewMemDB()
	c := testapp.New(t, testapp.Options{DB: db})
	next := &abci.RequestFinalizeBlock{Height: c.Height() + 3, Time: c.Time().Add(time.Minute)}
	require.NoError(t, c.App.UpgradeKeeper.ScheduleUpgrade(c.Ctx(), upgradetypes.Plan{Name: app.UpgradeV3, Height: next.Height}))
	c.Ctx().KVStore(c.App.StoreKey(upgradetypes.StoreKey)).Delete(slices.Concat([]byte{upgradetypes.VersionMapByte}, []byte(historytypes.ModuleName)))
	c.Blocks(1)

	older := rootmulti.NewStore(db, log.NewNopLogger(), metrics.NewNoOpMetrics())
	for name := range c.App.CommitMultiStore().(*rootmulti.Store).StoreKeysByName() {
		if name != historytypes.StoreKey {
			older.MountStoreWithDB(storetypes.NewKVStoreKey(name), storetypes.StoreTypeIAVL, nil)
		}
	}
	require.NoError(t, older.LoadLatestVersion())
	older.Commit()
	return db, next
}

func TestTheBlockThatAddsAStoreSurvivesAKillAndARollback(t *testing.T) {
	db, upgrade := stateWithoutHistory(t)
	open := func() *app.App {
		node, err := app.New(log.NewNopLogger(), db, app.Options{Home: t.TempDir(), NoObjectLog: true, Upgrades: app.Upgrades()},
			baseapp.SetChainID(testapp.ChainID), baseapp.SetIAVLSyncPruning(true))
		require.NoError(t, err)
		return node
	}
	finalize := func(node *app.App) []byte {
		response, err := node.FinalizeBlock(upgrade)
		require.NoError(t, err)
		return response.AppHash
	}
	commit := func(node *app.App) {
		_, err := node.Commit()
		require.NoError(t, err)
	}

	node := open()
	before := node.LastCommitID()
	require.ErrorIs(t, node.CheckStateVersion(node.NewUncachedContext(false, cmtproto.Header{})), app.ErrStateVersion)
	hash := finalize(node)
	// The node is killed when only the new store is committed.
	node.CommitMultiStore().GetCommitKVStore(node.StoreKey(historytypes.StoreKey)).Commit()

	node = open()
	require.Equal(t, hash, finalize(node))
	commit(node)
	require.NoError(t, open().RollBack(before.Version))

	node = open()
	require.Equal(t, before, node.LastCommitID())
	require.Equal(t, hash, finalize(node))
	commit(node)

	node = open()
	require.Equal(t, hash, node.LastCommitID().Hash)
	head, err := node.DatasetKeeper.Head(node.NewUncachedContext(false, cmtproto.Header{}), historytypes.BalanceChangesDataset)
	require.NoError(t, err)
	require.Positive(t, head.Objects(), "the opening rows")
}
