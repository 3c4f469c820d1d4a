package client_test

import (
	"bytes"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	pruningtypes "cosmossdk.io/store/pruning/types"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/golang/snappy"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/nodehttp"
	"github.com/eveca/eveca/internal/protoshape"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

type handler = func(*clienttest.Call) clienttest.Reply

// forKey lies about one state key, and tells the truth otherwise.
func forKey(key []byte, lie handler) handler {
	return func(call *clienttest.Call) clienttest.Reply {
		if call.IsProof() && call.Params["data"] == hex.EncodeToString(key) {
			return lie(call)
		}
		return call.Forward()
	}
}

// answering gives the node's true answer to another question, relabelled as the one asked.
func answering(param, value string) handler {
	return func(call *clienttest.Call) clienttest.Reply {
		key, _ := hex.DecodeString(call.Params["data"].(string))
		height, _ := strconv.ParseInt(call.Params["height"].(string), 10, 64)
		call.Params[param] = value
		return call.EditQuery(func(res *abci.ResponseQuery) { res.Key, res.ProofOps.Ops[0].Key, res.Height = key, key, height })
	}
}

func editing(change func(*abci.ResponseQuery)) handler {
	return func(call *clienttest.Call) clienttest.Reply { return call.EditQuery(change) }
}

func TestLyingState(t *testing.T) {
	s := newStage(t, testnode.Options{})
	s.CreateSample("other")
	before := strconv.FormatInt(s.Height(), 10)
	s.items.AppendSample(1, 0)
	head, record, accepted := datasettypes.HeadKey("items"), datasettypes.DatasetKey("items"), audittypes.AcceptedKey("items", 0)

	t.Run("an edit that changes nothing", func(t *testing.T) {
		node := s.Proxy(t, forKey(head, editing(func(*abci.ResponseQuery) {})))
		require.Equal(t, s.wantMidScores(), open(t, s.home, client.Options{Node: node}).ask(midScores, client.QueryOptions{}).rows)
	})

	for name, test := range map[string]struct {
		lie   handler
		cause string
	}{
		"another key's proof":    {forKey(head, answering("data", hex.EncodeToString(datasettypes.HeadKey("other")))), "not of this key"},
		"another height's proof": {forKey(head, answering("height", before)), "under the header's app hash"},
		"another store's proof":  {forKey(accepted, answering("path", "/store/dataset/key")), "not of store"},
		"another key's absence":  {forKey(record, answering("data", hex.EncodeToString(datasettypes.DatasetKey("itemsa")))), "the key is absent"},
		"a withheld value":       {forKey(accepted, editing(func(res *abci.ResponseQuery) { res.Value = nil })), "no proof that there is none"},
		"a changed value":        {forKey(head, editing(func(res *abci.ResponseQuery) { res.Value[len(res.Value)-1]++ })), "not of this key"},
		"no proof":               {forKey(head, editing(func(res *abci.ResponseQuery) { res.ProofOps = nil })), "0 steps"},
		"no value and no proof":  {forKey(record, editing(func(res *abci.ResponseQuery) { *res = abci.ResponseQuery{} })), "0 steps"},
		"half a proof":           {forKey(head, editing(func(res *abci.ResponseQuery) { res.ProofOps.Ops = res.ProofOps.Ops[:1] })), "1 steps"},
		"empty proofs":           {forKey(head, editing(func(res *abci.ResponseQuery) { res.ProofOps.Ops = make([]cmtcrypto.ProofOp, 2) })), "no proof of it"},
	} {
		t.Run(name, func(t *testing.T) {
			node := s.Proxy(t, test.lie)
			failure := asLie(t, open(t, s.home, client.Options{Node: node}).refuse(midScores, client.QueryOptions{}))
			require.ErrorContains(t, failure, test.cause)
			require.Contains(t, failure.From, node)
			require.NotEmpty(t, failure.Evidence)
		})
	}

	for name, change := range map[string]func([][]byte) [][]byte{
		"a changed object": func(run [][]byte) [][]byte {
			run[3] = bytes.Replace(run[3], []byte("note"), []byte("nose"), 1)
			return run
		},
		"a dropped object": func(run [][]byte) [][]byte { return run[1:] },
		"swapped objects":  func(run [][]byte) [][]byte { run[1], run[2] = run[2], run[1]; return run },
		"a doubled object": func(run [][]byte) [][]byte { return slices.Insert(run, 0, run[0]) },
		"no objects":       func([][]byte) [][]byte { return nil },
		"garbage":          func([][]byte) [][]byte { return [][]byte{{0xff}} },
	} {
		t.Run("a tail with "+name, func(t *testing.T) {
			node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply { return call.EditObjects(change) })
			// The limit would be met by the first objects, yet they count only if the whole run holds.
			requireLie(t, open(t, s.home, client.Options{Node: node}).refuse("SELECT n FROM items WHERE n >= 1500 LIMIT 1", client.QueryOptions{}))
			requireLie(t, open(t, s.home, client.Options{Node: node}).refuse(midScores, client.QueryOptions{}))
		})
	}

	t.Run("a true tail in small parts", func(t *testing.T) {
		node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			return call.EditObjects(func(run [][]byte) [][]byte { return run[:min(len(run), 30)] })
		})
		require.Equal(t, s.wantMidScores(), open(t, s.home, client.Options{Node: node}).ask(midScores, client.QueryOptions{}).rows)
	})

	compressed := func(t *testing.T, change func(block []byte) []byte) client.Options {
		return client.Options{Node: s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			if call.Path() != "/eveca.dataset.v1.Query/Objects" {
				return call.Forward()
			}
			return call.EditQuery(func(res *abci.ResponseQuery) {
				var run datasettypes.QueryObjectsResponse
				assert.NoError(t, run.Unmarshal(res.Value))
				assert.Empty(t, run.Objects)
				res.Value = protowire.AppendBytes([]byte{0x12}, change(run.Compressed))
			})
		})}
	}
	t.Run("a true tail comes compressed", func(t *testing.T) {
		options := compressed(t, func(block []byte) []byte {
			size, err := snappy.DecodedLen(block)
			assert.NoError(t, err)
			assert.Less(t, len(block), size/2)
			return block
		})
		require.Equal(t, s.wantMidScores(), open(t, s.home, options).ask(midScores, client.QueryOptions{}).rows)
	})
	for cause, change := range map[string]func([]byte) []byte{
		"corrupt input":                    func(block []byte) []byte { return block[:len(block)-1] },
		"would unpack to 1073741824 bytes": func([]byte) []byte { return protowire.AppendVarint(nil, 1<<30) },
		"too many fields":                  func([]byte) []byte { return snappy.Encode(nil, bytes.Repeat([]byte{0x0a, 0}, 1<<20)) },
	} {
		t.Run("a compressed tail: "+cause, func(t *testing.T) {
			require.ErrorContains(t, open(t, s.home, compressed(t, change)).refuse(midScores, client.QueryOptions{}), cause)
		})
	}

	t.Run("a tail that drips is given up on", func(t *testing.T) {
		node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			return call.EditObjects(func(run [][]byte) [][]byte { time.Sleep(100 * time.Millisecond); return run[:1] })
		})
		requireSilence(t, open(t, s.home, client.Options{Node: node, NodeTimeout: time.Second}).refuse(midScores, client.QueryOptions{}))
	})

	t.Run("a proof of many empty steps is not decoded", func(t *testing.T) {
		node := s.Proxy(t, forKey(head, editing(func(res *abci.ResponseQuery) {
			res.ProofOps.Ops[0].Data = protowire.AppendBytes([]byte{0x0a}, bytes.Repeat([]byte{0x22, 0}, 1000))
		})))
		require.ErrorIs(t, open(t, s.home, client.Options{Node: node}).refuse(midScores, client.QueryOptions{}), protoshape.ErrTooMany)
	})

	t.Run("a list of datasets", func(t *testing.T) {
		list := func(names ...string) (client.Catalog, error) {
			var listed datasettypes.QueryDatasetsResponse
			for _, name := range names {
				listed.Datasets = append(listed.Datasets, datasettypes.DatasetStatus{Dataset: datasettypes.Dataset{Name: name}})
			}
			encoding, err := listed.Marshal()
			require.NoError(t, err)
			return open(t, s.home, client.Options{Node: s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
				if call.Path() != "/eveca.dataset.v1.Query/Datasets" {
					return call.Forward()
				}
				return call.EditQuery(func(res *abci.ResponseQuery) { res.Value = encoding })
			})}).Datasets(t.Context())
		}
		catalog, err := list("items", "other", "items")
		require.NoError(t, err)
		require.Len(t, catalog.Datasets, 2)
		_, err = list("items", "invented")
		requireLie(t, err)
	})

	t.Run("a dead node is no liar", func(t *testing.T) {
		requireSilence(t, open(t, s.home, client.Options{Node: clienttest.DeadURL(t)}).refuse(midScores, client.QueryOptions{}))
	})
}

