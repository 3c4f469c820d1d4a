//go:build e2e

package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// validator1 has over two thirds of the stake, so the chain goes on while the others are paused.
const unevenConfig = `
validators:
  - {name: alice, config: {consensus: {timeout_propose: 1s}}}
  - {bonded: 2000000000stake, config: {consensus: {timeout_propose: 1s}}}
  - {config: {consensus: {timeout_propose: 1s}}}
genesis: {app_state: {challenge: {params: {response_blocks: 600}}}}`

func TestADevnetOfTheLastReleaseIsUpgradedInPlace(t *testing.T) {
	t.Parallel()
	const count = 9000
	d := newShell(t).released(t).startDevnet(t, unevenConfig)
	old := d.shell
	d.importOrders(t, "orders", 0, count, orderIndexes)
	saved := d.ask(t, byRange, "orders", count, "--wait", "--save-proof", "old.proof")
	d.killAtDifferentHeights(t, func() { d.importOrders(t, "orders", count, 2*count, "") })

	d.turnOffObjectLog(t, "validator2")
	d.shell = d.current()
	d.launch(t, "--config", "config.yml")
	require.Contains(t, read(t, d.process.log), "to v2 at block")
	require.Regexp(t, `(?m)^fee_budget = .unlimited.$`, read(t, d.file("provider0", "config.toml")))
	d.testWebAccess(t)
	require.Equal(t, saved, decode[answer](t, d.ok(t, "eveca verify -o json old.proof")))
	for _, client := range []shell{d.shell, old} {
		client.ask(t, byKeyword, "orders", 2*count, "--wait").requireFromIndex(t, 2*count)
	}

	t.Log("audits and rebuilds with one object log whole, one damaged and one off")
	garble(t, d.file("validator1", "data", "objectlog"))
	d.ok(t, "evecad tx audit certify orders --from bob -y")
	await(t, "the rebuilds", func() bool {
		return !strings.Contains(d.ok(t, "evecad query audit accepted orders -o json"), "ASSURANCE_SAMPLED")
	})
	d.ask(t, byRegion, "orders", 2*count, "--assurance", "exact").requireFromIndex(t, 2*count)
	d.crash(t, "validator1")
	d.importOrders(t, "orders", 2*count, 2*count+1000, "")
	d.ask(t, byRange, "orders", 2*count+1000, "--wait").requireFromIndex(t, 2*count+1000)
	d.requireNoPenalty(t)
	d.requireValidatorsAgree(t, 3)
	require.NoDirExists(t, d.file("validator2", "data", "objectlog"))

	require.Zero(t, d.process.stop(t, os.Interrupt))
	require.Contains(t, old.exits(t, 1, "evecad devnet --home", d.home).stderr, "from another version of evecad")
	d.launch(t)
	require.NotContains(t, read(t, d.process.log), "to v2 at block")
}

// killAtDifferentHeights pauses validator2, lets the chain go on, and pauses validator0. It then
// kills the devnet and all its processes.
func (d *devnet) killAtDifferentHeights(t *testing.T, meanwhile func()) {
	var pids []int
	for _, name := range d.names(t) {
		pids = append(pids, d.pid(t, name))
	}
	require.NoError(t, syscall.Kill(d.pid(t, "validator2"), syscall.SIGSTOP))
	meanwhile()
	require.NoError(t, syscall.Kill(d.pid(t, "validator0"), syscall.SIGSTOP))
	ahead := d.with("EVECAD_NODE=" + d.listener(t, "validator1", "rpc"))
	ahead.awaitHeight(t, ahead.awaitHeight(t, 0).Height+3)

	// The devnet is paused first, or it would start them again.
	require.NoError(t, d.process.cmd.Process.Signal(syscall.SIGSTOP))
	for _, pid := range pids {
		require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	}
	d.process.stop(t, syscall.SIGKILL)
}

// turnOffObjectLog takes effect when the validator next starts.
func (d *devnet) turnOffObjectLog(t *testing.T, name string) {
	file := d.file(name, "config", "app.toml")
	require.NoError(t, os.WriteFile(file, []byte(read(t, file)+"\n[object-log]\nenable = false\n"), 0o600))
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
