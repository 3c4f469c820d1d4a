package client_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func everyCell(d *clienttest.Dataset) string {
	return fmt.Sprintf("SELECT n || ' ' || score || ' ' || note || ' ' || tags FROM %s WHERE score < 1000", d.Name)
}

func TestAForgeryThatPassedItsAuditShowsOnlyIfSampledIsAskedFor(t *testing.T) {
	chain := clienttest.Start(t, 4000, testnode.Options{Accounts: cheats(damage.Alter)})
	forged := acceptDamaged(t, chain, damage.Alter)
	u, sql := open(t, newHome(t, chain, client.InitOptions{}), client.Options{}), everyCell(forged)
	truth := u.ask(sql, client.QueryOptions{Scan: true}).rows
	require.Len(t, truth, 4000)

	a := u.askAndVerify(sql, client.QueryOptions{})
	require.Equal(t, truth, a.rows)
	require.Equal(t, []any{client.Exact, uint64(0)}, []any{a.Assurance, a.Indexed})
	require.ErrorIs(t, u.refuse(sql, client.QueryOptions{Assurance: "certain"}), client.ErrInvalid)

	var proof bytes.Buffer
	a = u.ask(sql, client.QueryOptions{Assurance: client.Sampled, Proof: &proof})
	require.Equal(t, client.Sampled, a.Assurance)
	require.NotEqual(t, truth, a.rows)
	_, err := u.Verify(t.Context(), bytes.NewReader(proof.Bytes()))
	require.ErrorIs(t, asLie(t, err), client.ErrSampled)
	_, err = u.Verify(t.Context(), bytes.NewReader(proof.Bytes()), "certain")
	require.ErrorIs(t, err, client.ErrInvalid)
	opened, err := drain(u.Verify(t.Context(), &proof, client.Sampled))
	require.NoError(t, err)
	require.Equal(t, a, opened)

	quote, err := audittypes.NewQueryClient(chain.Context("carol")).CertifyFee(t.Context(), &audittypes.QueryCertifyFeeRequest{Dataset: forged.Name})
	require.NoError(t, err)
	require.True(t, quote.Fee.IsPositive())
	command := fmt.Sprintf("evecad tx audit certify %s --index 0 --sampled-only --from KEY", forged.Name)
	withinLimit := client.QueryOptions{MaxScan: 100}
	var limit *client.ScanLimitError
	require.ErrorAs(t, u.refuse(sql, withinLimit), &limit)
	require.Equal(t, []string{command, quote.Fee.String()}, []string{limit.Certify, limit.Price})
	require.ErrorContains(t, limit, "for "+quote.Fee.String()+": "+command)

	chain.MustSend("carol", &audittypes.MsgCertify{Certifier: chain.Address("carol").String(), Dataset: forged.Name})
	require.Equal(t, truth, u.ask(sql, client.QueryOptions{WaitForAudit: true}).rows)
	providers, err := u.Providers(t.Context())
	require.NoError(t, err)
	require.True(t, slices.ContainsFunc(providers, func(p client.Provider) bool { return p.Moniker == forged.Name && p.State != client.Active }))

	// An honest provider now serves the exact digest. Its sampled one of the open segment is not used.
	forged.AppendSample(50, 0)
	chain.Provider("bob").AuditSampled(forged)
	a = u.ask(sql, withinLimit)
	require.Equal(t, truth, a.rows[:len(truth)])
	require.Equal(t, []any{client.Exact, uint64(4000), uint64(50)}, []any{a.Assurance, a.Indexed, a.Scanned})
}

func TestASampledProofCannotBePassedOffAsExact(t *testing.T) {
	for _, name := range []string{"ranges", "count", "join"} {
		g := goldenNamed(t, 2, name)
		require.True(t, g.rejects(t, withField(g.records(t), 0, 1, []byte("exact")), nil), name)
	}
}

