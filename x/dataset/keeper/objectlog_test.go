package keeper_test

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"cosmossdk.io/math"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	"github.com/eveca/eveca/x/dataset/keeper"
	"github.com/eveca/eveca/x/dataset/types"
)

// mixedRows returns rows of the paper's kind, of which the last is too large for a page.
func mixedRows(t *testing.T, seed uint64, n int) [][]byte {
	t.Helper()
	data, err := paperdata.Generate(seed, n-1)
	require.NoError(t, err)
	words := make([]string, 300)
	for i := range words {
		words[i] = paperdata.Keyword(i)
	}
	tags, err := object.Keywords(words...)
	require.NoError(t, err)
	large, err := data.Schema.EncodeRow([]object.Value{object.Uint(seed), {}, tags})
	require.NoError(t, err)
	return append(data.Rows(), large)
}

// record plays audits and rebuilds over three segments, with the v2 upgrade in the middle.
// Seeds differ only in their rows.
func record(t *testing.T, seed uint64) *recording {
	t.Helper()
	r := &recording{}
	w := scenario.New(t, testapp.Options{
		NoObjectLog: true, Accounts: []string{"honest", "cheat", "watcher"}, BaseApp: []func(*baseapp.BaseApp){r.listen},
		Genesis: func(g *testapp.Genesis) {
			g.Dataset.Params.SegmentObjects = 1000
			g.Challenge.Params.FaultFraction = math.LegacyMustNewDecFromStr("0.02")
		},
	})
	r.genesis = w.Genesis()
	w.Register("honest", "cheat")
	w.MustSend(scenario.Owner, scenario.CreateMsg(paperdata.Dataset, paperdata.Fields(), paperdata.IndexNames()...))
	sign := func(from string, gas uint64, msgs ...sdk.Msg) []byte {
		return w.Sign(testapp.Tx{From: from, Gas: gas, Msgs: msgs})
	}
	rows := func(n int) sdk.Msg {
		seed += 1000
		return scenario.AppendMsg(paperdata.Dataset, mixedRows(t, seed, n))
	}
	const gas = 50_000_000

	for round := range 3 {
		w.MustSend(scenario.Owner, rows(700))
		target := w.Newest(paperdata.Dataset)
		switch round {
		case 1:
			target.End = 1000 // the sealed segment
		case 2:
			w.MustSend(scenario.Owner, rows(300))
			target = w.Newest(paperdata.Dataset)
		}
		target.Index = uint32(round)
		claim := w.Commit("honest", target, w.Tree(target))
		token := w.OpenToken(claim)
		require.False(t, token.Whole)
		part := w.Part(claim, token, challengetypes.MaxPartBytes)
		used, _, err := w.App.Simulate(simulated(w, sign, part))
		require.NoError(t, err)
		// The first append changes a page that the response reads, and the second is undone.
		results := w.Run(testapp.Block{Txs: [][]byte{
			sign(scenario.Owner, gas, rows(5)),
			sign(scenario.Owner, gas, rows(9), scenario.AppendMsg("absent", nil)),
			sign("honest", used.GasUsed/2, part),
			sign("honest", token.MaxGas, part),
			sign(scenario.Owner, gas, rows(20)),
		}}).TxResults
		for i, fails := range []bool{false, true, true, false, false} {
			require.Equal(t, fails, results[i].IsErr(), results[i].Log)
		}
		require.Contains(t, results[2].Log, "object lookup", "it must run out of gas among its reads")
		require.Equal(t, audittypes.VerdictPassed, w.Verdict(claim).Kind)

		w.MustRun(testapp.Block{Txs: [][]byte{sign(scenario.Owner, gas, rows(3)), sign("watcher", gas, claim.DisputeMsg("watcher"))}})
		w.Verdict(claim)
		w.RequireExact(target)

		if round == 0 {
			params, err := w.App.ChallengeKeeper.Params(w.Ctx())
			require.NoError(t, err)
			params.Exhaustive, r.upgradeHeight = true, w.Height()+4
			require.NoError(t, w.Govern(
				&challengetypes.MsgUpdateParams{Authority: scenario.Authority(), Params: params},
				&upgradetypes.MsgSoftwareUpgrade{Authority: scenario.Authority(), Plan: upgradetypes.Plan{Name: upgradeV2.Name, Height: r.upgradeHeight}}))
			w.Restart(upgradeV2)
			w.Blocks(1)
		}
	}
	target := types.Target{Dataset: paperdata.Dataset, End: 2000}
	forged := w.Commit("cheat", target, w.Damaged(target, damage.Spec{Mode: damage.Forge, Fraction: 0.1, Seed: 1}))
	w.Respond(forged)
	require.NotEqual(t, audittypes.VerdictPassed, w.Verdict(forged).Kind)
	w.RequireExact(target)
	return r
}

// simulated signs a response for a simulation, and runs a block so that its sequence is free again.
func simulated(w *scenario.World, sign func(string, uint64, ...sdk.Msg) []byte, part sdk.Msg) []byte {
	tx := sign("honest", 0, part)
	w.Blocks(1)
	return tx
}

