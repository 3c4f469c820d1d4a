//go:build e2e

package e2e

// scripts/freeze.sh runs this file among the end-to-end tests of each release. It leaves two devnet
// folders in $OUT, each with its validators', provider's and client's homes and a saved proof.

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

const frozenRows = 1500

// Tokens are short, so that small trees are sampled, and stay open for long. Unbonding takes the
// longest time allowed, so that it is still under way when a test opens the folder.
const frozenGenesis = `
genesis:
  app_state:
    challenge: {params: {response_blocks: 5000, fault_fraction: "0.1", security_bits: "1"}}
    dataset: {params: {checkpoint_objects: 1000, segment_objects: 1000}}
    spregistry: {params: {unbonding_period: 315360000s}}
`

// frozenDevnet has audited rows and a saved proof. Its ports are below those of other tests' nodes
// and above those of their devnets.
func frozenDevnet(t *testing.T, config string, port int) *devnet {
	if os.Getenv("RELEASE") == "v2" {
		port += 100
	}
	d := &devnet{shell: newShell(t)}
	d.home = d.path("devnet")
	d.launch(t, "--config", d.write(t, "config.yml", config), "--base-port", fmt.Sprint(port))
	d.shell = d.with(strings.Split(d.ok(t, "sh -c", `. "$0" && env | grep ^EVECA`, d.file("env")), "\n")...)
	// A century, so that the client's trust outlasts the tests that open it.
	require.NoError(t, os.RemoveAll(d.file("client")))
	d.ok(t, fmt.Sprint("eveca init --trusting-period 876000h --node http://127.0.0.1:", port, " --genesis"), d.file("validator0", "config", "genesis.json"))
	d.importOrders(t, "orders", 0, frozenRows, orderIndexes)
	d.ask(t, byRange, "orders", frozenRows, "--wait", "--save-proof", "old.proof").requireFromIndex(t, frozenRows)
	d.requireNoPenalty(t)
	return d
}

// freeze kills the devnet and all its processes, and copies what they leave.
func (d *devnet) freeze(t *testing.T, name string, files ...string) {
	// The devnet is paused first, or it would start them again.
	require.NoError(t, d.process.cmd.Process.Signal(syscall.SIGSTOP))
	for _, process := range d.names(t) {
		require.NoError(t, syscall.Kill(d.pid(t, process), syscall.SIGKILL))
	}
	d.process.stop(t, syscall.SIGKILL)
	out := filepath.Join(os.Getenv("OUT"), name)
	require.NoError(t, os.MkdirAll(out, 0o700))
	d.ok(t, "cp -r devnet config.yml old.proof", append(files, out)...)
	// The logs, the pids and env speak only of the machine that made them.
	d.ok(t, "find "+out+" -type f ( -name log -o -name pid -o -name env ) -delete")
}

// holdAToken pauses the provider, and buys a token against it.
func (d *devnet) holdAToken(t *testing.T) {
	require.NoError(t, syscall.Kill(d.pid(t, "provider0"), syscall.SIGSTOP))
	d.ok(t, "evecad tx challenge challenge "+d.account(t, "provider0")+" --from bob -y")
	await(t, "the token to open", func() bool {
		tokens := d.tokens(t)
		return len(tokens) == 1 && tokens[0].State == "TOKEN_STATE_OPEN"
	})
}

// The devnet is killed with a token open, rows that nobody has audited, and its validators at three
// heights. validator1 has over two thirds of the stake, so the chain goes on while the others are paused.
func TestGenerateKilled(t *testing.T) {
	t.Parallel()
	const pace = "config: {consensus: {timeout_propose: 1s, timeout_commit: 1s}}"
	d := frozenDevnet(t, "validators: [{name: alice, "+pace+"}, {bonded: 2000000000stake, "+pace+"}, {"+pace+"}]"+frozenGenesis, 26100)
	d.holdAToken(t)
	require.NoError(t, syscall.Kill(d.pid(t, "validator2"), syscall.SIGSTOP))
	d.importOrders(t, "orders", frozenRows, 2*frozenRows, "")
	require.NoError(t, syscall.Kill(d.pid(t, "validator0"), syscall.SIGSTOP))
	ahead := d.with("EVECAD_NODE=" + d.listener(t, "validator1", "rpc"))
	ahead.awaitHeight(t, ahead.awaitHeight(t, 0).Height+3)
	d.freeze(t, "killed")
}

// The chain has halted for the upgrade v3, which governance voted for. A token is open, a
// dispute is queued, a provider is unbonding, and an import was killed after its first transaction.
func TestGenerateHalted(t *testing.T) {
	t.Parallel()
	const haltHeight, firstRebuild, resumedRows = 120, 130, 25_000
	d := frozenDevnet(t, "validators: [{name: alice, config: {consensus: {timeout_commit: 2s}}}]"+frozenGenesis+
		fmt.Sprintf("    audit: {progress: {next_rebuild_height: %d}}\n", firstRebuild), 26150)
	node := d.listener(t, "validator0", "rpc")
	leaver := d.newProvider(t, node)
	leaver.ok(t, "eveca-sp register")
	leaver.ok(t, "eveca-sp unbond")
	d.requireNoPenalty(t)
	d.holdAToken(t)
	digest := find(t, `"digest":"([^"]+)"`, d.ok(t, "evecad query audit accepted orders -o json"))
	d.ok(t, "evecad tx audit dispute orders 0 1000 "+digest+" --from alice -y")

	wire := newTripwire(t, node)
	trap := wire.set(t, func(c call) bool { return bytes.Contains(c.Params.Tx, []byte("/eveca.dataset.v1.MsgAppend")) })
	importer := d.start(t, "evecad tx dataset import resumed --from alice -y --node "+wire.url,
		d.write(t, "resumed.csv", "n\n"+strings.Repeat("1\n2\n", resumedRows/2)))
	trap.then(t, func() { importer.stop(t, syscall.SIGKILL) })
	d.awaitHeight(t, d.awaitHeight(t, 0).Height+2)

	d.ok(t, fmt.Sprint("evecad tx upgrade software-upgrade v3 --no-validate --title upgrade --summary upgrade --deposit 10000000stake --from alice -y --upgrade-height ", haltHeight))
	d.ok(t, "evecad tx gov vote 1 yes --from alice -y")
	d.awaitHeight(t, haltHeight-40)
	await(t, "the halt", func() bool { return strings.Contains(read(t, d.file("validator0", "log")), "NEEDED at height") })
	require.NoError(t, os.CopyFS(d.path("copy"), os.DirFS(d.file("validator0"))))
	d.ok(t, "evecad export --home copy --output-document exported.json")
	d.freeze(t, "halted", "resumed.csv", "exported.json")
}