// claiming makes a node's status give the height that next returns, and a fresh time.
func claiming(next func() int64) handler {
	return func(call *clienttest.Call) clienttest.Reply {
		if call.Method != "status" {
			return call.Forward()
		}
		return clienttest.Edit(call, func(status *coretypes.ResultStatus) {
			status.SyncInfo.LatestBlockHeight, status.SyncInfo.LatestBlockTime = next(), time.Now().Add(time.Hour)
		})
	}
}

func countingFrom(height int64) func() int64 {
	return func() int64 { height++; return height }
}

func editingHeader(change func(*coretypes.ResultCommit)) handler {
	return func(call *clienttest.Call) clienttest.Reply {
		if call.Method != "commit" {
			return call.Forward()
		}
		return clienttest.Edit(call, change)
	}
}

func TestLyingHeaders(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	home := newHome(t, chain, client.InitOptions{})
	status, err := open(t, home, client.Options{}).Status(t.Context())
	require.NoError(t, err)
	trusted := status.Latest.Height
	chain.WaitBlocks(5)
	stored := func() []byte {
		content, err := os.ReadFile(filepath.Join(home, "trust.json"))
		require.NoError(t, err)
		return content
	}
	before := stored()
	refuse := func(t *testing.T, options client.Options) error {
		err := open(t, home, options).refuse("SELECT * FROM transfers", client.QueryOptions{})
		require.Equal(t, before, stored(), "the store moved")
		return err
	}

	t.Run("a changed app hash", func(t *testing.T) {
		node := chain.Proxy(t, editingHeader(func(c *coretypes.ResultCommit) { c.AppHash[0]++ }))
		require.ErrorContains(t, asLie(t, refuse(t, client.Options{Node: node})), "commit signs block")
	})
	t.Run("a forged header under the real signatures", func(t *testing.T) {
		node := chain.Proxy(t, editingHeader(func(c *coretypes.ResultCommit) {
			c.AppHash[0]++
			c.Commit.BlockID.Hash = c.Hash()
		}))
		require.ErrorContains(t, asLie(t, refuse(t, client.Options{Node: node})), "wrong signature")
	})
	t.Run("an older header in place of the latest", func(t *testing.T) {
		node := chain.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			if call.Method == "commit" {
				call.Params["height"] = strconv.FormatInt(trusted+1, 10)
			}
			return call.Forward()
		})
		require.ErrorContains(t, asLie(t, refuse(t, client.Options{Node: node})), "in place of")
	})
	t.Run("a stale header that is said to be fresh", func(t *testing.T) {
		later := func() time.Time { return time.Now().Add(client.DefaultMaxHeaderAge + time.Second) }
		err := refuse(t, client.Options{Node: chain.Proxy(t, claiming(countingFrom(trusted))), Now: later})
		require.ErrorIs(t, asLie(t, err), client.ErrStale)
	})
	t.Run("going back in height", func(t *testing.T) {
		err := refuse(t, client.Options{Node: chain.Proxy(t, claiming(countingFrom(trusted-3)))})
		require.ErrorIs(t, asLie(t, err), client.ErrStale)
	})
	t.Run("trust that has expired", func(t *testing.T) {
		home := newHome(t, chain, client.InitOptions{TrustingPeriod: time.Hour, MaxHeaderAge: 3 * time.Hour})
		u := open(t, home, client.Options{Now: func() time.Time { return time.Now().Add(2 * time.Hour) }})
		require.ErrorIs(t, u.refuse("SELECT * FROM transfers", client.QueryOptions{}), client.ErrExpired)
	})
}

func TestPrunedNode(t *testing.T) {
	everything := baseapp.SetPruning(pruningtypes.NewPruningOptions(pruningtypes.PruningEverything))
	s := newStage(t, testnode.Options{BaseApp: []func(*baseapp.BaseApp){everything}})
	transport, err := nodehttp.New(s.URL)
	require.NoError(t, err)
	node := cometrpc.Node{Transport: transport, Timeout: clienttest.Patience}
	require.Eventually(t, func() bool {
		_, _, err := node.Prove(t.Context(), 4, datasettypes.StoreKey, datasettypes.HeadKey("items"))
		return err != nil
	}, clienttest.Patience, 20*time.Millisecond, "the node does not prune")
	require.Equal(t, s.wantMidScores(), open(t, s.home, client.Options{}).ask(midScores, client.QueryOptions{}).rows)
}
