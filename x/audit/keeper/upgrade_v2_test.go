package keeper_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

func TestAllThatVersion2LeftUnderWayEndsAsItWouldHave(t *testing.T) {
	for name, start := range map[string]func(testapp.TB, testapp.Options) *scenario.World{"upgrade": scenario.V2.Upgraded, "export": scenario.V2.Imported} {
		t.Run(name, func(t *testing.T) {
			w := start(t, testapp.Options{})
			for _, commitment := range w.Commitments() {
				if claim := w.TrueClaim(commitment); claim.Provider != "silent" && w.Token(claim) != nil {
					w.Respond(claim)
				}
			}
			w.Blocks(2 * window)
			for range 3 {
				w.RequireSound()
				wait(w, disputePeriod)
			}
			outcome := map[string]int64{"supply": w.Supply()}
			for _, pool := range w.AuditState().Pools {
				outcome["pool"] += pool.Balance.Int64()
			}
			for _, name := range []string{"honest", "other", "cheat", "silent", "leaver", "watcher", "bob"} {
				outcome["funds of "+name] = w.Funds(name)
				if provider, err := w.App.SPRegistryKeeper.Provider(w.Ctx(), scenario.Text(name)); err == nil {
					outcome["bond of "+name] = provider.Bond.Amount.Int64()
				}
			}
			require.Equal(t, scenario.V2.Outcome(t), outcome)
			require.Empty(t, w.Commitments())
			require.Empty(t, w.AuditState().Cases)
			w.Replay()
		})
	}
}

func TestTheMigrationsFromVersion2GiveTheStoresThatAnImportGives(t *testing.T) {
	upgraded, imported := scenario.V2.Upgraded(t, testapp.Options{}), scenario.V2.Imported(t, testapp.Options{})
	for _, module := range moduleNames {
		require.Equal(t, storeContents(t, imported.Chain, module), storeContents(t, upgraded.Chain, module), module)
	}
}
