package keeper_test

import (
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func certifyMsg(name string, indexes ...uint32) *types.MsgCertify {
	return &types.MsgCertify{Certifier: scenario.Text(name), Dataset: paperdata.Dataset, Indexes: indexes}
}

func certifyFee(t *testing.T, w *scenario.World, indexes ...uint32) types.QueryCertifyFeeResponse {
	t.Helper()
	reply, err := types.NewQueryClient(w.Conn()).CertifyFee(t.Context(), &types.QueryCertifyFeeRequest{Dataset: paperdata.Dataset, Indexes: indexes})
	require.NoError(t, err)
	return *reply
}

func TestCertifyingCostsTheQuotedFeesAndMakesDigestsExact(t *testing.T) {
	w := newWorld(t, shortTokens, func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = small })
	open := w.Paper(small + 100)
	sealed := datasettypes.Target{Dataset: open.Dataset, End: small}
	targets := []datasettypes.Target{sealed, open, withIndex(sealed, 2)}
	for _, target := range targets {
		w.Pass("honest", target)
	}
	all, one := certifyFee(t, w), certifyFee(t, w, 2)
	require.Equal(t, [2]uint64{3, 1}, [2]uint64{all.Digests, one.Digests})

	funds, supply := w.Funds("bob"), w.Supply()
	var response types.MsgCertifyResponse
	require.NoError(t, w.MustSend("bob", certifyMsg("bob", 2)).Response(0, &response))
	require.Equal(t, types.MsgCertifyResponse{Digests: 1, Fee: one.Fee}, response)
	require.Equal(t, types.AssuranceSampled, w.Accepted(sealed).Assurance)

	w.MustSend("bob", certifyMsg("bob"))
	for _, target := range targets {
		w.RequireExact(target)
	}
	require.Equal(t, funds-all.Fee.Amount.Int64(), w.Funds("bob"), "and no deposit")
	require.Equal(t, supply, w.Supply())
	require.EqualValues(t, scenario.Bond, bond(w, "honest"))
	w.Refused(types.ErrNothingToCertify, "bob", certifyMsg("bob"))
}

func TestCertifyingAForgeryIsLikeDisputingIt(t *testing.T) {
	w := newWorld(t, shortTokens)
	forged := sneak(t, w, w.Paper(small))
	funds := w.Funds("bob")
	w.MustSend("bob", certifyMsg("bob"))

	verdict := w.Verdict(forged)
	require.Equal(t, types.VerdictFaulty, verdict.Kind)
	require.Equal(t, scenario.Text("bob"), verdict.Disputer)
	require.True(t, verdict.RebuildFee.IsPositive())
	require.Equal(t, funds+scenario.Bond/10/5, w.Funds("bob"), "its fee back, and a fifth of the slash")
	w.RequireExact(forged.Target)
}

func TestBadCertifications(t *testing.T) {
	w := newWorld(t, shortTokens)
	target := w.Paper(small)
	w.Refused(types.ErrNothingToCertify, "bob", certifyMsg("bob"))
	w.Pass("honest", target)
	w.Refused(datasettypes.ErrIndexNotFound, "bob", certifyMsg("bob", 0, 3))
	w.Refused(datasettypes.ErrDatasetNotFound, "bob", &types.MsgCertify{Certifier: scenario.Text("bob"), Dataset: "none"})
	msg, fee := certifyMsg("bob", 0, 0), certifyFee(t, w).Fee
	for _, limit := range []sdk.Coin{fee.Sub(scenario.Coin(1)), sdk.NewCoin("gold", fee.Amount)} {
		msg.MaxFee = &limit
		w.Refused(types.ErrFeeTooHigh, "bob", msg)
	}
	msg.MaxFee = &fee
	w.MustSend("bob", msg)
}

// backlog is a world in which the cheat has certified its own forgery behind another certification.
// Neither can run for a dozen blocks or more.
type backlog struct {
	*scenario.World
	forged scenario.Claim
	// ahead is the target of the other certification, and fee what the cheat paid.
	ahead datasettypes.Target
	fee   int64
}

