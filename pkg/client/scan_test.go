package client_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

const objectsPath, runningHashPath = "/eveca.dataset.v1.Query/Objects", "/eveca.dataset.v1.Query/RunningHash"

// scanStage is a chain whose dataset "items" has three sealed segments of 3,000 objects, 2,900 more, and no index.
type scanStage struct {
	*clienttest.Chain
	items *clienttest.Dataset
}

const scanObjects = 11_900

func newScanStage(t *testing.T) scanStage {
	s := scanStage{Chain: clienttest.Start(t, 3000, testnode.Options{})}
	s.items = s.CreateSample("items")
	s.items.AppendSample(scanObjects, 0)
	s.WaitBlocks(2)
	return s
}

// sumFrom returns a statement that scans the objects from an id on, and its answer.
func sumFrom(first int) (sql string, rows []string) {
	return fmt.Sprint("SELECT SUM(n) FROM items WHERE _id >= ", first), []string{strconv.Itoa((first + scanObjects - 1) * (scanObjects - first) / 2)}
}

func (s scanStage) runningHash(id uint64) []byte {
	var running object.Hash
	for _, o := range s.items.Objects[:id] {
		running = object.Extend(running, s.items.Schema.Hash(o))
	}
	return running[:]
}

// claiming returns a node that gives this answer to every request for a running hash.
func (s scanStage) claiming(t *testing.T, id uint64, running []byte) client.Options {
	value, err := (&datasettypes.QueryRunningHashResponse{Id: id, RunningHash: running}).Marshal()
	require.NoError(t, err)
	return s.answering(t, abci.ResponseQuery{Value: value})
}

func (s scanStage) answering(t *testing.T, answer abci.ResponseQuery) client.Options {
	return client.Options{Node: s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
		if call.Path() != runningHashPath {
			return call.Forward()
		}
		return call.EditQuery(func(res *abci.ResponseQuery) { *res = answer })
	})}
}

func firstAskedFor(t *testing.T, call *clienttest.Call) uint64 {
	data, err := hex.DecodeString(fmt.Sprint(call.Params["data"]))
	assert.NoError(t, err)
	var request datasettypes.QueryObjectsRequest
	assert.NoError(t, request.Unmarshal(data))
	return request.First
}

func TestScansOfManySegments(t *testing.T) {
	s := newScanStage(t)
	all, total := sumFrom(0)

	t.Run("sealed segments are fetched once", func(t *testing.T) {
		home := newHome(t, s.Chain, client.InitOptions{})
		var fetched atomic.Int64
		node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			return call.EditObjects(func(run [][]byte) [][]byte { fetched.Add(int64(len(run))); return run })
		})
		fetches := func(options client.Options) int64 {
			options.Node = node
			u := open(t, home, options)
			a := u.askAndVerify(all, client.QueryOptions{})
			require.Equal(t, total, a.rows)
			require.EqualValues(t, scanObjects, a.Scanned)
			require.Equal(t, "no index serves the query", a.TailReason)
			require.Empty(t, u.warnings)
			return fetched.Swap(0)
		}
		require.EqualValues(t, scanObjects, fetches(client.Options{}))
		require.EqualValues(t, 2900, fetches(client.Options{}))
		require.NoError(t, os.Truncate(filepath.Join(home, "segments", hex.EncodeToString(s.runningHash(6000))), 1000))
		require.EqualValues(t, 5900, fetches(client.Options{}))
		require.EqualValues(t, 2900, fetches(client.Options{}))
		require.EqualValues(t, scanObjects, fetches(client.Options{MaxCacheBytes: -1}))
	})

	t.Run("a cache that cannot be written is one warning", func(t *testing.T) {
		home := newHome(t, s.Chain, client.InitOptions{})
		require.NoError(t, os.WriteFile(filepath.Join(home, "segments"), nil, 0o600))
		u := open(t, home, client.Options{})
		require.Equal(t, total, u.ask(all, client.QueryOptions{}).rows)
		require.Len(t, u.warnings, 1)
	})

	t.Run("segments are fetched at once, with progress", func(t *testing.T) {
		second := make(chan struct{})
		asked := sync.OnceFunc(func() { close(second) })
		node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			if call.Path() == objectsPath && firstAskedFor(t, call) == 3000 {
				asked()
			} else if call.Path() == objectsPath {
				select {
				case <-second:
				case <-time.After(clienttest.Patience):
				}
			}
			return call.Forward()
		})
		var told []uint64
		progress := func(scanned, planned uint64) { told = append(told, scanned, planned) }
		u := open(t, newHome(t, s.Chain, client.InitOptions{}), client.Options{Node: node})
		require.Equal(t, total, u.ask(all, client.QueryOptions{ScanProgress: progress}).rows)
		require.Equal(t, []uint64{0, scanObjects, 3000, scanObjects, 6000, scanObjects, 9000, scanObjects}, told)
	})

	t.Run("a false segment ends only a query that reaches it, and is not kept", func(t *testing.T) {
		home := newHome(t, s.Chain, client.InitOptions{})
		node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			return call.EditObjects(func(run [][]byte) [][]byte {
				if firstAskedFor(t, call) == 3000 {
					run[3] = bytes.Replace(run[3], []byte("note"), []byte("nose"), 1)
				}
				return run
			})
		})
		u := open(t, home, client.Options{Node: node})
		early := u.askAndVerify("SELECT n FROM items WHERE n + score > 100 LIMIT 1", client.QueryOptions{})
		require.EqualValues(t, 3000, early.Scanned)
		requireLie(t, u.refuse(all, client.QueryOptions{}))
		require.NoFileExists(t, filepath.Join(home, "segments", hex.EncodeToString(s.runningHash(6000))))
	})

	t.Run("the limits name their cause", func(t *testing.T) {
		u := open(t, newHome(t, s.Chain, client.InitOptions{}), client.Options{})
		var limit *client.ScanLimitError
		require.ErrorAs(t, u.refuse(all, client.QueryOptions{MaxScan: 100}), &limit)
		require.ErrorContains(t, limit, "no index serves the query")
		require.False(t, limit.Unaudited)
		require.ErrorIs(t, u.refuse(all, client.QueryOptions{Proof: io.Discard, MaxProofBytes: 100_000}), client.ErrProofTooLarge)
	})
}

