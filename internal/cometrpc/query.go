package cometrpc

import (
	"context"
	"encoding/hex"

	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"

	"github.com/eveca/eveca/internal/protoshape"
)

const (
	// MaxProofBytes bounds the reply that holds a store's value and its proof, which repeats the value.
	MaxProofBytes = 16 << 20
	// maxQueryValues is ample for the envelope of a query's reply and the text of an error.
	maxQueryValues = 1000
)

// Latest is the height by which a query asks for the state after the node's latest block.
const Latest = 0

type queryParams struct {
	Path   string `json:"path"`
	Data   string `json:"data"`
	Height int64  `json:"height,string"`
	Prove  bool   `json:"prove"`
}

type queryResponse struct {
	Code      uint32             `json:"code"`
	Codespace string             `json:"codespace"`
	Log       string             `json:"log"`
	Value     []byte             `json:"value"`
	Proof     cmtcrypto.ProofOps `json:"proofOps"`
}

func (n Node) query(ctx context.Context, params queryParams, maxBytes int) (*queryResponse, error) {
	result, err := call[struct {
		Response queryResponse `json:"response"`
	}](ctx, n, "abci_query", params, Limit{Bytes: maxBytes, Items: maxQueryValues})
	if err != nil {
		return nil, err
	}
	res := &result.Response
	if res.Code != 0 {
		return nil, &QueryError{Codespace: res.Codespace, Code: res.Code, Log: res.Log}
	}
	return res, nil
}

// Query calls a gRPC method of the application on the state after a block. The request
// and the reply are protobuf encodings.
func (n Node) Query(ctx context.Context, height int64, method string, request []byte, limit Limit) ([]byte, error) {
	res, err := n.query(ctx, queryParams{Path: method, Data: hex.EncodeToString(request), Height: height}, limit.Bytes)
	if err != nil {
		return nil, err
	}
	if err := protoshape.CheckTop(res.Value, limit.Items); err != nil {
		return nil, n.Malformed(method, err)
	}
	return res.Value, nil
}

// Value returns what a module's store holds under a key after a block. It is empty if
// the store holds nothing there.
func (n Node) Value(ctx context.Context, height int64, store string, key []byte) ([]byte, error) {
	res, err := n.query(ctx, keyParams(height, store, key), MaxProofBytes)
	if err != nil {
		return nil, err
	}
	// For a block whose state it lacks, the SDK reports success and explains only in the log.
	if len(res.Value) == 0 && res.Log != "" {
		return nil, &QueryError{Log: res.Log}
	}
	return res.Value, nil
}

// Prove is Value with the node's proof. It does not return the key and height that the
// node echoes: a caller must check the proof against the ones that it asked for.
func (n Node) Prove(ctx context.Context, height int64, store string, key []byte) ([]byte, cmtcrypto.ProofOps, error) {
	params := keyParams(height, store, key)
	params.Prove = true
	res, err := n.query(ctx, params, MaxProofBytes)
	if err != nil {
		return nil, cmtcrypto.ProofOps{}, err
	}
	return res.Value, res.Proof, nil
}

func keyParams(height int64, store string, key []byte) queryParams {
	return queryParams{Path: "/store/" + store + "/key", Data: hex.EncodeToString(key), Height: height}
}
