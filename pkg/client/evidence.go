package client

import (
	"context"
	"iter"

	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// evidence supplies the material for one answer. It is the network, a recorder round the
// network, or a saved proof.
type evidence interface {
	// origin names where state and objects come from.
	origin() string
	// state returns an unverified claim for each key, at the answer's height.
	state(ctx context.Context, keys []chainstate.Key) ([]stateClaim, error)
	// objects yields the unverified encodings of a run in batches. The caller must stop at an error or
	// an empty batch. The network's may be called from several goroutines at once.
	objects(ctx context.Context, dataset string, first, end uint64) iter.Seq2[[][]byte, error]
	// runningHash returns an unverified running hash, and the id that it is said to come before,
	// which should be near the one given and not above it. That id is 0 if there is none.
	runningHash(ctx context.Context, dataset string, id uint64) (uint64, object.Hash, error)
	// usedRun is told each verified run that the query reads, which may have come from a cache.
	usedRun(dataset string, from mark, run []object.Object) error
	// page, count and groups return answers that the tree has verified. They wrap
	// query.ErrUnavailable if there is none.
	page(ctx context.Context, tree acceptedTree, request query.PageRequest) (provenPage, error)
	count(ctx context.Context, tree acceptedTree, ranges []ads.Range) (provenCount, error)
	groups(ctx context.Context, tree acceptedTree, request query.GroupRequest) (provenGroups, error)
	// announce says which of those will probably be asked for next.
	announce(questions []providers.Question)
}

// partialEvidence is evidence that cannot supply everything: a saved proof.
// The reader asks what it holds, and chooses its way accordingly.
type partialEvidence interface {
	hasState(key chainstate.Key) bool
	hasObjects(dataset string, first, end uint64) bool
}

// stateClaim is a value, empty if there is said to be none, and its ICS-23 proof.
type stateClaim struct {
	value []byte
	proof cmtcrypto.ProofOps
}

// fields returns the value and then the steps of the proof.
func (c stateClaim) fields() [][]byte {
	fields := [][]byte{c.value}
	for _, op := range c.proof.Ops {
		fields = append(fields, op.Data)
	}
	return fields
}

// claimOf is the inverse of fields, for a proof of two steps.
func claimOf(fields [][]byte) stateClaim {
	return stateClaim{fields[0], cmtcrypto.ProofOps{Ops: []cmtcrypto.ProofOp{{Data: fields[1]}, {Data: fields[2]}}}}
}

func sizeOf(parts [][]byte) (size uint64) {
	for _, part := range parts {
		size += uint64(len(part))
	}
	return size
}
