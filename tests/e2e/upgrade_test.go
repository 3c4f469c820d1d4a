//go:build e2e

package e2e

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// buildNextRelease builds an evecad that differs from this one only in naming the upgrade "v2".
func buildNextRelease(t *testing.T) string {
	s := newShell(t)
	source, err := filepath.Abs(filepath.Join(root, "app", "upgrades.go"))
	require.NoError(t, err)
	text := read(t, source)
	list := find(t, `(func Upgrades\(\) \[\]Upgrade \{ return nil \})`, text)
	s.write(t, "upgrades.go", strings.Replace(text, list, `func Upgrades() []Upgrade { return []Upgrade{{Name: "v2"}} }`, 1))
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {source: s.path("upgrades.go")}})
	require.NoError(t, err)

	build := exec.CommandContext(t.Context(), "go", "build", "-overlay", s.path(s.write(t, "overlay.json", string(overlay))), "-o", s.path("evecad"), "./cmd/evecad")
	build.Dir = root
	printed, err := build.CombinedOutput()
	require.NoError(t, err, "%s", printed)
	return s.path("evecad")
}

func TestAnUpgradeInTheMiddleOfAnAudit(t *testing.T) {
	next := buildNextRelease(t)
	t.Parallel()
	const count = 9000
	n := newChain(t, map[string]string{
		"checkpoint_objects": strconv.Itoa(count), "response_blocks": "1000", "voting_period": "15s", "expedited_voting_period": "5s",
	})
	old := n.launch(t, 2)
	wire := newTripwire(t, n.rpc)
	operator := n.newProvider(t, wire.url, "--dataset", "orders")
	operator.ok(t, "eveca-sp register")
	operator.start(t, "eveca-sp start")
	trap := wire.set(t, startsOnAToken)
	n.importOrders(t, "orders", 0, count, "--index amount")
	n.ok(t, "eveca init --node "+n.rpc+" --genesis", n.config("genesis.json"))

	height := n.awaitHeight(t, 0).Height + 100
	n.ok(t, fmt.Sprint("evecad tx upgrade software-upgrade v2 --no-validate --title v2 --summary v2 --deposit 10000000stake --from alice -y --upgrade-height ", height))
	n.ok(t, "evecad tx gov vote 1 yes --from alice -y")
	trap.then(t, func() {
		old.awaitLog(t, fmt.Sprint("NEEDED at height: ", height))
		require.Empty(t, n.allVerdicts(t))
		old.stop(t, syscall.SIGTERM)
		require.Contains(t, read(t, filepath.Join(n.home, "data", "upgrade-info.json")), `"name":"v2"`, "Cosmovisor reads this")
		n.start(t, next+" start --log_no_color")
		n.awaitHeight(t, height+1)
	})
	require.Contains(t, n.ok(t, "evecad query upgrade applied v2 -o json"), strconv.FormatInt(height, 10))

	// The provider and the client are those from before the upgrade.
	n.ask(t, byRange, "orders", count, "--wait").requireFromIndex(t, count)
	n.requireNoPenalty(t)
}
