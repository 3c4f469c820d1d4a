//go:build e2e

package e2e

import (
	"fmt"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	// upgradeRows make one checkpoint, of which a token opens a sample.
	upgradeRows = 9000
	// resumedRows take an import more than one transaction.
	resumedRows = 25_000
	// firstRebuild is the height before which the chain runs no rebuild, so that a dispute is
	// still queued at the upgrade.
	firstRebuild = 700
)

// upgrade is a chain of the last release, with its providers and its user.
type upgrade struct {
	// node runs the last release's programs until it has been upgraded.
	*node
	process *daemon
	// operator runs the provider that has a token open at the upgrade, and leaver the one that unbonds.
	operator, leaver shell
	sidecar          *daemon
	wire             *tripwire
}

// underWay is what the upgrade must keep as it is.
type underWay struct {
	Tokens    []token
	Providers []provider
	Rebuilds  []struct {
		Target  target
		Dispute struct{ Disputer, Deposit, Fee string }
	} `json:"cases"`
}

func TestUpgradeByGovernance(t *testing.T) {
	t.Parallel()
	u := startReleasedChain(t)
	u.importOrders(t, "orders", 0, upgradeRows, "--index amount")
	u.ok(t, "eveca init --node "+u.rpc+" --genesis", u.config("genesis.json"))
	saved := u.ask(t, byRange, "orders", upgradeRows, "--wait", "--save-proof", "old.proof")
	saved.requireFromIndex(t, upgradeRows)
	u.interruptAnImport(t)
	u.disputeATrueDigest(t)
	u.leaver.ok(t, "eveca-sp register")
	u.leaver.ok(t, "eveca-sp unbond")

	const secondCommitment = "0802"
	trap := u.wire.set(t, func(c call) bool { return startsOnAToken(c) && c.Params.Data == secondCommitment })
	u.ok(t, "evecad tx dataset add-index orders region,amount --from alice -y")
	trap.then(t, func() { u.upgradeByVote(t) })

	t.Log("the last release's sidecar answers its token, and its client gets right answers")
	old := u.released(t)
	require.Equal(t, passed, u.awaitVerdict(t, "orders", 2).Kind)
	old.ask(t, byRegion, "orders", upgradeRows).requireFromIndex(t, upgradeRows)
	require.Zero(t, old.ask(t, byRange, "orders", upgradeRows).Verified.Indexed, "the disputed digest is not used")

	t.Log("this release opens the saved proof and the import's progress")
	require.Equal(t, saved, decode[answer](t, u.ok(t, "eveca verify -o json old.proof")))
	u.ok(t, importLine("resumed", "resumed.csv", ""))
	require.Equal(t, resumedRows, u.ask(t, byRange, "resumed", resumedRows).Verified.Objects)

	t.Log("the dispute is decided")
	u.runToTheFirstRebuild(t)
	require.Equal(t, "exact", old.ask(t, byRange, "orders", upgradeRows, "--wait").Verified.Assurance)

	u.replaceTheSidecar(t)
	u.requireNoPenalty(t)
}

func startReleasedChain(t *testing.T) *upgrade {
	u := &upgrade{node: newShell(t).released(t).newChain(t, map[string]string{
		"checkpoint_objects": strconv.Itoa(upgradeRows), "response_blocks": "5000", "next_rebuild_height": strconv.Itoa(firstRebuild),
		"voting_period": "15s", "expedited_voting_period": "5s",
	})}
	u.process = u.launch(t, 2)
	u.wire = newTripwire(t, u.rpc)
	u.operator, u.leaver = u.newProvider(t, u.wire.url, "--dataset", "orders"), u.newProvider(t, u.rpc)
	u.operator.ok(t, "eveca-sp register")
	u.sidecar = u.operator.start(t, "eveca-sp start")
	return u
}

// interruptAnImport kills an import once the node has its first transaction of rows.
func (u *upgrade) interruptAnImport(t *testing.T) {
	wire := newTripwire(t, u.rpc)
	trap := wire.set(t, sendsRows)
	importer := u.start(t, importLine("resumed", u.write(t, "resumed.csv", asCSV(orders(0, resumedRows))), "--node "+wire.url))
	trap.then(t, func() { importer.stop(t, syscall.SIGKILL) })
	var imported int
	await(t, "the first rows", func() bool {
		imported = decode[struct {
			Objects int `json:",string"`
		}](t, u.ok(t, "evecad query dataset show resumed -o json")).Objects
		return imported > 0
	})
	require.Less(t, imported, resumedRows)
}

