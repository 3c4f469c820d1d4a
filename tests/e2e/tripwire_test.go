//go:build e2e

package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// call is a request to a node's RPC.
type call struct {
	Params struct {
		Path string
		Tx   []byte
	}
}

// These match the calls that a provider makes at each of its steps.
var (
	fetchesObjects  = func(c call) bool { return c.Params.Path == "/eveca.dataset.v1.Query/Objects" }
	sendsCommitment = func(c call) bool { return bytes.Contains(c.Params.Tx, []byte("/eveca.spregistry.v1.MsgCommit")) }
	// A provider reads a single commitment to answer its token, and to reserve the fee for that.
	// So the token may not be open yet.
	startsOnAToken = func(c call) bool { return c.Params.Path == "/eveca.spregistry.v1.Query/Commitment" }
	sendsResponse  = func(c call) bool { return bytes.Contains(c.Params.Tx, []byte("/eveca.audit.v1.MsgRespond")) }
)

// tripwire stands between a provider and its node, to stop the provider at an exact step.
type tripwire struct {
	url   string
	proxy *httputil.ReverseProxy
	armed atomic.Pointer[trap]
}

// trap holds back the node's answer to each call that matches, until it is released.
type trap struct {
	matches          func(call) bool
	sprung, released context.Context
	spring, release  context.CancelFunc
}

func newTripwire(t *testing.T, node string) *tripwire {
	target, err := url.Parse(node)
	require.NoError(t, err)
	w := &tripwire{proxy: httputil.NewSingleHostReverseProxy(target)}
	w.proxy.ErrorHandler = func(answer http.ResponseWriter, _ *http.Request, _ error) { answer.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(w)
	t.Cleanup(server.Close)
	w.url = server.URL
	return w
}

func (w *tripwire) ServeHTTP(answer http.ResponseWriter, req *http.Request) {
	var c call
	body, err := io.ReadAll(req.Body)
	if err == nil {
		err = json.Unmarshal(body, &c)
	}
	if err != nil {
		http.Error(answer, err.Error(), http.StatusBadRequest)
		return
	}
	req.Body = io.NopCloser(bytes.NewReader(body))
	armed := w.armed.Load()
	if armed == nil || armed.released.Err() != nil || !armed.matches(c) {
		w.proxy.ServeHTTP(answer, req)
		return
	}
	w.proxy.ServeHTTP(httptest.NewRecorder(), req)
	armed.spring()
	<-armed.released.Done()
	answer.WriteHeader(http.StatusBadGateway)
}

// set arms a trap, in place of any other.
func (w *tripwire) set(t *testing.T, matches func(call) bool) *trap {
	armed := &trap{matches: matches}
	armed.sprung, armed.spring = context.WithCancel(context.Background())
	armed.released, armed.release = context.WithCancel(t.Context())
	w.armed.Store(armed)
	return armed
}

// then calls act once the node has had a matching call, while the provider still awaits the answer.
func (p *trap) then(t *testing.T, act func()) {
	t.Helper()
	defer p.release()
	select {
	case <-p.sprung.Done():
		act()
	case <-time.After(waitLimit):
		t.Fatal("the provider never reached the step")
	}
}
