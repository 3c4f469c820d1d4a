//go:build e2e

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func (d *devnet) testCosmJS(t *testing.T) {
	for _, program := range []string{"node", "npm"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skipf("this test needs Node.js: %v", err)
		}
	}
	repository, err := filepath.Abs(root)
	require.NoError(t, err)
	// These keep the user's home, which holds the settings and caches of npm and Go.
	script := shell{dir: t.TempDir()}
	require.NoError(t, os.CopyFS(script.dir, os.DirFS("cosmjs")))
	script.ok(t, "npm ci --ignore-scripts --no-audit --no-fund --prefer-offline")
	shell{dir: repository}.ok(t, "scripts/proto-deps.sh")

	key := decode[struct{ Address, Mnemonic string }](t, d.ok(t, "evecad keys add browser --output json"))
	d.ok(t, "evecad tx bank send alice "+key.Address+" 1000000stake -y")
	d.ok(t, "evecad tx dataset create notes --field amount=number --field tags=keywords --field note=string --index tags --from alice -y --writer "+key.Address)

	type value struct {
		Text     string
		Keywords []string
		IsNull   bool `json:"is_null"`
	}
	stored := decode[struct {
		ID, Sender string
		Row        struct{ Values []value }
	}](t, script.with("MNEMONIC="+key.Mnemonic).ok(t, "node append.mjs",
		repository, d.listener(t, "validator0", "rpc"), d.listener(t, "validator0", "rest")))
	require.Equal(t, "1", stored.ID)
	require.Equal(t, key.Address, stored.Sender)
	require.Equal(t, []value{
		{Text: "18446744073709551616.25", Keywords: []string{}}, {Keywords: []string{"cosmjs", "señal"}}, {Keywords: []string{}, IsNull: true},
	}, stored.Row.Values)

	a := d.query(t, "SELECT amount FROM notes WHERE tags CONTAINS 'señal'", "--wait")
	a.requireFromIndex(t, 2)
	require.Equal(t, []string{"18446744073709551616.25"}, a.column("amount"))
}
