package testnode

import (
	"os"
	"path/filepath"

	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/testapp"
)

// newHome returns a node's home, which is removed with the test. Register the node's stop after this call.
//
// CometBFT does not wait for the goroutine that flushes its write-ahead log, and a last flush
// creates that file again, which would make the removal fail. So the data folder is first moved
// to where that goroutine cannot find it.
func newHome(t testapp.TB) string {
	home := t.TempDir()
	cmtconfig.EnsureRoot(home)
	t.Cleanup(func() {
		data := filepath.Join(home, cmtconfig.DefaultDataDir)
		require.NoError(t, os.Rename(data, data+".stopped"))
	})
	return home
}
