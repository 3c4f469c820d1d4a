package keeper_test

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"cosmossdk.io/log"
	"cosmossdk.io/store/snapshots"
	snapshottypes "cosmossdk.io/store/snapshots/types"
	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/x/dataset/keeper"
)

var upgradeV2 = app.Upgrade{Name: "v2"}

// recording is a chain's blocks, as a node without an object log ran them.
type recording struct {
	genesis *genutiltypes.AppGenesis
	blocks  []recordedBlock
	// upgradeHeight is the first block that needs the release with the v2 upgrade.
	upgradeHeight int64
}

type recordedBlock struct {
	request  abci.RequestFinalizeBlock
	response abci.ResponseFinalizeBlock
}

func (r *recording) ListenFinalizeBlock(_ context.Context, request abci.RequestFinalizeBlock, response abci.ResponseFinalizeBlock) error {
	r.blocks = append(r.blocks, recordedBlock{request, response})
	return nil
}

func (*recording) ListenCommit(context.Context, abci.ResponseCommit, []*storetypes.StoreKVPair) error {
	return nil
}

func (r *recording) listen(base *baseapp.BaseApp) {
	base.SetStreamingManager(storetypes.StreamingManager{ABCIListeners: []storetypes.ABCIListener{r}})
}

// follower is another validator of a recorded chain.
type follower struct {
	*app.App
	t       *testing.T
	chain   *recording
	db      dbm.DB
	options app.Options
	// earlier adds up the counts of the object logs that have been closed.
	earlier keeper.ObjectLogStats
}

func newFollower(t *testing.T, chain *recording, options app.Options) *follower {
	t.Helper()
	options.Home = t.TempDir()
	f := &follower{t: t, chain: chain, db: dbm.NewMemDB(), options: options}
	f.start()
	t.Cleanup(f.stop)
	params := chain.genesis.Consensus.Params.ToProto()
	_, err := f.InitChain(&abci.RequestInitChain{
		ChainId: chain.genesis.ChainID, Time: chain.genesis.GenesisTime, InitialHeight: chain.genesis.InitialHeight,
		ConsensusParams: &params, AppStateBytes: chain.genesis.AppState,
	})
	require.NoError(t, err)
	return f
}

func (f *follower) start() {
	store, err := snapshots.NewStore(dbm.NewMemDB(), f.t.TempDir())
	require.NoError(f.t, err)
	f.App, err = app.New(log.NewNopLogger(), f.db, f.options, baseapp.SetChainID(f.chain.genesis.ChainID),
		baseapp.SetIAVLSyncPruning(true), baseapp.SetSnapshot(store, snapshottypes.NewSnapshotOptions(1000, 1)))
	require.NoError(f.t, err)
}

func (f *follower) stop() {
	require.NoError(f.t, f.Close())
	f.earlier, f.ObjectLog = f.stats(), nil
}

// restart stops the node, runs change, and starts it again.
func (f *follower) restart(change func()) {
	f.stop()
	change()
	f.start()
}

func (f *follower) stats() keeper.ObjectLogStats {
	total := f.earlier
	if f.ObjectLog != nil {
		now := f.ObjectLog.Stats()
		total.Hits, total.Misses, total.Failed = total.Hits+now.Hits, total.Misses+now.Misses, total.Failed+now.Failed
		total.Damaged, total.Repaired = total.Damaged+now.Damaged, total.Repaired+now.Repaired
	}
	return total
}

// settle waits until the object log has caught up.
func (f *follower) settle() {
	if f.ObjectLog != nil {
		require.NoError(f.t, f.ObjectLog.Wait(f.t.Context()))
	}
}

func (f *follower) finalize(b *recordedBlock) *abci.ResponseFinalizeBlock {
	response, err := f.FinalizeBlock(&b.request)
	require.NoError(f.t, err)
	return response
}

func (f *follower) commit() {
	_, err := f.Commit()
	require.NoError(f.t, err)
}

// follow runs every block, and requires the recorded app hash, results, gas and events of each.
// It calls before ahead of each block but the first.
func (f *follower) follow(before func(next *recordedBlock)) {
	for i := range f.chain.blocks {
		b := &f.chain.blocks[i]
		if b.request.Height == f.chain.upgradeHeight {
			f.restart(func() { f.options.Upgrades, f.options.NoObjectLog = []app.Upgrade{upgradeV2}, false })
		}
		if i > 0 {
			before(b)
		}
		response := f.finalize(b)
		f.commit()
		require.Equal(f.t, b.response.TxResults, response.TxResults, "height %d", b.request.Height)
		require.Equal(f.t, b.response.Events, response.Events, "height %d", b.request.Height)
		require.Equal(f.t, b.response.AppHash, response.AppHash, "height %d", b.request.Height)
	}
	f.settle()
}

func (f *follower) logDir() string { return app.ObjectLogDir(f.options.Home) }

// eachFile calls change with the path of each file of the object log, relative to logDir.
func (f *follower) eachFile(change func(name string, data []byte) []byte) {
	paths, err := filepath.Glob(filepath.Join(f.logDir(), "*", "*"))
	require.NoError(f.t, err)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(f.t, err)
		require.NoError(f.t, os.WriteFile(path, change(path[len(f.logDir()):], data), 0o600))
	}
}

// stateSync replaces the node's database with one restored from its own snapshot. The object log stays.
func (f *follower) stateSync() {
	snapshot, err := f.SnapshotManager().Create(uint64(f.LastBlockHeight()))
	require.NoError(f.t, err)
	chunks := make([][]byte, snapshot.Chunks)
	for i := range snapshot.Chunks {
		chunks[i], err = f.SnapshotManager().LoadChunk(snapshot.Height, snapshot.Format, i)
		require.NoError(f.t, err)
	}
	f.restart(func() { f.db = dbm.NewMemDB() })
	require.NoError(f.t, f.SnapshotManager().Restore(*snapshot))
	for _, chunk := range chunks {
		_, err := f.SnapshotManager().RestoreChunk(chunk)
		require.NoError(f.t, err)
	}
}
