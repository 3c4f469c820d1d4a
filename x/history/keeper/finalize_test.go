package keeper_test

import (
	"context"
	"testing"

	"cosmossdk.io/log"
	"cosmossdk.io/store/snapshots"
	snapshottypes "cosmossdk.io/store/snapshots/types"
	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

// listener keeps what a streaming service would hear.
type listener struct {
	requests []abci.RequestFinalizeBlock
	hashes   [][]byte
}

func (l *listener) ListenFinalizeBlock(_ context.Context, req abci.RequestFinalizeBlock, res abci.ResponseFinalizeBlock) error {
	l.requests, l.hashes = append(l.requests, req), append(l.hashes, res.AppHash)
	return nil
}

func (*listener) ListenCommit(context.Context, abci.ResponseCommit, []*storetypes.StoreKVPair) error {
	return nil
}

func openNode(t *testing.T, db dbm.DB) *app.App {
	store, err := snapshots.NewStore(dbm.NewMemDB(), t.TempDir())
	require.NoError(t, err)
	node, err := app.New(log.NewNopLogger(), db, app.Options{Home: t.TempDir(), NoObjectLog: true}, baseapp.SetChainID(testapp.ChainID),
		baseapp.SetIAVLSyncPruning(true), baseapp.SetSnapshot(store, snapshottypes.NewSnapshotOptions(1000, 1)))
	require.NoError(t, err)
	return node
}

// stateSync returns a new database with the node's state, taken from a snapshot.
func stateSync(t *testing.T, from *app.App) dbm.DB {
	db := dbm.NewMemDB()
	to := openNode(t, db)
	snapshot, err := from.SnapshotManager().Create(uint64(from.LastBlockHeight()))
	require.NoError(t, err)
	require.NoError(t, to.SnapshotManager().Restore(*snapshot))
	for i := range snapshot.Chunks {
		chunk, err := from.SnapshotManager().LoadChunk(snapshot.Height, snapshot.Format, i)
		require.NoError(t, err)
		_, err = to.SnapshotManager().RestoreChunk(chunk)
		require.NoError(t, err)
	}
	return db
}

func TestASecondNodeAgreesThroughKillsARollbackAndAStateSync(t *testing.T) {
	var heard listener
	first := scenario.New(t, testapp.Options{Genesis: testapp.WithHistory, BaseApp: []func(*baseapp.BaseApp){func(base *baseapp.BaseApp) {
		base.SetStreamingManager(storetypes.StreamingManager{ABCIListeners: []storetypes.ABCIListener{&heard}})
	}}})
	wallets := scenario.NewWallets(first, 2)
	for range 30 {
		first.Run(testapp.Block{Txs: wallets.Txs()})
		require.Equal(t, first.App.LastCommitID().Hash, heard.hashes[len(heard.hashes)-1], "a listener hears the hash that is committed")
	}
	require.Len(t, heard.hashes, int(first.Height()))

	var db dbm.DB = dbm.NewMemDB()
	_, err := testapp.FromGenesis(t, first.Genesis(), testapp.Options{DB: db, BeforeFirstBlock: func(c *testapp.Chain) {
		_, err := c.App.FinalizeBlock(&heard.requests[0])
		require.NoError(t, err)
		_, err = c.App.Commit()
		require.NoError(t, err)
	}})
	require.NoError(t, err)

	second := openNode(t, db)
	finalize := func() {
		next := second.LastBlockHeight()
		response, err := second.FinalizeBlock(&heard.requests[next])
		require.NoError(t, err)
		require.Equal(t, heard.hashes[next], response.AppHash, "height %d", next+1)
	}
	for step := 1; second.LastBlockHeight() < first.Height(); step++ {
		switch {
		case step == 10:
			require.NoError(t, second.RollBack(second.LastBlockHeight()-2))
			second = openNode(t, db)
		case step == 20:
			db = stateSync(t, second)
			second = openNode(t, db)
		case step%7 == 0:
			// It is killed between FinalizeBlock and Commit.
			finalize()
			second = openNode(t, db)
		}
		finalize()
		_, err := second.Commit()
		require.NoError(t, err)
	}
	require.Equal(t, first.App.LastCommitID(), second.LastCommitID())
}
