//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	// haltHeight is where the halted chains stopped for the upgrade that governance had voted for.
	haltHeight = 120
	// firstRebuild is the height before which they run no rebuild, so that a dispute is still queued.
	firstRebuild = 130
	// resumedRows is the length of the file whose import was killed.
	resumedRows = 25_000
)

// underWay is what an upgrade must keep as it is.
type underWay struct {
	Tokens    []token
	Providers []provider
	Rebuilds  []struct {
		Target  target
		Dispute struct{ Disputer, Deposit, Fee string }
	} `json:"cases"`
}

// underWayInExport reads what the release itself exported when it halted.
func (d *devnet) underWayInExport(t *testing.T) underWay {
	state := decode[struct {
		State struct{ Audit, Challenge, SPRegistry underWay } `json:"app_state"`
	}](t, read(t, d.path("exported.json"))).State
	exported := underWay{Tokens: state.Challenge.Tokens, Providers: state.SPRegistry.Providers}
	for _, c := range state.Audit.Rebuilds {
		if c.Dispute.Disputer != "" {
			exported.Rebuilds = append(exported.Rebuilds, c)
		}
	}
	require.Len(t, exported.Tokens, 1)
	require.Len(t, exported.Rebuilds, 1)
	require.True(t, slices.ContainsFunc(exported.Providers, func(p provider) bool { return p.UnbondingTime != "" }))
	return exported
}

func (s shell) underWayAt(t *testing.T, height int) underWay {
	ask := func(query string) underWay {
		return decode[underWay](t, s.ok(t, fmt.Sprintf("evecad query %s -o json --height %d", query, height)))
	}
	return underWay{ask("challenge tokens").Tokens, ask("spregistry providers").Providers, ask("audit rebuilds").Rebuilds}
}

// byHand returns the devnet's validator as an operator would run it, with no devnet round it.
func (d *devnet) byHand(t *testing.T) *node {
	n := &node{home: d.file("validator0")}
	n.rpc = find(t, `node = "(.*)"`, read(t, n.config("client.toml")))
	d.shell = d.with("EVECAD_HOME="+n.home, "EVECA_HOME="+d.file("client"), "EVECA_SP_HOME="+d.file("provider0"))
	n.shell = d.shell
	n.set(t, "consensus", "timeout_commit", `"300ms"`)
	return n
}

func TestAChainOfEachReleaseGoesOnFromItsHalt(t *testing.T) {
	t.Parallel()
	forEachRelease(t, "halted", func(t *testing.T, d *devnet) {
		n := d.byHand(t)
		require.Contains(t, read(t, d.file("validator0", "data", "upgrade-info.json")), `"name":"v3"`, "Cosmovisor reads this")
		process := n.launch(t, haltHeight+1)
		require.Contains(t, n.ok(t, "evecad query upgrade applied v3 -o json"), strconv.Itoa(haltHeight))
		require.Contains(t, n.ok(t, "evecad query challenge params -o json"), `"min_ranges":"16"`)
		require.Equal(t, d.underWayInExport(t), n.underWayAt(t, haltHeight))

		t.Log("the homes of the client and the sidecar open, and the import goes on")
		d.requireTheSavedProofOpens(t)
		watcher := n.startWatcher(t)
		sidecar := d.finishTheAudits(t)
		require.NotContains(t, read(t, sidecar.log), `"built tree" tree=orders`, "the store opened whole")
		imported := decode[struct{ Rows, Appended int }](t, n.ok(t, "evecad tx dataset import resumed resumed.csv --from alice -y -o json"))
		require.Less(t, imported.Appended, resumedRows)
		require.Equal(t, resumedRows, n.query(t, "SELECT COUNT(*) FROM resumed").Verified.Objects)
		require.Zero(t, watcher.stop(t, os.Interrupt))
		require.Zero(t, sidecar.stop(t, os.Interrupt))
		require.Zero(t, process.stop(t, os.Interrupt))

		t.Log("a new chain starts from the release's export")
		n.ok(t, "evecad genesis validate exported.json")
		n.ok(t, "evecad comet unsafe-reset-all")
		require.NoError(t, os.WriteFile(n.config("genesis.json"), []byte(read(t, d.path("exported.json"))), 0o600))
		n.launch(t, haltHeight+2)
		require.Equal(t, d.underWayInExport(t).Tokens, n.tokens(t))
		latest := n.awaitHeight(t, 0)
		require.NoError(t, os.RemoveAll(d.file("client")))
		n.ok(t, fmt.Sprintf("eveca init --node %s --trust-height %d --trust-hash %s", n.rpc, latest.Height, latest.Hash))
		n.startWatcher(t)
		d.finishTheAudits(t)
	})
}

// finishTheAudits starts the sidecar, which must answer the open token and serve, and waits for the dispute's rebuild.
func (d *devnet) finishTheAudits(t *testing.T) *daemon {
	sidecar := d.start(t, "eveca-sp start")
	d.requireNoPenalty(t)
	d.awaitHeight(t, firstRebuild+1)
	require.Empty(t, d.underWayAt(t, firstRebuild+1).Rebuilds)
	for _, c := range conditions {
		d.ask(t, c, "orders", frozenRows, "--wait").requireFromIndex(t, frozenRows)
	}
	return sidecar
}
