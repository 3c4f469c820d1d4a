package keeper_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/devnet/damage"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// fair is a seeded crowd of users, providers, watchers and voters. Any of its
// transactions may fail, as real ones do.
type fair struct {
	*scenario.World
	t   *testing.T
	rng *rand.Rand

	honest, cheats []string
	claims         map[uint64]scenario.Claim
	// block holds the coming block's transactions, and committing the claims among them by position.
	block       [][]byte
	committing  map[int]scenario.Claim
	lastVerdict uint64
	seen        map[string]int
}

func TestARandomRunKeepsEveryPromise(t *testing.T) {
	const blocks = 3000
	f := newFair(t, 1)
	for f.Height() < blocks {
		f.act()
		f.run()
		f.RequireSound()
		f.checkVerdicts()
	}
	for _, name := range f.honest {
		require.EqualValues(t, scenario.Bond, bond(f.World, name))
	}
	for _, what := range []string{
		"passed", "late", "faulty", "adaptive", "won dispute", "paid token", "invalid proof", "several parts",
		"eveca.audit.v1.EventRewarded", "eveca.spregistry.v1.EventUnbonded", "eveca.spregistry.v1.EventUnjailed", "proposal_passed",
	} {
		require.Greater(t, f.seen[what], 2, "the run should have had more of %s", what)
	}
	f.Replay()
}

func newFair(t *testing.T, seed uint64) *fair {
	t.Helper()
	f := &fair{
		t: t, rng: rand.New(rand.NewPCG(seed, 0)), honest: []string{"honest0", "honest1"},
		claims: map[uint64]scenario.Claim{}, seen: map[string]int{},
	}
	for i := range 60 {
		f.cheats = append(f.cheats, fmt.Sprint("cheat", i))
	}
	f.World = scenario.New(t, testapp.Options{
		Validators: []int64{40, 30, 20, 10},
		Accounts:   append(f.honest, f.cheats...),
		Genesis: func(g *testapp.Genesis) {
			g.Dataset.Params, g.SPRegistry.Params = f.datasetParams(), f.registryParams()
			g.Challenge.Params, g.Audit.Params = f.challengeParams(), f.auditParams()
		},
	})
	f.Register(f.honest...)
	f.Paper(50)
	return f
}

func (f *fair) one(in int) bool { return f.rng.IntN(in) == 0 }

func pick[T any](f *fair, from []T) T { return from[f.rng.IntN(len(from))] }

func (f *fair) datasetParams() datasettypes.Params {
	p := datasettypes.DefaultParams()
	p.SegmentObjects, p.CheckpointObjects = 100+f.rng.Uint64N(400), 50+f.rng.Uint64N(100)
	p.CheckpointInterval, p.CheckpointRetention = 1+f.rng.Uint64N(10), 1+f.rng.Uint64N(30)
	return p
}

func (f *fair) registryParams() registrytypes.Params {
	p := registrytypes.DefaultParams()
	p.UnbondingPeriod, p.GasPrice = time.Duration(5+f.rng.IntN(60))*time.Second, math.LegacyNewDecWithPrec(1+f.rng.Int64N(50), 3)
	return p
}

func (f *fair) challengeParams() challengetypes.Params {
	return challengetypes.Params{
		FaultFraction: math.LegacyNewDecWithPrec(2+f.rng.Int64N(20), 2), SecurityBits: math.LegacyNewDec(1 + f.rng.Int64N(10)),
		ResponseBlocks: 4 + f.rng.Uint64N(10), Exhaustive: f.one(4),
	}
}

func (f *fair) auditParams() types.Params {
	p := types.DefaultParams()
	p.LateJail, p.FaultyJail, p.RebuildGasPerBlock = time.Second, 5*time.Second, 1_000_000
	p.DisputeDeposit, p.FaultySlash = math.NewInt(f.rng.Int64N(1000)), math.LegacyNewDecWithPrec(1+f.rng.Int64N(30), 2)
	return p
}

