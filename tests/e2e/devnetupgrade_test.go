//go:build e2e

package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The folder was killed with a token open, rows that nobody had audited, and its validators at three heights.
func TestADevnetOfEachReleaseIsUpgradedInPlace(t *testing.T) {
	t.Parallel()
	forEachRelease(t, "killed", func(t *testing.T, d *devnet) {
		const count = 2 * frozenRows
		d.turnOffObjectLog(t, "validator2")
		require.NoError(t, os.RemoveAll(d.file("validator2", "data", "objectlog")))
		d.launch(t, "--config", "config.yml")
		d.sourceEnv(t)
		require.Contains(t, read(t, d.process.log), "to v3 at block")
		require.Regexp(t, `(?m)^fee_budget = .unlimited.$`, read(t, d.file("provider0", "config.toml")))
		d.testWebAccess(t)
		d.requireTheSavedProofOpens(t)
		d.ask(t, byKeyword, "orders", count, "--wait").requireFromIndex(t, count)
		d.requireEndorsed(t, "orders")
		require.Contains(t, read(t, d.process.log), "endorses for validator1")
		require.Zero(t, d.rebuilds(t))

		t.Log("audits and rebuilds with one object log whole, one damaged and one off")
		garble(t, d.file("validator1", "data", "objectlog"))
		d.ok(t, "evecad tx audit certify orders --from bob -y")
		await(t, "the rebuilds", func() bool {
			return !strings.Contains(d.ok(t, "evecad query audit accepted orders -o json"), `"endorsed":true`)
		})
		d.ask(t, byRegion, "orders", count).requireFromIndex(t, count)
		d.crash(t, "validator1")
		d.importOrders(t, "orders", count, count+1000, "")
		d.ask(t, byRange, "orders", count+1000, "--wait").requireFromIndex(t, count+1000)
		d.requireNoPenalty(t)
		d.requireValidatorsAgree(t, 3)
		require.NoDirExists(t, d.file("validator2", "data", "objectlog"))

		require.Zero(t, d.process.stop(t, os.Interrupt))
		d.launch(t)
		require.NotContains(t, read(t, d.process.log), "to v3 at block")
	})
}

// turnOffObjectLog takes effect when the validator next starts.
func (d *devnet) turnOffObjectLog(t *testing.T, name string) {
	file := d.file(name, "config", "app.toml")
	if text := read(t, file); !strings.Contains(text, "[object-log]") {
		require.NoError(t, os.WriteFile(file, []byte(text+"\n[object-log]\nenable = true\n"), 0o600))
	}
	setting(t, file, "object-log", "enable", "false")
}

// garble changes every hundredth byte of each file in a folder, in place, once it has some.
func garble(t *testing.T, dir string) {
	await(t, "files in "+dir, func() (found bool) {
		_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error { // the folder may not exist yet
			if err != nil || entry.IsDir() {
				return nil //nolint:nilerr // a file may vanish while the log is written
			}
			content := []byte(read(t, path))
			for i := 0; i < len(content); i += 100 {
				content[i], found = ^content[i], true
			}
			file, err := os.OpenFile(path, os.O_WRONLY, 0)
			require.NoError(t, err)
			_, err = file.Write(content)
			require.NoError(t, err)
			require.NoError(t, file.Close())
			return nil
		})
		return found
	})
}

// requireValidatorsAgree requires each validator to reach the chain's tip, with the chain's app hash.
func (d *devnet) requireValidatorsAgree(t *testing.T, validators int) {
	chain, tip := d.listener(t, "validator0", "rpc"), d.awaitHeight(t, 0).Height
	for i := range validators {
		node := d.listener(t, fmt.Sprint("validator", i), "rpc")
		d.with("EVECAD_NODE="+node).awaitHeight(t, tip)
		d.requireSameState(t, chain, node)
	}
}
