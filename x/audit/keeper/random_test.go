package keeper_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

func TestARandomRunKeepsEveryPromise(t *testing.T) {
	const blocks = 1500
	w := scenario.New(t, testapp.Options{Validators: []int64{40, 30, 20, 10}})
	crowd := scenario.NewCrowd(w, scenario.CrowdOptions{Seed: 1, Honest: 2, Cheats: 3})
	for w.Height() < blocks {
		crowd.Step()
		if w.Height()%5 == 0 {
			w.RequireSound()
		}
		if w.Height()%500 == 0 {
			requireLosslessExport(t, w.Chain)
		}
	}
	for _, name := range crowd.Honest {
		require.EqualValues(t, scenario.Bond, bond(w, name))
	}
	for _, what := range []string{
		"passed", "late", "faulty", "adaptive", "won dispute", "paid token", "small token", "shared late_slash", "invalid proof", "several parts",
		"eveca.audit.v1.EventRewarded", "eveca.audit.v1.EventCertificationQueued", "eveca.audit.v1.EventCertificationRefunded",
		"endorsed", "overruled", "stake moved", "eveca.audit.v1.EventOverdue", "eveca.spregistry.v1.EventUnbonded", "eveca.spregistry.v1.EventUnjailed", "proposal_passed",
	} {
		require.Greater(t, crowd.Seen[what], 2, "the run should have had more of %s", what)
	}
	require.Greater(t, w.AuditState().Progress.FallbackTurn, uint64(2), "the fallback should have run more")
	w.Replay()
}

// requireLosslessExport requires a chain that starts from this one's export to export the same.
func requireLosslessExport(t *testing.T, c *testapp.Chain) {
	t.Helper()
	imported := c.Reimport()
	ctx := imported.App.NewContext(false)
	want, err := c.App.AuditKeeper.ExportGenesis(c.Ctx())
	require.NoError(t, err)
	got, err := imported.App.AuditKeeper.ExportGenesis(ctx)
	require.NoError(t, err)
	cdc := c.App.Encoding.Codec
	require.Equal(t, string(cdc.MustMarshalJSON(want)), string(cdc.MustMarshalJSON(got)))
}
