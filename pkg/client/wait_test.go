package client_test

import (
	"context"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
)

// waiter is a query that waits for an audit in the background.
type waiter struct {
	t        *testing.T
	progress chan string
	done     chan struct{}
	answer   answer
	err      error
}

func (u *user) startWaiting(t *testing.T, sql string) *waiter {
	w := &waiter{t: t, progress: make(chan string, 100), done: make(chan struct{})}
	options := client.QueryOptions{WaitForAudit: true, Progress: func(text string) { w.progress <- text }}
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
	forProvider := u.startWaiting(t, sql)
	forCheckpoint := u.startWaiting(t, "SELECT n FROM unsealed WHERE score = 37")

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

	chain.SetWatcher("carol")
	provider.Audit(sealed)
	a := forProvider.result()
	require.Equal(t, []string{"1"}, a.rows)
	require.Zero(t, a.Tail)
}

func TestAWaitLastsWhileAnExactDigestIsOnItsWay(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	items, provider := chain.CreateSample("items", []string{"score"}), chain.Provider("bob")
	items.AppendSample(1100, 0)
	provider.AuditSampled(items)
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	patient := client.QueryOptions{Wait: clienttest.Patience}
	require.EqualValues(t, 1100, u.ask(midScores, patient).Tail, "with no watcher and no fallback, none is")

	chain.SetWatcher("carol")
	patient.Assurance = client.Sampled
	require.Zero(t, u.ask(midScores, patient).Tail, "a sampled digest is enough for one who asks for it")
	err := u.refuse(midScores, client.QueryOptions{Wait: time.Millisecond})
	require.ErrorIs(t, err, client.ErrNotAudited)
	require.ErrorContains(t, err, "exact digests of index score of items cover 0 of 1100 objects")
	require.ErrorContains(t, err, "0% of the power has endorsed it")

	abandoned := u.startWaiting(t, midScores)
	abandoned.said()
	chain.SetWatcher("")
	require.EqualValues(t, 1100, abandoned.result().Tail)

	// With slow blocks, the query begins before any header proves that there is a watcher again.
	chain.SetBlockTime(time.Second)
	chain.SetWatcher("carol")
	endorsed := u.startWaiting(t, midScores)
	endorsed.said()
	chain.SetBlockTime(clienttest.BlockTime)
	items.Endorse()
	a := endorsed.result()
	require.Equal(t, []any{client.Exact, uint64(1100)}, []any{a.Assurance, a.Indexed})
}

func TestAWaitOutlastsTheFallbackOnlyIfItIsComing(t *testing.T) {
	chain := clienttest.Start(t, 2000, testnode.Options{Genesis: func(g *testapp.Genesis) {
		g.Audit.Params.DisableFallback, g.Audit.Params.EndorseBlocks = false, 30
	}})
	items, provider := chain.CreateSample("items", []string{"score"}), chain.Provider("bob")
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	// The fallback takes the first checkpoint, and not one that is only a tenth larger.
	for _, rows := range []int{1000, 100} {
		items.AppendSample(rows, 0)
		provider.AuditSampled(items)
		require.EqualValues(t, 1000, u.ask(midScores, client.QueryOptions{Wait: clienttest.Patience}).Indexed)
	}
}
