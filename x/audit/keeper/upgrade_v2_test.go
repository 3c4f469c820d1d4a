package keeper_test

import (
	"testing"

	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// fromV2 holds the two ways in which the second release's state reaches this one.
var fromV2 = map[string]func(testapp.TB, testapp.Options) *scenario.World{"upgrade": scenario.V2.Upgraded, "export": scenario.V2.Imported}

// answerOpenTokens has everyone but silent answer their tokens.
func answerOpenTokens(w *scenario.World) {
	for _, commitment := range w.Commitments() {
		if claim := w.TrueClaim(commitment); claim.Provider != "silent" && w.Token(claim) != nil {
			w.Respond(claim)
		}
	}
}

func TestAllThatVersion2LeftUnderWayEndsAsItWouldHave(t *testing.T) {
	for name, start := range fromV2 {
		t.Run(name, func(t *testing.T) {
			w := start(t, testapp.Options{})
			answerOpenTokens(w)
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

			params, err := w.App.ChallengeKeeper.Params(w.Ctx())
			require.NoError(t, err)
			require.EqualValues(t, 41, params.ResponseBlocks, "the proposal from before the upgrade has passed")
			require.EqualValues(t, challengetypes.DefaultSeedBlocks, params.SeedBlocks)
			order, err := w.App.GovKeeper.Proposals.Get(w.Ctx(), 2)
			require.NoError(t, err)
			require.Equal(t, govv1.StatusFailed, order.Status)
			require.Contains(t, order.FailedReason, types.ErrNoStandingOrders.Error())
		})
	}
}

func TestTheMigrationsFromVersion2GiveTheStoresThatAnImportGives(t *testing.T) {
	upgraded, imported := scenario.V2.Upgraded(t, testapp.Options{}), scenario.V2.Imported(t, testapp.Options{})
	for _, module := range moduleNames {
		require.Equal(t, storeContents(t, imported.Chain, module), storeContents(t, upgraded.Chain, module), module)
	}
}

func TestTheSampledDigestsOfEarlierReleasesBecomeExact(t *testing.T) {
	const deadline = 2 * types.DefaultEndorseBlocks // so that validators have time to name watchers
	for release, starts := range map[string]map[string]func(testapp.TB, testapp.Options) *scenario.World{"v1": fromV1, "v2": fromV2} {
		for name, start := range starts {
			for means, makeExact := range map[string]func(*scenario.World){
				"watchers": func(w *scenario.World) { w.EndorseAll(); w.Blocks(window) },
				"fallback": func(w *scenario.World) { w.Blocks(deadline + window) },
			} {
				t.Run(release+" "+name+" "+means, func(t *testing.T) {
					w := start(t, testapp.Options{})
					old := w.Pins()
					require.NotEmpty(t, old)
					for _, status := range old {
						require.InDelta(t, w.Height()+deadline, status.Pin.Deadline, 1)
					}
					answerOpenTokens(w)
					makeExact(w)
					for _, status := range old {
						index, err := w.App.AuditKeeper.Accepted(w.Ctx(), status.Pin.Target.Dataset, status.Pin.Target.Index)
						require.NoError(t, err)
						exact := status.Pin.Target
						exact.End = index.Newest(status.Pin.Span.Segment).Exact().Span.End
						require.GreaterOrEqual(t, exact.End, status.Pin.Target.End)
						w.RequireExact(exact)
					}
					w.RequireSound()
				})
			}
		}
	}
}