func TestScansFromAClaimedRunningHash(t *testing.T) {
	s := newScanStage(t)
	home := newHome(t, s.Chain, client.InitOptions{})
	newest, total := sumFrom(11_000)

	t.Run("the newest rows cost little more than their own bytes", func(t *testing.T) {
		u := open(t, home, client.Options{})
		var a answer
		// The node's object log takes up the objects in the background.
		require.Eventually(t, func() bool { a = u.askAndVerify(newest, client.QueryOptions{}); return a.Scanned < 900+300 }, clienttest.Patience, clienttest.BlockTime)
		require.Equal(t, total, a.rows)
		require.Len(t, u.askAndVerify("SELECT n FROM items ORDER BY _id DESC LIMIT 500", client.QueryOptions{}).rows, 500)
	})

	for name, node := range map[string]client.Options{
		"a refusal":                     s.answering(t, abci.ResponseQuery{Code: 6, Log: "unknown query path"}),
		"none":                          s.claiming(t, 0, nil),
		"a true one past the first row": s.claiming(t, 11_001, s.runningHash(11_001)),
		"the proven end":                s.claiming(t, scanObjects, s.runningHash(scanObjects)),
		"one in an earlier segment":     s.claiming(t, 8000, s.runningHash(8000)),
	} {
		t.Run(name+" is passed over", func(t *testing.T) {
			a := open(t, home, node).askAndVerify(newest, client.QueryOptions{})
			require.Equal(t, total, a.rows)
			require.EqualValues(t, 2900, a.Scanned)
		})
	}

	t.Run("a false one is a lie, also if the segment is on disk", func(t *testing.T) {
		requireLie(t, open(t, home, s.claiming(t, 10_900, s.runningHash(10_901))).refuse(newest, client.QueryOptions{}))
		sealed, total := sumFrom(8000)
		for range 2 {
			a := open(t, home, s.claiming(t, 7900, s.runningHash(7900))).askAndVerify(sealed, client.QueryOptions{})
			require.Equal(t, total, a.rows)
			require.EqualValues(t, 4000, a.Scanned)
		}
		requireLie(t, open(t, home, s.claiming(t, 7900, s.runningHash(7901))).refuse(sealed, client.QueryOptions{}))
	})

	t.Run("a saved proof holds only true ones", func(t *testing.T) {
		u := open(t, home, s.claiming(t, 10_900, s.runningHash(10_900)))
		var proof bytes.Buffer
		u.ask(newest, client.QueryOptions{Proof: &proof})
		records := recordsOf(t, proof.Bytes())
		at := slices.IndexFunc(records, ofKind(prooffile.RunningHash))
		start := func(dataset string, id, hashOf uint64) prooffile.Record {
			return prooffile.Record{Kind: prooffile.RunningHash, Fields: [][]byte{[]byte(dataset), binary.BigEndian.AppendUint64(nil, id), s.runningHash(hashOf)}}
		}
		verify := func(starts ...prooffile.Record) (answer, error) {
			forged := golden{format: prooffile.Version}.reframe(t, slices.Replace(slices.Clone(records), at, at+1, starts...))
			return drain(u.Verify(t.Context(), bytes.NewReader(forged)))
		}
		own := records[at]
		require.Equal(t, start("items", 10_900, 10_900), own)
		a, err := verify(start("items", 11_500, 11_500), own, start("items", 10_950, 10_950))
		require.NoError(t, err)
		require.Equal(t, total, a.rows)

		for name, starts := range map[string][]prooffile.Record{
			"dropped":               nil,
			"doubled":               {own, own},
			"changed":               {start("items", 10_900, 10_901)},
			"moved past a row":      {start("items", 11_001, 11_001)},
			"false and unused":      {own, start("items", 11_500, 11_501)},
			"false and passed over": {start("items", 10_900, 10_901), start("items", 10_950, 10_950)},
			"without its objects":   {own, start("items", 100, 100)},
			"at the end":            {own, start("items", scanObjects, scanObjects)},
			"of another dataset":    {own, start("other", 10_900, 10_900)},
		} {
			a, err := verify(starts...)
			require.ErrorAs(t, err, new(*client.VerificationError), name)
			require.Empty(t, a.rows, name)
		}
	})
}

func TestAScanSaysWhy(t *testing.T) {
	s := newStage(t, testnode.Options{})
	u := open(t, s.home, client.Options{})
	const audited = midScores + " AND _id < 1500"
	for reason, options := range map[string]client.QueryOptions{
		"":                                    {},
		"no provider served an index":         from(clienttest.DeadURL(t)),
		"the query was asked to use no index": {Scan: true},
	} {
		require.Equal(t, reason, u.askAndVerify(midScores, options).TailReason)
		var limit *client.ScanLimitError
		if options.MaxScan = 50; reason == "" {
			require.ErrorAs(t, u.refuse(midScores, options), &limit)
		} else {
			require.ErrorAs(t, u.refuse(audited, options), &limit)
		}
		require.Equal(t, reason, limit.Reason)
		require.Equal(t, reason == "", limit.Unaudited, "waiting helps only with objects that are not audited")
	}
}