func TestValidatorsAgreeWhateverTheirObjectLog(t *testing.T) {
	chain, fork := record(t, 1), record(t, 2)
	foreign := newFollower(t, fork, app.Options{})
	foreign.follow(func(*recordedBlock) {})
	random := rand.New(rand.NewPCG(1, 2))

	type check func(t *testing.T, stats keeper.ObjectLogStats)
	run := func(name string, options app.Options, want check, before func(f *follower, next *recordedBlock)) {
		t.Run(name, func(t *testing.T) {
			f := newFollower(t, chain, options)
			f.follow(func(next *recordedBlock) { before(f, next) })
			t.Logf("%+v", f.stats())
			want(t, f.stats())
		})
	}
	used := func(t *testing.T, stats keeper.ObjectLogStats) {
		t.Helper()
		require.NotZero(t, stats.Hits)
		require.Zero(t, stats.Failed)
	}
	untroubled := func(t *testing.T, stats keeper.ObjectLogStats) {
		t.Helper()
		used(t, stats)
		require.Zero(t, stats.Damaged+stats.Repaired)
	}
	repaired := func(t *testing.T, stats keeper.ObjectLogStats) {
		t.Helper()
		used(t, stats)
		require.NotZero(t, stats.Repaired)
	}
	met := func(t *testing.T, stats keeper.ObjectLogStats) {
		t.Helper()
		repaired(t, stats)
		require.NotZero(t, stats.Damaged)
	}

	run("on", app.Options{}, func(t *testing.T, stats keeper.ObjectLogStats) {
		require.Equal(t, keeper.ObjectLogStats{Hits: 11}, stats, "seven responses and four rebuilds")
	}, func(f *follower, _ *recordedBlock) { f.settle() })

	run("racing the blocks", app.Options{}, func(t *testing.T, stats keeper.ObjectLogStats) {
		require.Equal(t, keeper.ObjectLogStats{Hits: 11 - stats.Misses, Misses: stats.Misses}, stats)
	}, func(*follower, *recordedBlock) {})

	run("new with the upgrade", app.Options{NoObjectLog: true}, untroubled, func(f *follower, _ *recordedBlock) { f.settle() })

	run("turned off and on again", app.Options{}, untroubled, func(f *follower, next *recordedBlock) {
		// The log comes back with files that are whole, but behind the state.
		if next.request.Height%10 == 0 {
			f.restart(func() { f.options.NoObjectLog = !f.options.NoObjectLog })
		}
		f.settle()
	})

	run("simulating other rows", app.Options{}, untroubled, func(f *follower, next *recordedBlock) {
		for _, tx := range fork.blocks[next.request.Height-1].request.Txs {
			_, _, _ = f.Simulate(tx) // most succeed, and none may leave a trace
		}
		f.settle()
	})

	run("killed before commits", app.Options{}, untroubled, func(f *follower, next *recordedBlock) {
		if len(next.request.Txs) == 1 && next.request.Height%2 == 0 {
			f.finalize(&fork.blocks[next.request.Height-1])
			f.restart(func() { f.eachFile(func(_ string, data []byte) []byte { return data[:random.IntN(len(data)+1)] }) })
		}
		f.settle()
	})

	run("rolled back from another history", app.Options{}, repaired, func(f *follower, next *recordedBlock) {
		if f.settle(); len(next.request.Txs) < 2 {
			return
		}
		f.finalize(&fork.blocks[next.request.Height-1])
		f.commit()
		f.settle()
		f.restart(func() {})
		require.NoError(f.t, f.CommitMultiStore().RollbackToVersion(next.request.Height-1))
		f.restart(func() {})
	})

	run("state-synced", app.Options{}, untroubled, func(f *follower, next *recordedBlock) {
		if next.request.Height == chain.upgradeHeight+2 {
			f.stateSync()
			require.NoError(f.t, os.RemoveAll(f.logDir()))
		}
		f.settle()
	})

	run("state-synced beside another history's log", app.Options{}, repaired, func(f *follower, next *recordedBlock) {
		// That log is also ahead of the state.
		if next.request.Height == chain.upgradeHeight+2 {
			f.stateSync()
			require.NoError(f.t, os.RemoveAll(f.logDir()))
			require.NoError(f.t, os.CopyFS(f.logDir(), os.DirFS(foreign.logDir())))
		}
		f.settle()
	})

	spoil := map[string]func(name string, data []byte) []byte{
		"truncated": func(_ string, data []byte) []byte { return data[:len(data)/4] },
		"bit-flipped": func(_ string, data []byte) []byte {
			for range len(data) / 1000 {
				data[random.IntN(len(data))] ^= 1 << random.IntN(8)
			}
			return data
		},
		"copied from another history": func(name string, _ []byte) []byte {
			data, err := os.ReadFile(filepath.Join(foreign.logDir(), name))
			require.NoError(t, err)
			return data
		},
	}
	for _, name := range slices.Sorted(maps.Keys(spoil)) {
		change := spoil[name]
		run(name+" while running", app.Options{}, met, func(f *follower, next *recordedBlock) {
			if f.settle(); len(next.request.Txs) > 1 {
				f.eachFile(change)
			}
		})
		run(name+" while stopped", app.Options{}, used, func(f *follower, next *recordedBlock) {
			if next.request.Height == chain.upgradeHeight+3 {
				f.restart(func() { f.eachFile(change) })
			}
			f.settle()
		})
	}
	run("deleted while stopped", app.Options{}, untroubled, func(f *follower, next *recordedBlock) {
		if next.request.Height%16 == 0 {
			f.restart(func() { require.NoError(f.t, os.RemoveAll(f.logDir())) })
		}
		f.settle()
	})
	run("deleted while running", app.Options{}, repaired, func(f *follower, _ *recordedBlock) {
		f.settle()
		require.NoError(f.t, os.RemoveAll(f.logDir()))
	})
}