func newBacklog(t *testing.T) backlog {
	t.Helper()
	w := newWorld(t, slowRebuilds, shortTokens, func(g *testapp.Genesis) { g.Challenge.Params.ResponseBlocks = 4 })
	target := w.Paper(sampled)
	b := backlog{World: w, forged: sneak(t, w, target), ahead: withIndex(target, 2)}
	w.Pass("honest", withIndex(target, 1))
	w.Pass("honest", b.ahead)
	b.fee = certifyFee(t, w, 0).Fee.Amount.Int64()
	w.MustSend("cheat", certifyMsg("cheat", 1), certifyMsg("cheat", 2), certifyMsg("cheat", 0))
	require.Len(t, w.AuditState().Certifications, 2)
	return b
}

func TestAPendingCertificationMarksNothing(t *testing.T) {
	b := newBacklog(t)
	queries := types.NewQueryClient(b.Conn())
	require.False(t, b.Accepted(b.forged.Target).Disputed)
	// A watcher stands down only for a case that is queued or settled.
	cases, err := queries.Cases(t.Context(), &types.QueryCasesRequest{Dataset: paperdata.Dataset})
	require.NoError(t, err)
	require.Equal(t, b.forged.Target, cases.Cases[0].Target)
	require.False(t, cases.Cases[0].Queued() || cases.Cases[0].Settled())

	pending, err := queries.Certifications(t.Context(), &types.QueryCertificationsRequest{})
	require.NoError(t, err)
	require.Equal(t, b.ahead, pending.Certifications[0].Target)
	require.Equal(t, types.QueryCertifyFeeResponse{Fee: scenario.Coin(0), Pending: 2}, certifyFee(t, b.World))
	b.Refused(types.ErrNothingToCertify, "bob", certifyMsg("bob"))
}

func TestAnyOtherCauseOfARebuildOvertakesCertifications(t *testing.T) {
	for cause, test := range map[string]struct {
		act      func(backlog)
		disputer string
	}{
		"a dispute":           {func(b backlog) { b.MustSend("watcher", b.forged.DisputeMsg("watcher")) }, scenario.Text("watcher")},
		"a differing digest":  {func(b backlog) { b.Respond(b.Commit("other", b.forged.Target, b.Tree(b.forged.Target))) }, ""},
		"a missed full token": {func(b backlog) { b.MustSend("bob", challengeMsg("cheat")); b.Blocks(5) }, ""},
	} {
		t.Run(cause, func(t *testing.T) {
			b := newBacklog(t)
			funds := b.Funds("cheat")
			test.act(b)
			require.True(t, b.Accepted(b.forged.Target).Disputed)
			require.Equal(t, funds+b.fee, b.Funds("cheat"), "the certifier is refunded")

			verdict := b.Verdict(b.forged)
			require.True(t, verdict.Slashed.IsPositive())
			require.Equal(t, test.disputer, verdict.Disputer)
			require.Equal(t, funds+b.fee, b.Funds("cheat"), "and takes no share")
			require.Equal(t, types.AssuranceSampled, b.Accepted(b.ahead).Assurance)
		})
	}
}

func TestAPendingCertificationHoldsUpNoVerdictPruningOrUnbonding(t *testing.T) {
	b := newBacklog(t)
	b.Pass("other", b.ahead)
	b.MustSend("honest", &registrytypes.MsgUnbond{Provider: scenario.Text("honest")})
	funds := b.Funds("honest")
	wait(b.World, disputePeriod)
	require.Len(t, b.AuditState().Certifications, 2)
	require.Empty(t, b.Commitments())
	require.Equal(t, funds+scenario.Bond, b.Funds("honest"))

	b.Until("the certifications", func() bool { return len(b.AuditState().Certifications) == 0 })
	b.RequireExact(b.ahead)
	b.RequireExact(b.forged.Target)
}

func TestACertificationOfADigestThatIsGoneIsRefunded(t *testing.T) {
	b := newBacklog(t)
	b.Pass("honest", b.GrowPaper(1))
	wait(b.World, disputePeriod)
	funds := b.Funds("cheat")
	b.Until("the certifications", func() bool { return len(b.AuditState().Certifications) == 0 })
	require.Equal(t, funds+b.fee, b.Funds("cheat"))
}
