package client_test

import (
	"context"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// haltedAt returns a node that never shows a block after this one, so a query that waits for one fails.
func haltedAt(t *testing.T, chain *clienttest.Chain, height int64) client.Options {
	return client.Options{Node: chain.Proxy(t, claiming(func() int64 { return height }))}
}

// startingAt returns a node that shows this block as its latest, and one more each time that it is asked.
func startingAt(t *testing.T, chain *clienttest.Chain, height int64) client.Options {
	return client.Options{Node: chain.Proxy(t, claiming(countingFrom(height-1)))}
}

// A home never goes back in height, so the cases are in the order of their blocks.
func TestAQueryWaitsOnlyIfItsRecordsChanged(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	items := chain.CreateSample("items")
	chain.CreateSample("other")
	home := newHome(t, chain, client.InitOptions{})
	items.AppendSample(3, 0)
	appended := int64(items.Objects[0].Stamps().Height)
	chain.WaitBlocks(5)
	created := chain.MustSend("alice", &datasettypes.MsgCreate{
		Owner: chain.Address("alice").String(), Name: "late", Fields: datasettypes.FieldsFrom(items.Schema.Fields()),
	}).Height
	chain.WaitBlocks(2)
	requireCount := func(node client.Options, dataset string, options client.QueryOptions, count int, height int64) {
		t.Helper()
		a := open(t, home, node).ask("SELECT COUNT(*) FROM "+dataset, options)
		require.Equal(t, []string{strconv.Itoa(count)}, a.rows)
		require.Equal(t, height, a.Height)
	}

	requireCount(haltedAt(t, chain, appended), "items", client.QueryOptions{NoWait: true}, 0, appended-1)
	requireCount(haltedAt(t, chain, appended), "other", client.QueryOptions{}, 0, appended-1)
	requireCount(startingAt(t, chain, appended), "items", client.QueryOptions{}, 3, appended)
	requireCount(haltedAt(t, chain, appended+4), "items", client.QueryOptions{}, 3, appended+3)
	requireCount(startingAt(t, chain, created), "late", client.QueryOptions{}, 0, created)

	err := open(t, home, client.Options{}).refuse("SELECT * FROM items", client.QueryOptions{NoWait: true, WaitForAudit: true})
	require.ErrorIs(t, err, client.ErrInvalid)
}

func TestFollowRenewsTrustWhileIdle(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	home := newHome(t, chain, client.InitOptions{})
	var newest atomic.Int64
	follower := open(t, home, client.Options{Node: chain.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
		if call.Method == "commit" {
			height, _ := strconv.ParseInt(call.Params["height"].(string), 10, 64)
			newest.Store(height)
		}
		return call.Forward()
	})})
	ctx, stop := context.WithCancel(t.Context())
	var following sync.WaitGroup
	following.Go(func() { follower.Follow(ctx) })
	// Once it asks for a header beyond one that it has fetched, it has stored that one.
	began := chain.Height()
	for range 2 {
		passed := max(began+3, newest.Load())
		require.Eventually(t, func() bool { return newest.Load() > passed }, clienttest.Patience, 10*time.Millisecond)
	}
	stop()
	following.Wait()
	require.Empty(t, follower.warnings)

	_, err := open(t, home, haltedAt(t, chain, began+1)).Status(t.Context())
	require.ErrorIs(t, err, client.ErrStale, "the home has moved past that block")
}
