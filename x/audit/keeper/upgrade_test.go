package keeper_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// fromV1 holds the two ways in which the first release's state reaches this one.
var fromV1 = map[string]func(testapp.TB, testapp.Options) *scenario.World{"upgrade": scenario.V1.Upgraded, "export": scenario.V1.Imported}

// answerV1Tokens has everyone but silent answer the tokens that they can find by their own query.
func answerV1Tokens(t *testing.T, w *scenario.World) {
	t.Helper()
	for name, count := range map[string]int{"honest": 2, "other": 1} {
		reply, err := challengetypes.NewQueryClient(w.Conn()).Tokens(t.Context(), &challengetypes.QueryTokensRequest{Provider: scenario.Text(name)})
		require.NoError(t, err)
		require.Len(t, reply.Tokens, count)
		for _, token := range reply.Tokens {
			commitment, err := w.App.SPRegistryKeeper.Commitment(w.Ctx(), token.CommitmentId)
			require.NoError(t, err)
			w.Respond(w.TrueClaim(commitment))
		}
	}
}

// requireV1Outcome lets all that was under way finish, and requires the balances that the first release ends with.
func requireV1Outcome(t *testing.T, w *scenario.World) {
	t.Helper()
	answerV1Tokens(t, w)
	w.Blocks(window)
	for range 3 {
		w.RequireSound()
		wait(w, disputePeriod)
	}
	outcome := map[string]int64{"pool": poolBalance(w), "supply": w.Supply()}
	for _, name := range []string{"honest", "other", "cheat", "silent", "leaver", "watcher", "bob"} {
		outcome["funds of "+name] = w.Funds(name)
		if provider, err := w.App.SPRegistryKeeper.Provider(w.Ctx(), scenario.Text(name)); err == nil {
			outcome["bond of "+name] = provider.Bond.Amount.Int64()
		}
	}
	require.Equal(t, scenario.V1.Outcome(t), outcome)
	require.EqualValues(t, scenario.Bond, outcome["bond of honest"])
	require.Empty(t, w.Commitments())
	require.Empty(t, w.AuditState().Cases)
}

func TestAllThatVersion1LeftUnderWayEndsAsItWouldHave(t *testing.T) {
	for name, start := range fromV1 {
		t.Run(name, func(t *testing.T) {
			w := start(t, testapp.Options{})
			requireV1Outcome(t, w)
			w.Replay()

			params, err := w.App.ChallengeKeeper.Params(w.Ctx())
			require.NoError(t, err)
			require.EqualValues(t, 41, params.ResponseBlocks, "the proposal from before the upgrade has passed")
			require.EqualValues(t, challengetypes.DefaultMinRanges, params.MinRanges)
		})
	}
}

func TestTheMigrationsGiveTheStoresThatAnImportGives(t *testing.T) {
	upgraded, imported := scenario.V1.Upgraded(t, testapp.Options{}), scenario.V1.Imported(t, testapp.Options{})
	for _, module := range moduleNames {
		require.Equal(t, storeContents(t, imported.Chain, module), storeContents(t, upgraded.Chain, module), module)
	}
}

func TestTheMigrationsChangeNoKeyThatClientsProve(t *testing.T) {
	// The first block would cut a checkpoint and run the queued rebuilds, so the handler is run alone.
	proven := 0
	scenario.V1.Upgraded(t, testapp.Options{BeforeFirstBlock: func(c *testapp.Chain) {
		ctx, _ := c.App.NewContext(false).CacheContext()
		plan, err := c.App.UpgradeKeeper.GetUpgradePlan(ctx)
		require.NoError(t, err)
		require.NoError(t, c.App.UpgradeKeeper.ApplyUpgrade(ctx, plan))
		for module, prefixes := range map[string]string{datasettypes.ModuleName: "\x01\x02\x03\x04\x05", types.ModuleName: "\x01"} {
			for key, value := range scenario.V1.Stores(t)[module] {
				// The record of the transfers dataset gains an index.
				if strings.Contains(prefixes, key[:1]) && key != string(datasettypes.DatasetKey(datasettypes.TransfersDataset)) {
					require.Equal(t, value, ctx.KVStore(c.App.StoreKey(module)).Get([]byte(key)), "%s %x", module, key)
					proven++
				}
			}
		}
	}})
	require.Greater(t, proven, 10)
}

