package soak

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cometbft/cometbft/libs/bytes"
	"github.com/cometbft/cometbft/p2p"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	rpctypes "github.com/cometbft/cometbft/rpc/jsonrpc/types"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

const (
	pollInterval = 8 * time.Millisecond
	pollTimeout  = 2 * time.Minute
	// objectsQuery is how a sidecar copies new data, once. It is no part of a poll.
	objectsQuery = "/eveca.dataset.v1.Query/Objects"
)

// sidecar runs the real sidecar of one honest provider, for all datasets, and counts the work that
// its polls cost the node. It only reads: the crowd sends that provider's transactions.
type sidecar struct {
	t       *testing.T
	chain   *testapp.Chain
	work    *workCounter
	options provider.Options

	// mu is held while the chain runs a block or answers a request.
	mu sync.Mutex
	// answers holds the queries answered since the last block. A query that is repeated is counted
	// once, so that the count does not depend on how often the sidecar polls.
	answers    map[string]*abci.ResponseQuery
	operations int
}

func newSidecar(t *testing.T, crowd *scenario.Crowd, work *workCounter) *sidecar {
	s := &sidecar{t: t, chain: crowd.Chain, work: work, answers: map[string]*abci.ResponseQuery{}}
	node := httptest.NewServer(s)
	t.Cleanup(node.Close)

	c, name := config.Default(), crowd.Honest[0]
	c.Chain.Node, c.Chain.ID, c.Chain.PollInterval = node.URL, crowd.Genesis().ChainID, config.Duration(pollInterval)
	c.Key.Name, c.Store.Dir = name, t.TempDir()
	c.Server.Listen, c.Server.HTTPListen = "127.0.0.1:0", "127.0.0.1:0"
	keys := keyring.NewInMemory(crowd.App.Encoding.Codec)
	require.NoError(t, keys.ImportPrivKeyHex(name, hex.EncodeToString(testapp.Key(name).Key), string(hd.Secp256k1Type)))
	s.options = provider.Options{Config: c, Keyring: keys, WrapSender: func(provider.Sender) provider.Sender { return stalledSender{} }}
	s.mu.Lock() // follow unlocks it while the sidecar may poll
	t.Cleanup(s.mu.Unlock)
	return s
}

// follow starts the sidecar, and then runs blocks one at a time, each once the sidecar has seen the
// last. It returns the store operations of those polls, which leaves out the start.
func (s *sidecar) follow(blocks int, runBlock func()) int {
	running, err := provider.New(s.options)
	require.NoError(s.t, err)
	ctx, stop := context.WithCancel(s.t.Context())
	ended := make(chan error, 1)
	go func() { ended <- running.Run(ctx) }()
	defer func() {
		stop()
		require.NoError(s.t, <-ended)
	}()

	s.awaitPoll(running)
	s.operations = 0
	for range blocks {
		runBlock()
		s.awaitPoll(running)
	}
	return s.operations
}

// awaitPoll lets the sidecar poll until its metrics show the latest block.
func (s *sidecar) awaitPoll(running *provider.Provider) {
	clear(s.answers)
	want := fmt.Sprintf("\neveca_sp_height %g\n", float64(s.chain.Height()))
	s.mu.Unlock()
	defer s.mu.Lock()
	for deadline := time.Now().Add(pollTimeout); ; {
		time.Sleep(2 * pollInterval)
		response, err := http.Get(running.HTTPEndpoint() + "/metrics")
		require.NoError(s.t, err)
		metrics, err := io.ReadAll(response.Body)
		require.NoError(s.t, err)
		require.NoError(s.t, response.Body.Close())
		if strings.Contains(string(metrics), want) {
			return
		}
		require.True(s.t, time.Now().Before(deadline), "the sidecar did not reach block %d", s.chain.Height())
	}
}

// ServeHTTP answers the two calls of CometBFT's RPC by which a sidecar reads the chain.
func (s *sidecar) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var call rpctypes.RPCRequest
	if err := json.NewDecoder(r.Body).Decode(&call); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if r.Context().Err() != nil {
		return // the sidecar that asked has stopped
	}
	reply := rpctypes.RPCMethodNotFoundError(call.ID)
	switch call.Method {
	case "status":
		reply = rpctypes.NewRPCSuccessResponse(call.ID, coretypes.ResultStatus{
			NodeInfo: p2p.DefaultNodeInfo{Network: s.chain.Genesis().ChainID},
			SyncInfo: coretypes.SyncInfo{LatestBlockHeight: s.chain.Height(), LatestBlockTime: s.chain.Time()},
		})
	case "abci_query":
		if answer, err := s.query(r.Context(), call.Params); err != nil {
			reply = rpctypes.RPCInternalError(call.ID, err)
		} else {
			reply = rpctypes.NewRPCSuccessResponse(call.ID, coretypes.ResultABCIQuery{Response: *answer})
		}
	}
	_ = json.NewEncoder(w).Encode(reply) // it fails only if the sidecar has stopped
}

func (s *sidecar) query(ctx context.Context, params json.RawMessage) (*abci.ResponseQuery, error) {
	if answer := s.answers[string(params)]; answer != nil {
		return answer, nil
	}
	var asked struct {
		Path   string
		Data   bytes.HexBytes
		Height int64 `json:",string"`
	}
	if err := json.Unmarshal(params, &asked); err != nil {
		return nil, err
	}
	request := &abci.RequestQuery{Path: asked.Path, Data: asked.Data, Height: asked.Height}
	// The application answers from a past version of the stores, which the counter does not see.
	// So the query runs a second time, on the live stores.
	if handler := s.chain.App.GRPCQueryRouter().Route(asked.Path); handler != nil && asked.Path != objectsQuery {
		before := s.work.operations
		state, _ := s.chain.Ctx().CacheContext()
		_, _ = handler(state, request) // the answer below reports any error
		s.operations += s.work.operations - before
	}
	answer, err := s.chain.App.Query(ctx, request)
	s.answers[string(params)] = answer
	return answer, err
}

// stalledSender holds every transaction until the sidecar stops.
type stalledSender struct{}

func (stalledSender) Simulate(ctx context.Context, _ ...sdk.Msg) (uint64, error) {
	<-ctx.Done()
	return 0, ctx.Err()
}

func (stalledSender) Send(ctx context.Context, _ provider.Tx) (*provider.Receipt, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}