func TestTheLastExactDigestServesUnderANewerSampledOne(t *testing.T) {
	s := newStage(t, testnode.Options{})
	s.provider.AuditSampled(s.items)
	s.items.AppendSample(7, 0)
	u := open(t, s.home, client.Options{})

	for assurance, indexed := range map[client.Assurance]uint64{client.Exact: 1500, client.Sampled: 1600} {
		a := u.askAndVerify(midScores, client.QueryOptions{Assurance: assurance})
		require.Equal(t, s.wantMidScores(), a.rows)
		require.Equal(t, []any{assurance, indexed, 1607 - indexed}, []any{a.Assurance, a.Indexed, a.Scanned})
	}

	// What counts is what an answer rests on, and not what its writer would have accepted.
	var proof bytes.Buffer
	u.ask(midScores+" AND _id < 1000", client.QueryOptions{Assurance: client.Sampled, Proof: &proof})
	a, err := drain(u.Verify(t.Context(), &proof))
	require.NoError(t, err)
	require.Len(t, a.rows, 200)

	catalog, err := u.Datasets(t.Context())
	require.NoError(t, err)
	index := catalog.Datasets[0].Indexes[0]
	require.Equal(t, []uint64{1600, 1500}, []uint64{index.Audited, index.Exact})
	require.Equal(t, client.Segment{First: 1000, End: 1607, Audited: 1600, Assurance: client.Sampled, Exact: 1500, Endorsed: true}, index.Segments[1])
	endorsements, err := u.Endorsements(t.Context())
	require.NoError(t, err)
	require.Positive(t, endorsements.TotalPower)
	require.Equal(t, endorsements.TotalPower, endorsements.WatchedPower)
	require.Equal(t, []client.Pin{{Dataset: "items", Segment: 1, End: 1600, Expected: true}}, endorsements.Pins)
}

func TestAnEndorsedDigestServesUntilItIsOverruled(t *testing.T) {
	slowRebuilds := func(g *testapp.Genesis) { g.Audit.Params.RebuildGasPerBlock = 1_000_000 }
	chain := clienttest.Start(t, 4000, testnode.Options{Accounts: cheats(damage.Alter), Genesis: slowRebuilds})
	forged := acceptDamaged(t, chain, damage.Alter)
	other, honest := chain.CreateSample("other", []string{"score"}), chain.Provider("bob")
	other.AppendSample(4000, 0)
	honest.Audit(other)
	forged.Endorse()
	home, sql := newHome(t, chain, client.InitOptions{}), everyCell(forged)
	u := open(t, home, client.Options{})
	truth := u.ask(sql, client.QueryOptions{Scan: true}).rows

	var wrong *client.DigestError
	require.ErrorAs(t, u.refuse(sql, client.QueryOptions{Confirm: true}), &wrong, "watchers can be wrong, so the error names the digest to dispute")
	// The first rebuild uses up the allowance of some blocks, so the second waits.
	first := datasettypes.Target{Dataset: other.Name, End: 4000}
	carol, digest := chain.Address("carol").String(), honest.Tree(first).Digest()
	height := chain.MustSend("carol",
		&audittypes.MsgDispute{Disputer: carol, Target: first, Digest: digest[:]},
		&audittypes.MsgDispute{Disputer: carol, Target: datasettypes.Target{Dataset: wrong.Dataset, End: wrong.End}, Digest: wrong.Digest[:]},
	).Height
	chain.WaitBlocks(2)

	meanwhile := open(t, home, client.Options{Node: chain.Proxy(t, claiming(func() int64 { return height + 1 }))}).ask(sql, client.QueryOptions{NoWait: true})
	require.Equal(t, []any{height, uint64(0)}, []any{meanwhile.Height, meanwhile.Scanned})
	require.NotEqual(t, truth, meanwhile.rows)
	require.Eventually(t, func() bool { return slices.Equal(truth, u.ask(sql, client.QueryOptions{}).rows) }, clienttest.Patience, clienttest.BlockTime)
}
