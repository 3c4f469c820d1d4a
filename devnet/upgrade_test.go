package devnet

import (
	"os"
	"path/filepath"
	"testing"

	"cosmossdk.io/log"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/types/module"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
)

// The end-to-end tests upgrade a real folder. This one makes what they cannot: a kill between the
// commits of two stores.
func TestUpgradeLevelsValidatorsAndUndoesHalfACommit(t *testing.T) {
	d, err := written(t, "", Shape{Validators: new(2)})
	require.NoError(t, err)
	file, err := genutiltypes.AppGenesisFromFile(d.GenesisFile())
	require.NoError(t, err)
	for i, v := range d.Validators {
		c, err := testapp.FromGenesis(t, file, testapp.Options{Dir: v.dataDir()})
		require.NoError(t, err)
		c.Blocks(1)
		require.NoError(t, c.App.UpgradeKeeper.SetModuleVersionMap(c.Ctx(), module.VersionMap{"audit": 1}))
		c.Blocks(1 + 3*i)
		commitAuditStore(c.App, "the last release's result")
		require.NoError(t, c.App.Close())
	}
	signed := filepath.Join(d.Validators[0].dataDir(), "priv_validator_state.json")
	require.NoError(t, os.WriteFile(signed, []byte("its own"), 0o600))

	// The second run is that of an upgrade that was interrupted.
	for range 2 {
		require.NoError(t, d.upgrade())
		require.EqualValues(t, 6, d.UpgradedAt)
	}
	for _, v := range d.Validators {
		plan, err := ForcedUpgrade(v.Home)
		require.NoError(t, err)
		require.Equal(t, app.UpgradeV3, plan.Name)
		require.EqualValues(t, 6, plan.Height)

		db, err := dbm.NewDB("application", dbm.GoLevelDBBackend, v.dataDir())
		require.NoError(t, err)
		node, err := app.New(log.NewNopLogger(), db, app.Options{NoObjectLog: true})
		require.NoError(t, err)
		require.EqualValues(t, 5, node.LastBlockHeight())
		require.NotPanics(t, func() { commitAuditStore(node, "this release's result") })
		require.NoError(t, node.Close())
	}
	text, err := os.ReadFile(signed)
	require.NoError(t, err)
	require.Equal(t, "its own", string(text))
}

func commitAuditStore(node *app.App, value string) {
	store := node.CommitMultiStore().GetCommitKVStore(node.StoreKey("audit"))
	store.Set([]byte{0xff}, []byte(value))
	store.Commit()
}
