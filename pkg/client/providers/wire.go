package providers

import (
	"context"
	"errors"
	"fmt"

	"github.com/eveca/eveca/internal/protoshape"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/endpoint"
	providerv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/provider/v1"
	"github.com/eveca/eveca/pkg/object"
)

// MaxResponseBytes is the most that the provider API lets one response hold.
const MaxResponseBytes = 16 << 20

// groupPageBytes is the size of proof that is asked for in a page of groups. Verified groups take many times that in memory.
const groupPageBytes = 1 << 20

// Dialer returns a connection to a provider, which may open on its first call. The
// connection must not go to an address that the reach leaves out.
type Dialer func(at endpoint.Endpoint, reach endpoint.Reach) (Conn, error)

// Conn carries calls of eveca.provider.v1.Query to one provider. It must be safe for concurrent use.
type Conn interface {
	// Batch calls the method of that name. The request and the response are protobuf
	// encodings. If the provider answers with an error, that is a *Refusal.
	Batch(ctx context.Context, request []byte) ([]byte, error)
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

// Question asks for a page of the entries in some ranges of a tree, for their number, or for a page of their groups.
type Question struct {
	Tree   Tree
	Ranges []ads.Range
	Count  bool
	Groups *ads.Grouping
	// MaxEntries and Descending are as in query.PageRequest. Only a page of entries has them.
	MaxEntries uint32
	Descending bool
	// AllPages says that if this page is cut short, the same question for the rest will follow.
	AllPages bool
	// Verifier, if set, may be given the question and an answer at any time, so the ranges must never change.
	Verifier Verifier
}

// Answer is a provider's proof, and the position at which it cut the page short, if it did.
type Answer struct {
	Proof []byte
	Cut   *ads.Position
	// verification is set if the answer came early.
	verification verification
}

// request is a Question, encoded as a BatchRequest of one item. Equal questions give equal requests.
// Protobuf appends the repeated fields of concatenated messages, so requests in a row are one BatchRequest.
type request string

func (q Question) encode() request {
	tree := &providerv1.Tree{Dataset: q.Tree.Dataset, Index: q.Tree.Index, End: q.Tree.End, Digest: q.Tree.Digest[:]}
	ranges := make([]*providerv1.Range, len(q.Ranges))
	for i, r := range q.Ranges {
		ranges[i] = &providerv1.Range{Start: &providerv1.Position{Key: r.Start.Key, Id: r.Start.ID}}
		if r.Stop != nil {
			ranges[i].Stop = &providerv1.Position{Key: r.Stop.Key, Id: r.Stop.ID}
		}
	}
	item := &providerv1.BatchItem{Prove: &providerv1.ProveRequest{Tree: tree, Ranges: ranges, MaxEntries: q.MaxEntries, Descending: q.Descending}}
	if q.Count {
		item = &providerv1.BatchItem{Count: &providerv1.CountRequest{Tree: tree, Ranges: ranges}}
	}
	if g := q.Groups; g != nil {
		grouping := &providerv1.Grouping{Fields: uint32(g.Fields), BucketSeconds: g.Bucket.Seconds, BucketMonths: g.Bucket.Months, Totals: g.Totals}
		item = &providerv1.BatchItem{Groups: &providerv1.GroupsRequest{Tree: tree, Ranges: ranges, Grouping: grouping, MaxProofBytes: groupPageBytes}}
	}
	encoding, _ := (&providerv1.BatchRequest{Items: []*providerv1.BatchItem{item}}).Marshal() // strings, bytes and numbers always encode
	return request(encoding)
}

func encodeBatch(requests []request) (batch []byte) {
	for _, r := range requests {
		batch = append(batch, r...)
	}
	return batch
}

// reply is a provider's unverified answer to one request, or the reason that there is none.
type reply struct {
	Answer
	err error
}

// fieldsPerResult counts a BatchResult, its four fields and the two of its cut.
const fieldsPerResult = 7

// decodeBatch reads a BatchResponse, which answers at least the first of the items asked for.
func decodeBatch(message []byte, asked int) ([]reply, error) {
	var response providerv1.BatchResponse
	// The spare fields let a later provider say more.
	most := 2 * fieldsPerResult * asked
	if err := (protoshape.Limit{Each: most, Total: most}).Unmarshal(message, &response); err != nil {
		return nil, err
	}
	if len(response.Results) == 0 || len(response.Results) > asked {
		return nil, fmt.Errorf("its batch has %d results for %d requests", len(response.Results), asked)
	}
	replies := make([]reply, len(response.Results))
	for i, result := range response.Results {
		if result.Code != 0 {
			replies[i].err = &Refusal{result.Code, result.Message}
			continue
		}
		replies[i].Proof = result.Proof
		if result.Cut != nil {
			replies[i].Cut = &ads.Position{Key: result.Cut.Key, ID: result.Cut.Id}
		}
	}
	return replies, nil
}