func (f *fair) send(from string, msg sdk.Msg) { f.block = append(f.block, sign(f.World, from, msg)) }

func (f *fair) act() {
	f.committing = map[int]scenario.Claim{}
	f.respond()
	if f.one(4) {
		f.send(scenario.Owner, scenario.AppendMsg(paperdata.Dataset, f.PaperRows(f.rng.Uint64(), 1+f.rng.IntN(40))))
	}
	if f.one(3) {
		f.commit(pick(f, f.honest), false)
	}
	// The cheats take turns, since many end up banned.
	cheat := f.cheats[(int(f.Height())/50+f.rng.IntN(2))%len(f.cheats)]
	f.manageBond(cheat)
	if f.one(3) {
		f.commit(cheat, !f.one(3))
	}
	if cases := f.AuditState().Cases; f.one(6) && len(cases) > 0 {
		c := pick(f, cases)
		f.send("bob", &types.MsgDispute{Disputer: scenario.Text("bob"), Target: c.Target, Digest: c.Digest})
	}
	if f.one(10) {
		f.send("bob", &challengetypes.MsgChallenge{Challenger: scenario.Text("bob"), Provider: scenario.Text(pick(f, append(f.honest, cheat)))})
	}
	if f.one(40) {
		f.send("carol", &types.MsgFundPool{Funder: scenario.Text("carol"), Dataset: paperdata.Dataset, Amount: scenario.Coin(1 + f.rng.Int64N(5000))})
		f.send(scenario.Owner, &types.MsgSetPrice{
			Owner: scenario.Text(scenario.Owner), Dataset: paperdata.Dataset, Price: math.LegacyNewDecWithPrec(f.rng.Int64N(500), 2),
		})
	}
	if f.one(60) {
		f.propose()
	}
}

func (f *fair) manageBond(name string) {
	address := scenario.Text(name)
	switch provider, err := f.App.SPRegistryKeeper.Provider(f.Ctx(), address); {
	case err != nil:
		f.send(name, scenario.RegisterMsg(name, scenario.Bond))
	case f.one(40):
		f.send(name, &registrytypes.MsgUnbond{Provider: address})
	case provider.Jailed && f.one(3):
		f.send(name, &registrytypes.MsgTopUp{Provider: address, Amount: scenario.Coin(1 + f.rng.Int64N(scenario.Bond))})
		f.send(name, &registrytypes.MsgUnjail{Provider: address})
	}
}

func (f *fair) commit(provider string, damaged bool) {
	dataset, indexes := paperdata.Dataset, uint32(3)
	if f.one(8) {
		dataset, indexes = datasettypes.TransfersDataset, 2
	}
	target := datasettypes.Target{Dataset: dataset, Index: f.rng.Uint32N(indexes), End: f.Head(dataset).CheckpointEnd}
	if target.End == 0 {
		return
	}
	claim := scenario.Claim{Provider: provider, Target: target, Tree: f.Tree(target)}
	if damaged {
		claim.Tree = f.Damaged(target, damage.Spec{Mode: pick(f, damage.Modes()), Fraction: pick(f, []float64{1e-9, 1e-9, 0.02, 0.3}), Seed: f.rng.Uint64N(2)})
	}
	f.committing[len(f.block)] = claim
	f.send(provider, claim.CommitMsg())
}

// respond has honest providers answer at once or at the last moment, and cheats as they please.
func (f *fair) respond() {
	tokens, err := challengetypes.NewQueryClient(f.Conn()).Tokens(f.t.Context(), &challengetypes.QueryTokensRequest{})
	require.NoError(f.t, err)
	for _, token := range tokens.Tokens {
		claim := f.claims[token.CommitmentId]
		cheat, lastChance := !f.isHonest(token.Provider), token.Deadline == f.Height()+1
		if token.State != challengetypes.TokenOpen || cheat && claim.ID%7 == 0 || !lastChance && f.one(2) {
			continue
		}
		if !lastChance && !token.Whole && f.one(2) {
			token.Ranges = token.Ranges[:token.Answered+1]
		}
		part := f.Part(claim, token, challengetypes.MaxPartBytes)
		if token.Answered > 0 {
			f.seen["several parts"]++
		}
		if cheat && f.one(10) {
			part.Proof[f.rng.IntN(len(part.Proof))] ^= 1
		}
		f.send(claim.Provider, part)
	}
}

