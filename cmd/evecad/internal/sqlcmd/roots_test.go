package sqlcmd

import (
	"os"
	"path/filepath"
	"testing"

	cmtdb "github.com/cometbft/cometbft-db"
	"github.com/cometbft/cometbft/crypto"
	"github.com/cometbft/cometbft/store"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
)

// saveBlock stores an empty block, and returns it as a trust root.
func saveBlock(t *testing.T, blocks *store.BlockStore, height int64) client.Root {
	block := cmttypes.MakeBlock(height, nil, &cmttypes.Commit{}, nil)
	block.ProposerAddress, block.ValidatorsHash = make([]byte, crypto.AddressSize), crypto.Sha256(nil)
	parts, err := block.MakePartSet(cmttypes.BlockPartSizeBytes)
	require.NoError(t, err)
	blocks.SaveBlock(block, parts, &cmttypes.Commit{Height: height})
	root, err := client.HeaderRoot(height, block.Hash())
	require.NoError(t, err)
	return root
}

func TestTheBlockStoreIsReadWhileItsNodeHoldsIt(t *testing.T) {
	home := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(home, "config"), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(home, "config", "config.toml"), []byte(`db_dir = "elsewhere"`), 0o600))
	db, err := cmtdb.NewGoLevelDB(blockStore, filepath.Join(home, "elsewhere"))
	require.NoError(t, err)
	defer db.Close()
	_, err = nodeHome(home).roots()
	require.ErrorIs(t, err, errNoBlocks)

	blocks := store.NewBlockStore(db)
	previous := saveBlock(t, blocks, 7)
	for height := int64(8); height < 12; height++ {
		// Every other block moves from the journal to a table.
		if height%2 == 0 {
			require.NoError(t, db.Compact(nil, nil))
		}
		latest := saveBlock(t, blocks, height)
		roots, err := nodeHome(home).roots()
		require.NoError(t, err)
		require.Equal(t, []client.Root{previous}, roots)
		previous = latest
	}
}
