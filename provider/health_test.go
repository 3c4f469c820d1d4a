package provider_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
)

func TestAStoreThatCannotBeWrittenIsNotReady(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	p := start(t, c, testprovider.Options{})
	p.awaitReadiness(http.StatusOK)
	// A folder in the tree's place fails its write, as a full disk would.
	obstacle := filepath.Join(p.Options.Config.Store.Dir, "datasets", paperdata.Dataset, "0-100.tree")
	require.NoError(t, os.MkdirAll(filepath.Join(obstacle, "file"), 0o700))
	c.Append(100)
	p.awaitReadiness(http.StatusServiceUnavailable)
	_, reason := p.get("/readyz")
	require.Contains(t, reason, "cannot write to the store")
	require.Zero(t, p.metric("ready"))

	require.NoError(t, os.RemoveAll(obstacle))
	p.awaitServing(c, c.WaitAudited())
	code, _ := p.get("/readyz")
	require.Equal(t, http.StatusOK, code)
}

func TestARestartReportsNoOldPenaltyAsNew(t *testing.T) {
	t.Parallel()
	c, cheat := sneak(t)
	start(t, c, testprovider.Options{Name: "watcher", Role: provider.Watch})
	cheat.awaitMetric(`verdicts_total{kind="faulty"}`, 1)
	cheat.Restart()
	cheat.awaitLog("had penalties before this start")
	require.Equal(t, 1, strings.Count(cheat.log.String(), "penalised"))
	require.Zero(t, cheat.metric(`verdicts_total{kind="faulty"}`))
}