func (f *fair) isHonest(address string) bool {
	return address == scenario.Text(f.honest[0]) || address == scenario.Text(f.honest[1])
}

func (f *fair) propose() {
	authority := scenario.Authority()
	change := pick(f, []sdk.Msg{
		&datasettypes.MsgUpdateParams{Authority: authority, Params: f.datasetParams()},
		&registrytypes.MsgUpdateParams{Authority: authority, Params: f.registryParams()},
		&challengetypes.MsgUpdateParams{Authority: authority, Params: f.challengeParams()},
		&types.MsgUpdateParams{Authority: authority, Params: f.auditParams()},
	})
	params, err := f.App.GovKeeper.Params.Get(f.Ctx())
	require.NoError(f.t, err)
	id, err := f.App.GovKeeper.ProposalID.Peek(f.Ctx())
	require.NoError(f.t, err)
	proposal, err := govv1.NewMsgSubmitProposal([]sdk.Msg{change}, params.MinDeposit, scenario.Text("carol"), "", "Change", "Change", false)
	require.NoError(f.t, err)
	f.send("carol", proposal)
	for _, voter := range []string{testapp.Operator(0), testapp.Operator(1)} {
		f.send(voter, govv1.NewMsgVote(testapp.Address(voter), id, govv1.OptionYes, ""))
	}
}

func (f *fair) run() {
	response := f.Run(testapp.Block{Txs: f.block})
	for i, executed := range response.TxResults {
		result, err := f.Outcome(f.block[i], executed)
		if err != nil {
			require.NotErrorIs(f.t, err, sdkerrors.ErrPanic)
			continue
		}
		response.Events = append(response.Events, executed.Events...)
		if claim, ok := f.committing[i]; ok {
			var committed registrytypes.MsgCommitResponse
			require.NoError(f.t, result.Response(0, &committed))
			claim.ID = committed.CommitmentId
			f.claims[claim.ID] = claim
		}
	}
	for _, event := range response.Events {
		f.seen[event.Type]++
		for _, attribute := range event.Attributes {
			if attribute.Key == "proposal_result" {
				f.seen[attribute.Value]++
			}
		}
	}
	f.block = nil
}

// checkVerdicts holds the new verdicts, and every exact digest, against the true trees.
func (f *fair) checkVerdicts() {
	state := f.AuditState()
	isTrue := func(target datasettypes.Target, digest []byte) bool {
		return bytes.Equal(scenario.Claim{Tree: f.Tree(target)}.Digest(), digest)
	}
	for _, v := range state.Verdicts {
		if v.Id <= f.lastVerdict {
			continue
		}
		f.lastVerdict = v.Id
		f.seen[v.Kind.Name()]++
		for what, happened := range map[string]bool{
			"won dispute":   v.Disputer != "",
			"paid token":    v.Token != nil && v.Token.Challenger != "",
			"invalid proof": v.Token != nil && v.Token.State == challengetypes.TokenInvalid,
		} {
			if happened {
				f.seen[what]++
			}
		}
		if v.Kind != types.VerdictPassed {
			require.False(f.t, f.isHonest(v.Provider), "an honest provider was judged %s: %s", v.Kind, v.Reason)
			require.Equal(f.t, v.Kind == types.VerdictLate, isTrue(v.Target, v.Digest), v.Reason)
		}
	}
	for _, index := range state.Accepted {
		for _, d := range index.Digests {
			if d.Assurance == types.AssuranceExact {
				require.True(f.t, isTrue(datasettypes.Target{Dataset: index.Dataset, Index: index.Index, End: d.Span.End}, d.Digest))
			}
		}
	}
}
