//go:build e2e

package e2e

import (
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Segments are small, so that the crashes also fall round seals. The deadline leaves room for
// the pause that the devnet makes before it starts a process that keeps ending.
const crashConfig = `
genesis:
  app_state:
    dataset: {params: {segment_objects: 10000}}
    challenge: {params: {response_blocks: 200}}`

// TestCrashes runs alone, as its eight processes and their load fill two cores.
func TestCrashes(t *testing.T) {
	d := startDevnet(t, crashConfig, "--validators", "4", "--providers", "2")
	// A validator with no object log must agree with those that have one.
	d.turnOffObjectLog(t, "validator3")
	d.crash(t, "validator3")
	wire := newTripwire(t, d.listener(t, "validator0", "rpc"))
	setting(t, d.file("provider0", "config.toml"), "chain", "node", strconv.Quote(wire.url))
	d.crash(t, "provider0")
	load := startLoad(t, d.shell)

	t.Log("kill -9 of a provider while it builds")
	d.crashWhileBuilding(t, "provider1")
	for _, step := range []struct {
		name string
		call func(call) bool
	}{
		{"syncs", fetchesObjects}, {"has just committed", sendsCommitment},
		{"has a token to answer", startsOnAToken}, {"has just responded", sendsResponse},
	} {
		t.Log("kill -9 of a provider that", step.name)
		wire.set(t, step.call).then(t, func() { d.crash(t, "provider0") })
	}
	load.awaitProgress(t)

	t.Log("kill -9 of a provider's validator")
	d.crash(t, "validator1")
	load.awaitProgress(t)

	t.Log("kill -9 of everything, with a token to answer")
	wire.set(t, startsOnAToken).then(t, func() { d.crash(t, d.names(t)...) })
	load.awaitProgress(t)

	count := load.stop(t)
	d.requireEveryRowOnce(t, count)
	d.requireEndorsed(t, loadDataset)
	d.requireBothProvidersPassed(t, count)
	d.requireValidatorsAgree(t, 4)
	notices := read(t, d.process.log)
	require.Equal(t, strings.Count(notices, " ended ("), strings.Count(notices, " ended (signal: killed)"), "a process ended by itself")
}

var builtTree = regexp.MustCompile(`"built tree" tree=` + loadDataset + `/(\d)@`)

// crashWhileBuilding kills a provider that has built some of a checkpoint's three trees. A
// build asks nothing of the node, so it watches the log, and pauses the provider to make sure.
func (d *devnet) crashWhileBuilding(t *testing.T, name string) {
	building := func() bool {
		built := builtTree.FindAllStringSubmatch(read(t, d.file(name, "log")), -1)
		return len(built) > 0 && built[len(built)-1][1] == "0"
	}
	pid := d.pid(t, name)
	for deadline := time.Now().Add(waitLimit); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if !building() {
			continue
		}
		require.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
		if building() {
			d.crash(t, name)
			return
		}
		require.NoError(t, syscall.Kill(pid, syscall.SIGCONT))
	}
	t.Fatalf("%s was never seen building", name)
}

func (d *devnet) requireEveryRowOnce(t *testing.T, count int) {
	a := d.query(t, "SELECT seq FROM "+loadDataset, "--wait")
	require.Equal(t, count, a.Verified.Objects)
	seqs := a.column("seq")
	require.Equal(t, count, len(seqs)) //nolint:testifylint // Len would print every row
	for id, seq := range seqs {
		require.Equal(t, strconv.Itoa(id), seq)
	}
}

// requireBothProvidersPassed also has each one serve every index by itself.
func (d *devnet) requireBothProvidersPassed(t *testing.T, count int) {
	for _, name := range []string{"provider0", "provider1"} {
		only := []string{"--provider", "http://" + d.listener(t, name, "grpc")}
		for _, c := range conditions {
			await(t, name+" to serve "+c.where, func() bool { return d.ask(t, c, loadDataset, count, only...).Verified.Scanned == 0 })
		}
	}
	audits := map[string]int{}
	for _, v := range d.requireNoPenalty(t) {
		if v.Target.Dataset == loadDataset {
			audits[v.Provider]++
		}
	}
	require.Len(t, audits, 2)
	for _, p := range d.providers(t) {
		require.EqualValues(t, devnetBond, p.Bond.Amount)
		t.Logf("%s passed %d audits", p.Address, audits[p.Address])
	}
}
