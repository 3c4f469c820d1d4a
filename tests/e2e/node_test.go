//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// node is a home that `evecad init` made, and a shell that points at it.
type node struct {
	shell
	home, rpc string
}

// initNode changes only what lets several nodes share a machine, and the pace of blocks.
func (s shell) initNode(t *testing.T, chainID string) *node {
	address := freeAddress(t)
	n := &node{home: s.path(".evecad"), rpc: "http://" + address}
	n.shell = s.with("EVECAD_NODE="+n.rpc, "EVECAD_CHAIN_ID="+chainID, "EVECAD_KEYRING_BACKEND=test")
	n.ok(t, "evecad init by-hand")
	n.set(t, "rpc", "laddr", strconv.Quote("tcp://"+address))
	n.set(t, "p2p", "laddr", strconv.Quote("tcp://"+freeAddress(t)))
	n.set(t, "consensus", "timeout_commit", `"300ms"`)
	setting(t, n.config("app.toml"), "grpc", "address", strconv.Quote(freeAddress(t)))
	return n
}

// newChain follows the validator's guide up to `start`, and sets some parameters in the genesis file.
func (s shell) newChain(t *testing.T, params map[string]string) *node {
	n := s.initNode(t, "eveca-1")
	for _, line := range []string{
		"keys add alice", "genesis add-genesis-account alice 1000000000000stake", "genesis gentx alice 100000000stake --ip 127.0.0.1",
		"genesis collect-gentxs",
	} {
		n.ok(t, "evecad "+line)
	}
	genesis := read(t, n.config("genesis.json"))
	for name, value := range params {
		genesis = strings.Replace(genesis, find(t, `("`+name+`": "[^"]*")`, genesis), fmt.Sprintf("%q: %q", name, value), 1)
	}
	require.NoError(t, os.WriteFile(n.config("genesis.json"), []byte(genesis), 0o600))
	n.ok(t, "evecad genesis validate")
	return n
}

func (n *node) config(file string) string { return filepath.Join(n.home, "config", file) }

func (n *node) set(t *testing.T, section, key, value string) {
	t.Helper()
	setting(t, n.config("config.toml"), section, key, value)
}

// launch returns once the node has a height.
func (n *node) launch(t *testing.T, height int64, flags ...string) *daemon {
	t.Helper()
	process := n.start(t, "evecad start --log_no_color", flags...)
	process.await(t, "the node to answer", func() bool { return n.run(t.Context(), "evecad status").status == 0 })
	n.awaitHeight(t, height)
	return process
}

func TestAChainMadeByHandRestartsFromAnExportMidAudit(t *testing.T) {
	t.Parallel()
	const count = 9000
	n := newShell(t).newChain(t, map[string]string{"checkpoint_objects": strconv.Itoa(count)})
	process := n.launch(t, 2)

	wire := newTripwire(t, n.rpc)
	operator := n.newProvider(t, wire.url, "--dataset", "orders")
	operator.ok(t, "eveca-sp register")
	sidecar := operator.start(t, "eveca-sp start")
	trap := wire.set(t, startsOnAToken)
	n.importOrders(t, "orders", 0, count, "--index amount")
	trap.then(t, func() { sidecar.stop(t, syscall.SIGKILL) })
	open := n.awaitOpenToken(t)

	height := n.awaitHeight(t, 0).Height
	require.Zero(t, process.stop(t, syscall.SIGTERM))
	require.NotContains(t, read(t, process.log), "leveldb: closed", "a clean stop must not look like damage")
	n.ok(t, "evecad export --output-document exported.json")
	n.ok(t, "evecad genesis validate exported.json")
	n.ok(t, "evecad comet unsafe-reset-all")
	require.NoError(t, os.Rename(n.path("exported.json"), n.config("genesis.json")))
	n.launch(t, height+3)
	require.Greater(t, n.awaitHeight(t, 0).Earliest, height)
	require.Equal(t, []token{open}, n.tokens(t))

	operator.start(t, "eveca-sp start")
	v := n.awaitVerdict(t, "orders", 1)
	require.Equal(t, passed, v.Kind, v.Reason)
	require.Equal(t, open.Ranges, v.Token.Ranges)
	n.startWatcher(t)
	n.ok(t, "eveca init --private-providers --node "+n.rpc+" --genesis", n.config("genesis.json"))
	n.ask(t, byRange, "orders", count, "--wait").requireFromIndex(t, count)
	require.Contains(t, n.ok(t, "evecad query audit accepted orders -o json"), `"endorsed":true`)
}

// startWatcher follows the validator's guide.
func (n *node) startWatcher(t *testing.T) *daemon {
	watcher := n.newProvider(t, n.rpc)
	n.ok(t, "evecad tx audit set-watcher "+watcher.ok(t, "eveca-sp address")+" --from alice -y")
	return watcher.start(t, "eveca-sp watch")
}

