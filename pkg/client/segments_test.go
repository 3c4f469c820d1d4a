package client_test

import (
	"encoding/hex"
	"strconv"
	"sync"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// keyReads counts how often a node is asked for each store key.
type keyReads struct {
	mutex sync.Mutex
	byKey map[string]int
}

func (r *keyReads) counting(next handler) handler {
	return func(call *clienttest.Call) clienttest.Reply {
		r.mutex.Lock()
		if key, ok := call.Params["data"].(string); ok {
			r.byKey[key]++
		}
		r.mutex.Unlock()
		return next(call)
	}
}

func (r *keyReads) ofDigests(index uint32) int {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.byKey[hex.EncodeToString(audittypes.AcceptedKey("items", index))]
}

func TestManySegments(t *testing.T) {
	const segments, segmentObjects = 40, 20
	chain := clienttest.Start(t, segmentObjects, testnode.Options{})
	items, provider := chain.CreateSample("items", []string{"score"}, []string{"n"}), chain.Provider("bob")
	items.AppendSample(segments*segmentObjects, 0)
	provider.Audit(items)
	chain.WaitBlocks(2)
	home := newHome(t, chain, client.InitOptions{})
	const point = "SELECT score FROM items WHERE n = 555"
	want := []string{strconv.Itoa(clienttest.Score(555))}

	t.Run("their requests go in one batch", func(t *testing.T) {
		u := open(t, home, client.Options{})
		for sql, rows := range map[string][]string{point: want, "SELECT COUNT(*) FROM items WHERE score < 50": {"400"}} {
			provider.Calls.Store(0)
			a := u.ask(sql, client.QueryOptions{})
			require.Equal(t, rows, a.rows)
			require.Zero(t, a.Scanned)
			require.EqualValues(t, 1, provider.Calls.Load())
		}
	})

	t.Run("only the digests that the plan may use are read, and once", func(t *testing.T) {
		reads := &keyReads{byKey: map[string]int{}}
		height := chain.Height()
		node := chain.Proxy(t, reads.counting(claiming(func() int64 { return height })))
		require.Equal(t, want, open(t, home, client.Options{Node: node}).ask(point, client.QueryOptions{}).rows)
		require.Equal(t, []int{0, 1}, []int{reads.ofDigests(0), reads.ofDigests(1)})
	})

	t.Run("digests are compared if the node cannot say what changed", func(t *testing.T) {
		reads := &keyReads{byKey: map[string]int{}}
		height := chain.Height()
		halted := claiming(func() int64 { return height })
		node := chain.Proxy(t, reads.counting(func(call *clienttest.Call) clienttest.Reply {
			if call.Path() == "/eveca.audit.v1.Query/Changes" {
				return call.EditQuery(func(res *abci.ResponseQuery) { *res = abci.ResponseQuery{Code: 26, Log: "no state at this height yet"} })
			}
			return halted(call)
		}))
		require.Equal(t, want, open(t, home, client.Options{Node: node}).ask(point, client.QueryOptions{}).rows)
		require.Equal(t, 2, reads.ofDigests(1))
	})

	t.Run("a dispute in the latest block is seen", func(t *testing.T) {
		target := datasettypes.Target{Dataset: "items", Index: 1, End: segmentObjects}
		digest := provider.Tree(target).Digest()
		height := chain.MustSend("carol", &audittypes.MsgDispute{Disputer: chain.Address("carol").String(), Target: target, Digest: digest[:]}).Height
		chain.WaitBlocks(2)
		require.Equal(t, height, open(t, home, startingAt(t, chain, height)).ask(point, client.QueryOptions{}).Height)
	})
}

func TestTheScanLimitCountsWhatIsFetched(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	chain.CreateSample("items").AppendSample(600, 0)
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	// Ten objects are wanted, but the running hash can only be checked over all 600.
	const sql = "SELECT n FROM items WHERE _id BETWEEN 300 AND 309"
	for range 2 { // the second time, the client has the objects already
		var limit *client.ScanLimitError
		require.ErrorAs(t, u.refuse(sql, client.QueryOptions{MaxScan: 599}), &limit)
		require.EqualValues(t, 600, limit.Objects)
		a := u.ask(sql, client.QueryOptions{MaxScan: 600})
		require.Len(t, a.rows, 10)
		require.EqualValues(t, 600, a.Scanned)
	}
}
