package keeper_test

// scripts/freeze.sh runs this file among the tests of x/audit/keeper in the first release.
// It writes the other files of this folder.

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestGenerate(t *testing.T) {
	const day = 24 * time.Hour
	providers := []string{"honest", "other", "cheat", "silent", "leaver"}
	w := scenario.New(t, testapp.Options{Accounts: append(providers, "watcher"), Genesis: func(g *testapp.Genesis) {
		shortTokens(g)
		slowRebuilds(g)
		g.Challenge.Params.ResponseBlocks, g.Dataset.Params.CheckpointRetention = 40, 40
	}})
	w.Register(providers...)
	var last testapp.Block
	inLastBlock := func(from string, msg sdk.Msg) { last.Txs = append(last.Txs, sign(w, from, msg)) }

	// Rewards: honest has been paid for the first checkpoint, and other's share of it is set aside.
	first := w.Paper(60)
	fund(w, 1_000_000)
	var passed []scenario.Claim
	for index := range uint32(3) {
		passed = append(passed, w.Pass("honest", withIndex(first, index)))
	}
	wait(w, day)
	for index := range uint32(3) {
		w.Pass("other", withIndex(first, index))
	}
	second := w.GrowPaper(30)
	for index := range uint32(3) {
		passed = append(passed, w.Pass("honest", withIndex(second, index)))
	}
	wait(w, disputePeriod-day)

	// Audits: a forgery that passed, and tokens that are open, half answered, paid for and not yet drawn.
	third := w.GrowPaper(30)
	forged := sneak(t, w, third)
	silent := w.Commit("silent", withIndex(third, 2), w.Tree(withIndex(third, 2)))
	half := w.Commit("honest", withIndex(third, 1), w.Tree(withIndex(third, 1)))
	token := w.OpenToken(half)
	token.Ranges = token.Ranges[:1]
	w.MustSend("honest", w.Part(half, token, challengetypes.MaxPartBytes))
	w.MustSend("bob", &challengetypes.MsgChallenge{Challenger: scenario.Text("bob"), Provider: scenario.Text("honest")})
	waiting := scenario.Claim{ID: half.ID + 1, Provider: "other", Target: half.Target, Tree: half.Tree}
	inLastBlock("other", waiting.CommitMsg())

	// Disputes: the false ones use up the block's rebuilds, so that the last ones stay queued.
	for _, claim := range passed {
		inLastBlock("bob", claim.DisputeMsg("bob"))
	}
	inLastBlock("watcher", forged.DisputeMsg("watcher"))

	// Unbondings with and without commitments, rows that wait for a checkpoint, and a proposal in its voting period.
	for _, name := range []string{"cheat", "leaver"} {
		inLastBlock(name, &registrytypes.MsgUnbond{Provider: scenario.Text(name)})
	}
	inLastBlock(scenario.Owner, scenario.AppendMsg(paperdata.Dataset, w.PaperRows(1, 5)))
	params, err := w.App.ChallengeKeeper.Params(w.Ctx())
	require.NoError(t, err)
	params.ResponseBlocks++
	rules, err := w.App.GovKeeper.Params.Get(w.Ctx())
	require.NoError(t, err)
	proposal, err := govv1.NewMsgSubmitProposal([]sdk.Msg{&challengetypes.MsgUpdateParams{Authority: scenario.Authority(), Params: params}},
		rules.MinDeposit, scenario.Text("carol"), "", "A longer window", "A longer window", false)
	require.NoError(t, err)
	inLastBlock("carol", proposal)
	inLastBlock(testapp.Operator(0), govv1.NewMsgVote(testapp.Address(testapp.Operator(0)), 1, govv1.OptionYes, ""))
	w.MustRun(last)
	require.True(t, w.Accepted(third).Disputed)

	write := func(name string, content []byte) {
		require.NoError(t, os.WriteFile(filepath.Join(os.Getenv("OUT"), name), content, 0o644))
	}
	writeJSON := func(name string, value any) {
		content, err := json.MarshalIndent(value, "", "\t")
		require.NoError(t, err)
		write(name, append(content, '\n'))
	}
	writeJSON("export.json", w.Export())
	var stores strings.Builder
	for _, module := range moduleNames {
		iterator := w.Ctx().KVStore(w.App.StoreKey(module)).Iterator(nil, nil)
		for ; iterator.Valid(); iterator.Next() {
			fmt.Fprintf(&stores, "%s:%x:%x\n", module, iterator.Key(), iterator.Value())
		}
		require.NoError(t, iterator.Close())
	}
	write("stores.txt", []byte(stores.String()))

	// What everyone ends up with if the chain is never upgraded.
	for _, claim := range []scenario.Claim{half, waiting, passed[5]} {
		w.Respond(claim)
	}
	w.Verdict(silent)
	for range 3 {
		wait(w, disputePeriod)
	}
	outcome := map[string]int64{"pool": poolBalance(w), "supply": w.Supply()}
	for _, name := range append(providers, "watcher", "bob") {
		outcome["funds of "+name] = w.Funds(name)
		if provider, err := w.App.SPRegistryKeeper.Provider(w.Ctx(), scenario.Text(name)); err == nil {
			outcome["bond of "+name] = provider.Bond.Amount.Int64()
		}
	}
	writeJSON("outcome.json", outcome)
}
