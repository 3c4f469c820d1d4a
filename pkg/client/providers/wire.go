package providers

import (
	"context"
	"errors"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
)

// MaxResponseBytes is the most that the provider API lets one response hold.
const MaxResponseBytes = 16 << 20

// Dialer returns a connection to a provider, which may open on its first call. The
// connection must not go to an address that the reach leaves out.
type Dialer func(at endpoint.Endpoint, reach endpoint.Reach) (Conn, error)

// Conn carries calls of eveca.provider.v1.Query to one provider. It must be safe for concurrent use.
type Conn interface {
	// Call invokes the method "Prove", "Count" or "Batch". The request and the response
	// are protobuf encodings. If the provider answers with an error, that is a *Refusal.
	Call(ctx context.Context, method string, request []byte) ([]byte, error)
	Close() error
}

// Refusal is a call that failed with a gRPC status.
type Refusal struct {
	Code    uint32
	Message string
}

// The gRPC codes that a client acts on.
const (
	codeDeadlineExceeded   = 4
	codeNotFound           = 5
	codeResourceExhausted  = 8
	codeFailedPrecondition = 9
	codeOutOfRange         = 11
	codeUnimplemented      = 12
)

func (r *Refusal) Error() string { return fmt.Sprintf("%.200s (gRPC code %d)", r.Message, r.Code) }

// codeOf returns the gRPC code of a Refusal, and 0 for any other error.
func codeOf(err error) uint32 {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.Code
	}
	return 0
}

// lacksTree reports a refusal from a provider that works, but has no tree with the digest asked for.
func lacksTree(err error) bool {
	code := codeOf(err)
	return code == codeNotFound || code == codeFailedPrecondition
}

// Tree names one index of one checkpoint, and the digest that answers are checked against.
type Tree struct {
	Dataset string
	Index   uint32
	End     uint64
	Digest  object.Hash
}

// Question asks for a page of the entries in some ranges of a tree, or for their number.
type Question struct {
	Tree   Tree
	Ranges []ads.Range
	Count  bool
	// MaxEntries and Descending are as in query.PageRequest. A count has neither.
	MaxEntries uint32
	Descending bool
}

// Answer is a provider's proof, and the position at which it cut the page short, if it did.
type Answer struct {
	Proof []byte
	Cut   *ads.Position
}

// request is an encoded Question. Equal questions give equal requests.
type request struct {
	count bool
	body  string
}

// encode returns a ProveRequest or a CountRequest, whose first two fields are the same.
func (q Question) encode() request {
	tree := chainstate.Message{}.Bytes(1, []byte(q.Tree.Dataset)).Uint(2, uint64(q.Tree.Index)).Uint(3, q.Tree.End).Bytes(4, q.Tree.Digest[:])
	body := chainstate.Message{}.Bytes(1, tree)
	for _, r := range q.Ranges {
		bounds := chainstate.Message{}.Bytes(1, encodePosition(r.Start))
		if r.Stop != nil {
			bounds = bounds.Bytes(2, encodePosition(*r.Stop))
		}
		body = body.Bytes(2, bounds)
	}
	return request{q.Count, string(body.Uint(3, uint64(q.MaxEntries)).Bool(4, q.Descending))}
}

func encodePosition(p ads.Position) []byte { return chainstate.Message{}.Bytes(1, p.Key).Uint(2, p.ID) }

func (r request) method() string {
	if r.count {
		return "Count"
	}
	return "Prove"
}

// encodeBatch returns a BatchRequest.
func encodeBatch(requests []request) []byte {
	var batch chainstate.Message
	for _, r := range requests {
		kind := protowire.Number(1)
		if r.count {
			kind = 2
		}
		batch = batch.Bytes(1, chainstate.Message{}.Bytes(kind, []byte(r.body)))
	}
	return batch
}

// reply is a provider's unverified answer to one request, or the reason that there is none.
type reply struct {
	Answer
	err error
}

// decodeReply reads a BatchResult. A ProveResponse and a CountResponse are its first fields.
func decodeReply(message []byte) reply {
	var d chainstate.Decoder
	var r reply
	var refusal Refusal
	for f := range d.Fields(message) {
		switch f.Number {
		case 1:
			r.Proof = f.Bytes
		case 2:
			r.Cut = &ads.Position{Key: d.Field(f.Bytes, 1).Bytes, ID: d.Field(f.Bytes, 2).Uint}
		case 3:
			refusal.Code = uint32(f.Uint)
		case 4:
			refusal.Message = string(f.Bytes)
		}
	}
	if r.err = d.Err; refusal.Code != 0 {
		r.err = &refusal
	}
	return r
}

// decodeBatch reads a BatchResponse, which answers at least the first of the items asked for.
func decodeBatch(message []byte, asked int) ([]reply, error) {
	var d chainstate.Decoder
	var replies []reply
	for f := range d.Fields(message) {
		if f.Number != 1 {
			continue
		}
		if len(replies) == asked {
			return nil, errors.New("its batch has more results than were asked for")
		}
		replies = append(replies, decodeReply(f.Bytes))
	}
	if d.Err == nil && len(replies) == 0 {
		return nil, errors.New("its batch has no result")
	}
	return replies, d.Err
}
