package client

import (
	"context"

	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/provider/providerpb"
)

// evidence supplies the untrusted material for one answer. It is the network, the
// network being recorded, or a recording, so a saved proof goes through the very
// checks that the query did.
type evidence interface {
	// origin names where state and objects come from.
	origin() string
	// state returns one claim for each key, at the answer's height.
	state(ctx context.Context, keys []stateKey) ([]stateClaim, error)
	// objects returns the encodings of some objects from first on.
	objects(ctx context.Context, dataset string, first, end uint64) ([][]byte, error)
	// tree returns an answer that has passed the question's check. It wraps
	// query.ErrUnavailable if nobody offered one.
	tree(ctx context.Context, q treeQuestion) (treeAnswer, error)
}

type stateKey struct {
	store string
	key   []byte
}

// stateClaim is a value, empty if there is said to be none, and its ICS-23 proof.
type stateClaim struct {
	value []byte
	proof cmtcrypto.ProofOps
}

func (c stateClaim) fields() [][]byte {
	fields := [][]byte{c.value}
	for _, op := range c.proof.Ops {
		fields = append(fields, op.Data)
	}
	return fields
}

// treeQuestion is a request to a provider, and the check of its answer.
type treeQuestion struct {
	ask   func(context.Context, providerpb.QueryClient) (treeAnswer, error)
	check func(treeAnswer) (progress, error)
}

type treeAnswer struct {
	proof []byte
	cut   *ads.Position
}

// progress is how much a verified answer brought.
type progress struct {
	// whole is set if it is all that was asked for.
	whole          bool
	entries, bytes int
}