const snapshotsConfig = `
validators: [{name: alice, app: {state-sync: {snapshot-interval: 20, snapshot-keep-recent: 20}}}]
providers: []`

func TestANodeJoinsByStateSyncAndPrunes(t *testing.T) {
	t.Parallel()
	const count = 9000
	d := startDevnet(t, snapshotsConfig)
	chain := d.listener(t, "validator0", "rpc")
	d.importOrders(t, "orders", 0, count, orderIndexes)
	imported := d.awaitHeight(t, 0)
	// The vote runs meanwhile, so that its result reaches the new node in a snapshot or a block.
	d.ok(t, "evecad tx challenge update-params --fault-fraction 0.002 --from alice -y")
	d.ok(t, "evecad tx gov vote 1 yes --from alice -y")
	d.awaitHeight(t, imported.Height/20*20+25)

	n := d.join(t, imported)
	process := n.launch(t, imported.Height, "--pruning", "everything")
	joined := n.awaitHeight(t, 0)
	require.Greater(t, joined.Earliest, imported.Height, "it replayed none of the import")
	n.requireSameState(t, chain, n.rpc)
	await(t, "the vote to end", func() bool {
		return strings.Contains(n.ok(t, "evecad query challenge params -o json"), `"fault_fraction":"0.002`)
	})
	await(t, "the node to prune", func() bool {
		return n.run(t.Context(), fmt.Sprint("evecad query dataset show orders --height ", joined.Height)).status == 1
	})

	// The chain's only provider, and a new client, know no other node.
	operator := d.newProvider(t, n.rpc)
	await(t, "the coins to reach the node", func() bool { return n.balance(t, operator.ok(t, "eveca-sp address")) > 0 })
	operator.ok(t, "eveca-sp register")
	operator.start(t, "eveca-sp start")
	n.ok(t, fmt.Sprintf("eveca init --node %s --trust-height %d --trust-hash %s --witness %s", n.rpc, joined.Height, joined.Hash, chain))
	for _, c := range conditions {
		n.ask(t, c, "orders", count, "--wait", "--confirm").requireFromIndex(t, count)
	}
	require.Len(t, d.awaitVerdict(t, "orders", 1).Token.Ranges, 217, "the token has the size that was voted for")
	d.requireNoPenalty(t)

	require.Zero(t, process.stop(t, syscall.SIGTERM))
	n.ok(t, "evecad prune everything")
	n.ok(t, "evecad snapshots export")
	snapshot := find(t, `height: (\d+ format: \d+)`, n.ok(t, "evecad snapshots list"))
	require.NoError(t, os.RemoveAll(filepath.Join(n.home, "data", "application.db")))
	n.ok(t, "evecad snapshots restore "+strings.Replace(snapshot, "format:", "", 1))
	n.launch(t, d.awaitHeight(t, 0).Height)
	n.requireSameState(t, chain, n.rpc)
	n.ask(t, byKeyword, "orders", count).requireFromIndex(t, count)

	d.makeValidator(t, n)
	n.ask(t, byRegion, "orders", count).requireFromIndex(t, count)
}

// makeValidator gives a node most of the power, so that a client cannot skip to its blocks from older ones.
func (d *devnet) makeValidator(t *testing.T, n *node) {
	key := n.ok(t, "evecad comet show-validator")
	d.ok(t, "evecad tx staking create-validator --from bob -y", d.write(t, "validator.json", `{"pubkey": `+key+`,
		"amount": "900000000stake", "moniker": "second", "min-self-delegation": "1",
		"commission-rate": "0.1", "commission-max-rate": "0.2", "commission-max-change-rate": "0.01"}`))
	await(t, "the node to validate", func() bool { return strings.Contains(n.ok(t, "evecad status"), `"voting_power":"900"`) })
	n.awaitHeight(t, d.awaitHeight(t, 0).Height+3)
}

// join sets up a node as the validator's guide says to for state sync.
func (d *devnet) join(t *testing.T, trusted syncInfo) *node {
	n := newShell(t).initNode(t, "eveca-devnet")
	require.NoError(t, os.WriteFile(n.config("genesis.json"), []byte(read(t, d.file("validator0", "config", "genesis.json"))), 0o600))
	chain := d.listener(t, "validator0", "rpc")
	peer := find(t, `"listen_addr":"tcp://([^"]+)"`, d.ok(t, "evecad status"))
	n.set(t, "p2p", "persistent_peers", strconv.Quote(d.ok(t, "evecad comet show-node-id")+"@"+peer))
	n.set(t, "p2p", "addr_book_strict", "false")
	n.set(t, "statesync", "enable", "true")
	n.set(t, "statesync", "rpc_servers", strconv.Quote(chain+","+chain))
	n.set(t, "statesync", "trust_height", fmt.Sprint(trusted.Height))
	n.set(t, "statesync", "trust_hash", strconv.Quote(trusted.Hash))
	n.set(t, "statesync", "discovery_time", `"5s"`)
	return n
}
