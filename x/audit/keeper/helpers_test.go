package keeper_test

import (
	"crypto/sha256"
	"testing"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// sampled is a size at which a default token opens about a third of the leaves.
	sampled = 20_000
	// small is a size at which it opens them all.
	small = 300
	// window is checkpoint_retention: for how many blocks commitments share in the pay for an object.
	window = 40
)

var disputePeriod = registrytypes.DefaultParams().UnbondingPeriod

// newWorld has the providers honest, other and cheat, and an account named watcher.
func newWorld(t *testing.T, changes ...func(*testapp.Genesis)) *scenario.World {
	t.Helper()
	return newWorldWith(t, testapp.Options{}, changes)
}

func newWorldWith(t *testing.T, options testapp.Options, changes []func(*testapp.Genesis)) *scenario.World {
	t.Helper()
	options.Accounts = append([]string{"honest", "other", "cheat", "watcher"}, options.Accounts...)
	options.Genesis = func(g *testapp.Genesis) {
		g.Dataset.Params.CheckpointRetention = window
		for _, change := range changes {
			change(g)
		}
	}
	w := scenario.New(t, options)
	w.Register("honest", "other", "cheat")
	t.Cleanup(w.RequireSound)
	return w
}

// shortTokens makes a token two ranges, so that small trees are sampled.
func shortTokens(g *testapp.Genesis) {
	g.Challenge.Params.FaultFraction = math.LegacyNewDecWithPrec(25, 2)
}

// slowRebuilds makes a rebuild of a sampled tree hold up the next for a dozen blocks.
func slowRebuilds(g *testapp.Genesis) { g.Audit.Params.RebuildGasPerBlock = 1_000_000 }

func smallSegments(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = small }

// segmentEnd returns the first index of the nth sealed segment, from 1, under smallSegments.
func segmentEnd(n uint64) datasettypes.Target {
	return datasettypes.Target{Dataset: paperdata.Dataset, End: n * small}
}

// oneBadEntry forges a single entry.
var oneBadEntry = damage.Spec{Mode: damage.Forge, Fraction: 1e-9, Seed: 1}

// sneak has the cheat commit one bad entry and pass its token.
func sneak(t *testing.T, w *scenario.World, target datasettypes.Target) scenario.Claim {
	t.Helper()
	claim := w.Commit("cheat", target, w.Damaged(target, oneBadEntry))
	drawLuckily(t, w, claim)
	w.Respond(claim)
	require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
	return claim
}

// drawLuckily runs the block that draws a new claim's token, with a hash for which the
// token misses every bad entry. It needs a chain whose seed rounds take one block.
func drawLuckily(t *testing.T, w *scenario.World, claim scenario.Claim) {
	t.Helper()
	token := *w.Token(claim)
	subject := sampling.Subject{ChainID: testapp.ChainID, Provider: testapp.Address(claim.Provider), Digest: claim.Tree.Digest()}
	for n := range byte(100) {
		hash := sha256.Sum256([]byte{n})
		var err error
		token.Ranges, err = sampling.Draw(subject, []sampling.Seed{{Hash: hash[:], Power: 1}}, ads.Leaves(claim.Tree.Root().Entries), uint64(token.Draws))
		require.NoError(t, err)
		if !exposes(t, w, claim, token) {
			w.Run(testapp.Block{Hash: hash[:]})
			require.Equal(t, token.Ranges, w.Token(claim).Ranges)
			return
		}
	}
	t.Fatal("every draw finds a bad entry")
}

// exposes reports whether a token's ranges would show a bad slot in a claim.
func exposes(t *testing.T, w *scenario.World, claim scenario.Claim, token challengetypes.Token) bool {
	t.Helper()
	proof, err := claim.Tree.ProveToken(token.Ranges)
	require.NoError(t, err)
	subject := claim.Tree.Subject()
	objects := w.App.DatasetKeeper.Objects(w.Ctx(), claim.Target.Dataset, datasettypes.Span{First: subject.First, End: subject.End})
	audit, err := ads.VerifyToken(subject, claim.Tree.Digest(), token.Ranges, proof, objects)
	require.NoError(t, err)
	return len(audit.Bad) > 0
}

func withIndex(target datasettypes.Target, index uint32) datasettypes.Target {
	target.Index = index
	return target
}

func bond(w *scenario.World, provider string) int64 { return w.Provider(provider).Bond.Amount.Int64() }

func wait(w *scenario.World, d time.Duration) { w.Run(testapp.Block{Elapsed: d}) }

func sign(w *scenario.World, from string, msg sdk.Msg) []byte {
	return w.Sign(testapp.Tx{From: from, Msgs: []sdk.Msg{msg}})
}

func rebuilds(w *scenario.World) uint64 { return w.AuditState().Progress.LastQueuePosition }

func kinds(verdicts []types.Verdict) []types.VerdictKind {
	list := make([]types.VerdictKind, len(verdicts))
	for i, verdict := range verdicts {
		list[i] = verdict.Kind
	}
	return list
}

// challengeMsg has bob buy a token against a provider.
func challengeMsg(provider string) *challengetypes.MsgChallenge {
	return &challengetypes.MsgChallenge{Challenger: scenario.Text("bob"), Provider: scenario.Text(provider)}
}
