package noderpc

import (
	"context"
	"encoding/hex"
	"fmt"

	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"
	"github.com/cosmos/gogoproto/proto"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/base/protoshape"
)

const (
	// maxProofBytes leaves room for a large value, which its proof repeats.
	maxProofBytes = 8 << 20
	// maxQueryValues is ample for the envelope of a query's reply and the text of an error.
	maxQueryValues = 1000
)

var _ grpc.ClientConnInterface = (*Conn)(nil)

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

func (c *Conn) query(ctx context.Context, params queryParams, maxBytes int) (*queryResponse, error) {
	params.Height = c.height
	result, err := call[struct{ Response queryResponse }](ctx, c, "abci_query", params, Limit{maxBytes, maxQueryValues})
	if err != nil {
		return nil, err
	}
	res := &result.Response
	if res.Code != 0 {
		return nil, &QueryError{Codespace: res.Codespace, Code: res.Code, Log: res.Log}
	}
	return res, nil
}

// Invoke runs a gRPC query. It ignores call options, and leaves any Any in the
// reply packed.
func (c *Conn) Invoke(ctx context.Context, method string, args, reply any, _ ...grpc.CallOption) error {
	in, isRequest := args.(proto.Message)
	out, isReply := reply.(proto.Message)
	if !isRequest || !isReply {
		return fmt.Errorf("%s: %T and %T must be protobuf messages", method, args, reply)
	}
	data, err := proto.Marshal(in)
	if err != nil {
		return fmt.Errorf("encode %s request: %w", method, err)
	}
	res, err := c.query(ctx, queryParams{Path: method, Data: hex.EncodeToString(data)}, c.limit.Bytes)
	if err != nil {
		return err
	}
	if err := (protoshape.Shape{Fields: c.limit.Items}).Check(res.Value); err != nil {
		return c.malformed(method, err)
	}
	if err := proto.Unmarshal(res.Value, out); err != nil {
		return c.malformed(method, err)
	}
	return nil
}

// NewStream always fails: abci_query has no streams.
func (*Conn) NewStream(context.Context, *grpc.StreamDesc, string, ...grpc.CallOption) (grpc.ClientStream, error) {
	return nil, status.Error(codes.Unimplemented, "streams cannot travel over abci_query")
}

// Prove returns the value under a key of a module's store, empty if there is none,
// and the node's proof of that. It withholds the key and height that the node
// echoes: a caller must check the proof against its own.
func (c *Conn) Prove(ctx context.Context, store string, key []byte) ([]byte, cmtcrypto.ProofOps, error) {
	res, err := c.query(ctx, queryParams{Path: "/store/" + store + "/key", Data: hex.EncodeToString(key), Prove: true}, maxProofBytes)
	if err != nil {
		return nil, cmtcrypto.ProofOps{}, err
	}
	return res.Value, res.Proof, nil
}
