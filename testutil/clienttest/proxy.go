package clienttest

import (
	"bytes"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtjson "github.com/cometbft/cometbft/libs/json"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	"github.com/golang/snappy"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Call is a JSON-RPC request on its way through a proxy.
type Call struct {
	Method string         `json:"method"`
	Params map[string]any `json:"params"`

	t    testing.TB
	node string
}

// Reply is the node's answer to a Call.
type Reply struct {
	Result json.RawMessage `json:"result,omitempty"`
	Error  json.RawMessage `json:"error,omitempty"`
}

// Proxy returns the loopback URL of a node whose every answer comes from handle.
func (c *Chain) Proxy(t testing.TB, handle func(*Call) Reply) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		call := &Call{t: t, node: c.URL}
		if json.NewDecoder(r.Body).Decode(call) == nil {
			json.NewEncoder(w).Encode(handle(call)) //nolint:errcheck // the client may have hung up
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// Path is that of an abci_query, and empty for any other call.
func (c *Call) Path() string {
	path, _ := c.Params["path"].(string)
	return path
}

// IsProof reports a request for a state proof.
func (c *Call) IsProof() bool { return c.Params["prove"] == true }

// Forward asks the real node.
func (c *Call) Forward() (reply Reply) {
	body, err := json.Marshal(map[string]any{"jsonrpc": "2.0", "id": 1, "method": c.Method, "params": c.Params})
	assert.NoError(c.t, err)
	res, err := http.Post(c.node, "application/json", bytes.NewReader(body))
	if assert.NoError(c.t, err) {
		defer res.Body.Close()
		assert.NoError(c.t, json.NewDecoder(res.Body).Decode(&reply))
	}
	return reply
}

// Edit asks the real node, and changes its result.
func Edit[Result any](c *Call, change func(*Result)) Reply {
	reply := c.Forward()
	if reply.Error != nil {
		return reply
	}
	var result Result
	err := cmtjson.Unmarshal(reply.Result, &result)
	assert.NoError(c.t, err)
	change(&result)
	reply.Result, err = cmtjson.Marshal(&result)
	assert.NoError(c.t, err)
	return reply
}

// EditQuery is Edit for an abci_query.
func (c *Call) EditQuery(change func(*abci.ResponseQuery)) Reply {
	return Edit(c, func(result *coretypes.ResultABCIQuery) { change(&result.Response) })
}

// EditObjects changes a run of objects, and forwards any other call as it is.
func (c *Call) EditObjects(change func([][]byte) [][]byte) Reply {
	if c.Path() != "/eveca.dataset.v1.Query/Objects" {
		return c.Forward()
	}
	return c.EditQuery(func(res *abci.ResponseQuery) {
		var run datasettypes.QueryObjectsResponse
		assert.NoError(c.t, run.Unmarshal(res.Value))
		plain, err := snappy.Decode(nil, run.Compressed)
		assert.NoError(c.t, err)
		assert.NoError(c.t, run.Unmarshal(plain))
		plain, err = (&datasettypes.QueryObjectsResponse{Objects: change(run.Objects)}).Marshal()
		assert.NoError(c.t, err)
		res.Value, err = (&datasettypes.QueryObjectsResponse{Compressed: snappy.Encode(nil, plain)}).Marshal()
		assert.NoError(c.t, err)
	})
}

// DeadURL returns a loopback URL whose server hangs up on everyone. It keeps its
// port, so that no other test's server can come to answer there.
func DeadURL(t testing.TB) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, listener.Close()) })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close() //nolint:errcheck // it is gone either way
		}
	}()
	return "http://" + listener.Addr().String()
}