func TestTheUpgradeResumesTheStepsThatVersion1Dropped(t *testing.T) {
	// Version 1 took a failed step's key out of its queue. Here every queued step has failed.
	queues := map[string]string{
		datasettypes.ModuleName:   "\x0a",     // cuts
		registrytypes.ModuleName:  "\x06",     // unbondings
		challengetypes.ModuleName: "\x04\x05", // draws and deadlines
		types.ModuleName:          "\x0c\x0d", // rebuilds and prunings
	}
	w := scenario.V1.Upgraded(t, testapp.Options{BeforeFirstBlock: func(c *testapp.Chain) {
		for module, prefixes := range queues {
			dropped := map[byte]bool{}
			for key := range scenario.V1.Stores(t)[module] {
				if strings.Contains(prefixes, key[:1]) {
					c.App.NewContext(false).KVStore(c.App.StoreKey(module)).Delete([]byte(key))
					dropped[key[0]] = true
				}
			}
			require.Len(t, dropped, len(prefixes), "each of %s's queues has something to drop", module)
		}
	}})
	requireV1Outcome(t, w)
	require.Zero(t, w.Head(paperdata.Dataset).CheckpointDue)
}

func TestRecordsFromVersion1AreListedByProvider(t *testing.T) {
	w := scenario.V1.Upgraded(t, testapp.Options{})
	others := func(provider string) bool { return provider != scenario.Text("other") }
	verdicts, err := types.NewQueryClient(w.Conn()).Verdicts(t.Context(), &types.QueryVerdictsRequest{Provider: scenario.Text("other")})
	require.NoError(t, err)
	require.NotEmpty(t, verdicts.Verdicts)
	require.Equal(t, slices.DeleteFunc(w.AuditState().Verdicts, func(v types.Verdict) bool { return others(v.Provider) }), verdicts.Verdicts)

	commitments, err := registrytypes.NewQueryClient(w.Conn()).Commitments(t.Context(), &registrytypes.QueryCommitmentsRequest{Provider: scenario.Text("other")})
	require.NoError(t, err)
	require.NotEmpty(t, commitments.Commitments)
	require.Equal(t, slices.DeleteFunc(w.Commitments(), func(c registrytypes.Commitment) bool { return others(c.Provider) }), commitments.Commitments)
}

func TestObjectsThatVersion1PaysForAreNotPaidAgain(t *testing.T) {
	w := scenario.V1.Upgraded(t, testapp.Options{})
	answerV1Tokens(t, w)
	// Index 1 has 120 objects under version 1 commitments, and five newer ones.
	newest := withIndex(w.Newest(paperdata.Dataset), 1)
	require.EqualValues(t, 125, newest.End)
	w.MustSend("bob", scenario.RegisterMsg("bob", scenario.Bond))
	w.Pass("bob", newest)
	w.Blocks(window)
	funds := w.Funds("bob")
	wait(w, disputePeriod)
	require.Equal(t, funds+5*price, w.Funds("bob"))
	w.RequireSound()
}

func TestARandomRunAfterTheUpgrade(t *testing.T) {
	w := scenario.V1.Upgraded(t, testapp.Options{})
	crowd := scenario.NewCrowd(w, scenario.CrowdOptions{Seed: 2, Honest: 2, Cheats: 2})
	for range 150 {
		crowd.Step()
		w.RequireSound()
	}
	require.Positive(t, crowd.Seen["passed"])
	require.EqualValues(t, scenario.Bond, bond(w, "honest"))
}
