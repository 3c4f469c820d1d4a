package keeper_test

// scripts/freeze.sh runs this file among the tests of x/audit/keeper in the second release.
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

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestGenerate(t *testing.T) {
	const day, segment, firstRebuild = 24 * time.Hour, 150, 130
	providers := []string{"honest", "other", "cheat", "silent", "leaver"}
	w := scenario.New(t, testapp.Options{Accounts: append(providers, "watcher"), Genesis: func(g *testapp.Genesis) {
		shortTokens(g)
		g.Audit.Progress.NextRebuildHeight = firstRebuild
		g.Challenge.Params.ResponseBlocks, g.Dataset.Params.CheckpointRetention = 40, 40
		g.Dataset.Params.SegmentObjects = segment
	}})
	w.Register(providers...)
	var last testapp.Block
	inLastBlock := func(from string, msg sdk.Msg) { last.Txs = append(last.Txs, sign(w, from, msg)) }

	// The dataset "ledger" has two sealed segments and an open one, all sampled, and a standing order that waits for funds.
	w.MustSend(scenario.Owner, scenario.CreateMsg("ledger", []object.Field{{Name: "n", Type: object.TypeNumber}}, "n", "_height"))
	schema, err := object.NewSchema("ledger", []object.Field{{Name: "n", Type: object.TypeNumber}})
	require.NoError(t, err)
	var rows [][]byte
	for n := range uint64(2*segment + 100) {
		row, err := schema.EncodeRow([]object.Value{object.Uint(n)})
		require.NoError(t, err)
		rows = append(rows, row)
	}
	w.Append("ledger", rows)
	for _, end := range []uint64{segment, 2 * segment, w.Newest("ledger").End} {
		for index := range uint32(2) {
			w.Pass("honest", datasettypes.Target{Dataset: "ledger", Index: index, End: end})
		}
	}
	w.MustSend(scenario.Owner, &types.MsgSetAssurance{Owner: scenario.Text(scenario.Owner), Dataset: "ledger", Assurance: types.AssuranceExact})

	// Pay: the first checkpoint has been paid for. The second has earnings of two providers, one by small tokens.
	first := w.Paper(60)
	fund(w, 1_000_000)
	for index := range uint32(3) {
		w.Pass("honest", withIndex(first, index))
	}
	w.Blocks(window)
	wait(w, disputePeriod)
	second := w.GrowPaper(30)
	var passed []scenario.Claim
	for index := range uint32(3) {
		passed = append(passed, w.Pass("honest", withIndex(second, index)))
		w.Pass("other", withIndex(second, index))
	}
	wait(w, day)

	// Audits: a forgery that passed, and tokens that are open, half answered, paid for and not yet drawn.
	third := w.GrowPaper(30)
	forged := sneak(t, w, third)
	silent := w.Commit("silent", withIndex(third, 2), w.Tree(withIndex(third, 2)))
	half := w.Commit("honest", withIndex(third, 1), w.Tree(withIndex(third, 1)))
	token := w.OpenToken(half)
	token.Ranges = token.Ranges[:1]
	w.MustSend("honest", w.Part(half, token, challengetypes.MaxPartBytes))
	w.MustSend("bob", challengeMsg("honest"))
	inLastBlock("other", scenario.Claim{Provider: "other", Target: half.Target, Tree: half.Tree}.CommitMsg())

	// Rebuilds: none may run yet, so three false disputes, a true one and the certifications stay queued.
	for _, claim := range passed {
		inLastBlock("bob", claim.DisputeMsg("bob"))
	}
	inLastBlock("watcher", forged.DisputeMsg("watcher"))
	inLastBlock("bob", &types.MsgCertify{Certifier: scenario.Text("bob"), Dataset: "ledger", Indexes: []uint32{1}})

	// Unbondings with and without commitments, and rows that wait for a checkpoint.
	for _, name := range []string{"cheat", "leaver"} {
		inLastBlock(name, &registrytypes.MsgUnbond{Provider: scenario.Text(name)})
	}
	inLastBlock(scenario.Owner, scenario.AppendMsg(paperdata.Dataset, w.PaperRows(1, 5)))

	// Two proposals in their voting period, which will pass: new parameters, and a standing order.
	params, err := w.App.ChallengeKeeper.Params(w.Ctx())
	require.NoError(t, err)
	params.ResponseBlocks++
	rules, err := w.App.GovKeeper.Params.Get(w.Ctx())
	require.NoError(t, err)
	for i, msg := range []sdk.Msg{
		&challengetypes.MsgUpdateParams{Authority: scenario.Authority(), Params: params},
		&types.MsgSetAssurance{Owner: scenario.Authority(), Dataset: "transfers", Assurance: types.AssuranceExact},
	} {
		proposal, err := govv1.NewMsgSubmitProposal([]sdk.Msg{msg}, rules.MinDeposit, scenario.Text("carol"), "", "A change", "A change", false)
		require.NoError(t, err)
		inLastBlock("carol", proposal)
		inLastBlock(testapp.Operator(0), govv1.NewMsgVote(testapp.Address(testapp.Operator(0)), uint64(i+1), govv1.OptionYes, ""))
	}
	w.MustRun(last)
	require.True(t, w.Accepted(third).Disputed)
	require.InDelta(t, firstRebuild-10, w.Height(), 9)
	state := w.AuditState()
	require.NotEmpty(t, state.Certifications)
	require.NotEmpty(t, state.StandingOrders)
	require.NotEmpty(t, state.Earnings)
	require.NotEmpty(t, state.Earned)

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

	// What everyone ends up with if the chain is never upgraded, and all but silent answer their tokens.
	for _, commitment := range w.Commitments() {
		if claim := w.TrueClaim(commitment); claim.Provider != "silent" && w.Token(claim) != nil {
			w.Respond(claim)
		}
	}
	w.Verdict(silent)
	w.Blocks(window)
	for range 3 {
		wait(w, disputePeriod)
	}
	outcome := map[string]int64{"supply": w.Supply()}
	for _, pool := range w.AuditState().Pools {
		outcome["pool"] += pool.Balance.Int64()
	}
	for _, name := range append(providers, "watcher", "bob") {
		outcome["funds of "+name] = w.Funds(name)
		if provider, err := w.App.SPRegistryKeeper.Provider(w.Ctx(), scenario.Text(name)); err == nil {
			outcome["bond of "+name] = provider.Bond.Amount.Int64()
		}
	}
	writeJSON("outcome.json", outcome)
}