func (u *upgrade) disputeATrueDigest(t *testing.T) {
	digest := find(t, `"digest":"([^"]+)"`, u.ok(t, "evecad query audit accepted orders -o json"))
	u.ok(t, fmt.Sprintf("evecad tx audit dispute orders 0 %d %s --from alice -y", upgradeRows, digest))
}

func (u *upgrade) underWay(t *testing.T) underWay {
	state := decode[underWay](t, u.ok(t, "evecad query audit rebuilds -o json"))
	state.Tokens, state.Providers = u.tokens(t), u.providers(t)
	return state
}

// upgradeByVote follows the validator's guide, while the provider is held up with a token open.
func (u *upgrade) upgradeByVote(t *testing.T) {
	u.awaitOpenToken(t)
	before := u.underWay(t)
	require.Len(t, before.Rebuilds, 1)
	require.NotEmpty(t, u.provider(t, u.leaver.ok(t, "eveca-sp address")).UnbondingTime)

	// The plan must still lie ahead when the vote ends.
	height := u.awaitHeight(t, 0).Height + 90
	require.Less(t, height, int64(firstRebuild))
	u.ok(t, fmt.Sprint("evecad tx upgrade software-upgrade v2 --no-validate --title v2 --summary v2 --deposit 10000000stake --from alice -y --upgrade-height ", height))
	u.ok(t, "evecad tx gov vote 1 yes --from alice -y")
	u.process.awaitLog(t, fmt.Sprint("NEEDED at height: ", height))
	u.process.stop(t, syscall.SIGTERM)
	require.Contains(t, read(t, filepath.Join(u.home, "data", "upgrade-info.json")), `"name":"v2"`, "Cosmovisor reads this")

	u.shell = u.current()
	require.Contains(t, u.exits(t, 1, "evecad export").stderr, "export it with the release that made it")
	u.process = u.launch(t, height+1)
	require.Contains(t, u.ok(t, "evecad query upgrade applied v2 -o json"), strconv.FormatInt(height, 10))
	require.Contains(t, u.ok(t, "evecad query challenge params -o json"), defaultMinRanges)
	require.Equal(t, before, u.underWay(t))
}

// runToTheFirstRebuild makes blocks with no pause until rebuilds may run.
func (u *upgrade) runToTheFirstRebuild(t *testing.T) {
	for _, pause := range []string{`"1ms"`, `"300ms"`} {
		require.Zero(t, u.process.stop(t, syscall.SIGTERM))
		u.set(t, "consensus", "timeout_commit", pause)
		u.process = u.launch(t, firstRebuild+1)
	}
	require.Empty(t, u.underWay(t).Rebuilds)
}

// replaceTheSidecar starts this release's sidecar on the old one's home, and then a new provider
// that runs the old program.
func (u *upgrade) replaceTheSidecar(t *testing.T) {
	require.Zero(t, u.sidecar.stop(t, syscall.SIGTERM))
	sidecar := u.operator.current().start(t, "eveca-sp start")
	sidecar.awaitLog(t, "started")
	endpoint := find(t, `api=(\S+)`, read(t, sidecar.log))
	for _, client := range []shell{u.released(t), u.current(), u.released(t)} {
		client.ask(t, byRegion, "orders", upgradeRows, "--wait", "--provider", endpoint).requireFromIndex(t, upgradeRows)
	}
	require.NotContains(t, read(t, sidecar.log), "built tree", "the store opened whole")

	late := u.released(t).newProvider(t, u.rpc, "--dataset", "orders")
	late.ok(t, "eveca-sp register")
	late.start(t, "eveca-sp start")
	v := u.awaitVerdict(t, "orders", 3)
	require.Equal(t, late.ok(t, "eveca-sp address"), v.Provider)
	require.True(t, v.Token.Small, "the digest was known")
	require.Equal(t, passed, v.Kind, v.Reason)
}
