package client_test

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// waiter is a query that waits for an audit in the background.
type waiter struct {
	t        *testing.T
	progress chan string
	done     chan struct{}
	answer   answer
	err      error
}

func (u *user) startWaiting(t *testing.T, sql string, options client.QueryOptions) *waiter {
	w := &waiter{t: t, progress: make(chan string, 100), done: make(chan struct{})}
	options.WaitForAudit, options.Progress = true, func(text string) { w.progress <- text }
	ctx, cancel := context.WithTimeout(t.Context(), clienttest.Patience)
	go func() {
		defer close(w.done)
		defer cancel()
		w.answer, w.err = drain(u.Query(ctx, sql, options))
	}()
	t.Cleanup(func() { <-w.done })
	return w
}

// said returns the next report of progress.
func (w *waiter) said() string {
	w.t.Helper()
	select {
	case text := <-w.progress:
		return text
	case <-w.done:
		require.FailNow(w.t, "the query ended and said nothing", "error: %v", w.err)
		return ""
	}
}

func (w *waiter) result() answer {
	w.t.Helper()
	<-w.done
	require.NoError(w.t, w.err)
	return w.answer
}

func TestAWaitSaysWhatItIsFor(t *testing.T) {
	const interval = 100_000
	chain := clienttest.Start(t, 100, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.CheckpointInterval = interval }})
	sealed, unsealed := chain.CreateSample("sealed", []string{"score"}), chain.CreateSample("unsealed", []string{"score"})
	sealed.AppendSample(100, 0)
	unsealed.AppendSample(10, 0)
	provider := chain.Provider("bob")
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	const sql = "SELECT n FROM sealed WHERE score = 37"
	forProvider := u.startWaiting(t, sql, client.QueryOptions{})
	forCheckpoint := u.startWaiting(t, "SELECT n FROM unsealed WHERE score = 37", client.QueryOptions{})

	said := regexp.MustCompile(`^waiting up to (\S+) for the next checkpoint of unsealed, which is due at block \d+$`).FindStringSubmatch(forCheckpoint.said())
	require.NotNil(t, said)
	bound, err := time.ParseDuration(said[1])
	require.NoError(t, err)
	require.Greater(t, bound, interval*clienttest.BlockTime, "the default wait outlasts this chain's checkpoint interval")

	const untaken = "No provider has taken it up yet, and the answer is complete without it"
	require.Contains(t, forProvider.said(), untaken)
	err = u.refuse(sql, client.QueryOptions{Wait: time.Millisecond})
	require.ErrorIs(t, err, client.ErrNotAudited)
	require.ErrorContains(t, err, untaken)

	provider.Audit(sealed)
	a := forProvider.result()
	require.Equal(t, []string{"1"}, a.rows)
	require.Zero(t, a.Tail)
}

func TestExactAssurance(t *testing.T) {
	chain := clienttest.Start(t, 4000, testnode.Options{Accounts: cheats(damage.Alter)})
	forged := acceptDamaged(t, chain, damage.Alter)
	forged.AppendSample(10, 0)
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	sql := fmt.Sprintf("SELECT n || ' ' || score || ' ' || note || ' ' || tags FROM %s WHERE score < 1000", forged.Name)
	truth := u.ask(sql, from(clienttest.DeadURL(t))).rows
	require.Len(t, truth, 4010)
	sampled := u.ask(sql, client.QueryOptions{})
	require.Equal(t, client.Sampled, sampled.Assurance)
	require.NotEqual(t, truth, sampled.rows, "the forgery shows in a sampled answer")

	exact := u.ask(sql, client.QueryOptions{Assurance: client.Exact})
	require.Equal(t, truth, exact.rows)
	require.Equal(t, client.Exact, exact.Assurance)
	require.Zero(t, exact.Indexed)
	require.ErrorIs(t, u.refuse(sql, client.QueryOptions{Assurance: "certain"}), client.ErrInvalid)

	quote, err := audittypes.NewQueryClient(chain.Context("carol")).CertifyFee(t.Context(), &audittypes.QueryCertifyFeeRequest{Dataset: forged.Name})
	require.NoError(t, err)
	require.True(t, quote.Fee.IsPositive())
	command := fmt.Sprintf("evecad tx audit certify %s --index 0 --from KEY", forged.Name)
	withinLimit := client.QueryOptions{Assurance: client.Exact, MaxScan: 100}
	var limit *client.ScanLimitError
	require.ErrorAs(t, u.refuse(sql, withinLimit), &limit)
	require.Equal(t, []string{command, quote.Fee.String()}, []string{limit.Certify, limit.Price})
	require.ErrorContains(t, limit, "for "+quote.Fee.String()+": "+command)

	// The wait is for the sealed segment alone: nobody audits the ten objects after it.
	waiting := u.startWaiting(t, sql, client.QueryOptions{Assurance: client.Exact})
	require.Contains(t, waiting.said(), "for "+quote.Fee.String()+": "+command)
	chain.MustSend("carol", &audittypes.MsgCertify{Certifier: chain.Address("carol").String(), Dataset: forged.Name})
	require.Equal(t, truth, waiting.result().rows)
	providers, err := u.Providers(t.Context())
	require.NoError(t, err)
	require.True(t, slices.ContainsFunc(providers, func(p client.Provider) bool { return p.Moniker == forged.Name && p.State != client.Active }))

	// An honest provider now serves the exact digest. Its sampled one of the open segment is not used.
	forged.AppendSample(40, 0)
	chain.Provider("bob").Audit(forged)
	exact = u.ask(sql, withinLimit)
	require.Equal(t, truth, exact.rows[:len(truth)])
	require.Equal(t, client.Exact, exact.Assurance)
	require.Equal(t, []uint64{4000, 50}, []uint64{exact.Indexed, exact.Scanned})
}
