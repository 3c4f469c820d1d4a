package provider_test

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	errorsmod "cosmossdk.io/errors"

	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/provider"
)

// proxy stands between a provider and a real node. It counts what is read, and can make the node
// look broken.
type proxy struct {
	*httptest.Server
	t    *testing.T
	node string
	// stalled repeats the last status. queriesFail fails all but the status. losesTxs takes
	// transactions and passes none on.
	stalled, queriesFail, losesTxs atomic.Bool
	// appRefuses has the application refuse every query. lacksCases has it find no case, which it counts.
	appRefuses, lacksCases atomic.Bool
	casesDenied            atomic.Int64

	mu         sync.Mutex
	lastStatus []byte
	// largest is the size of the largest answer to each query.
	largest map[string]int
}

type rpcRequest struct {
	Version string                     `json:"jsonrpc"`
	ID      json.RawMessage            `json:"id"`
	Method  string                     `json:"method"`
	Params  map[string]json.RawMessage `json:"params"`
}

type queryAnswer struct {
	Code      uint32 `json:"code"`
	Codespace string `json:"codespace"`
	Log       string `json:"log"`
	Value     []byte `json:"value"`
}

func newProxy(t *testing.T, node string) *proxy {
	p := &proxy{t: t, node: node, largest: map[string]int{}}
	p.Server = httptest.NewServer(p)
	t.Cleanup(p.Close)
	return p
}

// asNode makes the proxy a provider's first node.
func (p *proxy) asNode(o *provider.Options) { o.Config.Chain.Node = p.URL }

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var request rpcRequest
	if json.NewDecoder(r.Body).Decode(&request) != nil {
		return // the provider has stopped
	}
	var query string
	_ = json.Unmarshal(request.Params["path"], &query) // it stays empty for other methods
	switch {
	case p.queriesFail.Load() && request.Method != "status":
		http.Error(w, "broken", http.StatusBadGateway)
	case p.appRefuses.Load() && query != "":
		p.refuse(w, request, sdkerrors.ErrInvalidRequest)
	case p.lacksCases.Load() && path.Base(query) == "Case":
		p.casesDenied.Add(1)
		p.refuse(w, request, sdkerrors.ErrKeyNotFound)
	case p.losesTxs.Load() && request.Method == "broadcast_tx_sync":
		p.reply(w, request, map[string]int{"code": 0})
	default:
		_, _ = w.Write(p.note(request.Method, query, p.forward(request)))
	}
}

// forward returns the node's answer, or nothing if it has stopped.
func (p *proxy) forward(request rpcRequest) []byte {
	body, err := json.Marshal(request)
	assert.NoError(p.t, err)
	response, err := http.Post(p.node, "application/json", bytes.NewReader(body))
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	return answer
}

// note records an answer, and returns the one to give.
func (p *proxy) note(method, query string, answer []byte) []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.largest[query] = max(p.largest[query], len(answer))
	if method != "status" {
		return answer
	}
	if !p.stalled.Load() || p.lastStatus == nil {
		p.lastStatus = answer
	}
	return p.lastStatus
}

// takeLargest returns the size of the largest answer to each query since the last call.
func (p *proxy) takeLargest() map[string]int {
	p.mu.Lock()
	defer p.mu.Unlock()
	defer clear(p.largest)
	return maps.Clone(p.largest)
}

func (p *proxy) reply(w http.ResponseWriter, request rpcRequest, result any) {
	_ = json.NewEncoder(w).Encode(map[string]any{"jsonrpc": "2.0", "id": request.ID, "result": result})
}

func (p *proxy) refuse(w http.ResponseWriter, request rpcRequest, err *errorsmod.Error) {
	p.reply(w, request, map[string]queryAnswer{"response": {Code: err.ABCICode(), Codespace: err.Codespace(), Log: err.Error()}})
}
