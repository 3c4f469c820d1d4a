package client

import (
	"errors"
	"fmt"

	"github.com/eveca/eveca/internal/base/noderpc"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/internal/trust"
	"github.com/eveca/eveca/pkg/object"
)

// Errors in what the caller asked for. A bad query is a *query.Error.
var (
	// ErrInvalid reports an option that makes no sense.
	ErrInvalid = errors.New("invalid option")
	// ErrNoDataset reports a dataset that provably does not exist.
	ErrNoDataset = errors.New("no such dataset")
	// ErrNoRoot reports a home that Init has not prepared.
	ErrNoRoot = trust.ErrNoStore
	// ErrBadStore reports a store that is damaged or of another format version.
	ErrBadStore = trust.ErrBadStore
	// ErrOtherChain reports that Init would discard the trust root of another chain.
	ErrOtherChain = trust.ErrOtherChain
)

// Causes of a VerificationError.
var (
	// ErrStale reports a header that is too old, or lower than one already verified.
	ErrStale = trust.ErrStale
	// ErrExpired reports that the latest trusted header is past the trusting period.
	ErrExpired = trust.ErrExpired
	// ErrFork reports two validly signed headers at one height.
	ErrFork = trust.ErrFork
	// ErrUntrusted reports a header that nothing trusted vouches for. It may be genuine.
	ErrUntrusted = trust.ErrUntrusted
	// ErrProofFile reports a saved proof that is damaged or of another format version.
	ErrProofFile = prooffile.ErrFormat
)

// ErrNotAudited reports that QueryOptions.Wait ran out.
var ErrNotAudited = errors.New("not audited in time")

// VerificationError reports an answer that came and failed its check.
type VerificationError struct {
	// From names the node, provider or file that it came from. It is empty if the
	// fault is the client's own, as with ErrExpired.
	From string
	// Evidence is what failed, as it came: light blocks, a state value and its two
	// proofs, a run of objects, or a provider's proof.
	Evidence [][]byte
	Err      error
}

func (e *VerificationError) Error() string {
	if e.From == "" {
		return e.Err.Error()
	}
	return fmt.Sprintf("%s failed verification: %v", e.From, e.Err)
}

func (e *VerificationError) Unwrap() error { return e.Err }

// DigestError is the cause of a VerificationError when an accepted digest is itself
// wrong. No provider can answer truly from it, and a dispute will succeed.
type DigestError struct {
	Dataset string
	// Index is the position in the dataset's list, and End the checkpoint's end.
	Index  uint32
	End    uint64
	Digest object.Hash
	Err    error
}

func (e *DigestError) Error() string {
	return fmt.Sprintf("the accepted digest of index %d of %s at checkpoint %d is wrong: %v", e.Index, e.Dataset, e.End, e.Err)
}

func (e *DigestError) Unwrap() error { return e.Err }

// UnavailableError reports a server that gave no answer. It is no sign of a lie.
type UnavailableError struct {
	// From names the node or provider.
	From string
	Err  error
}

func (e *UnavailableError) Error() string {
	return fmt.Sprintf("%s gave no answer: %v", e.From, e.Err)
}

func (e *UnavailableError) Unwrap() error { return e.Err }

// ScanLimitError reports a query that would read too many objects from the node.
type ScanLimitError struct {
	Objects, Limit uint64
	// Suggestion is the command that adds an index which would serve the query, if any.
	Suggestion string
}

func (e *ScanLimitError) Error() string {
	return fmt.Sprintf("the query would scan %d objects that no usable index covers, and the limit is %d", e.Objects, e.Limit)
}

func nodeName(node *noderpc.Conn) string { return "node " + node.String() }

// unavailable reports a failed request to a node.
func unavailable(node *noderpc.Conn, err error) error {
	if network, ok := errors.AsType[*noderpc.NetworkError](err); ok {
		err = network.Err
	}
	return &UnavailableError{From: nodeName(node), Err: err}
}

// headerError sorts a failure to get a trusted header into a lie or a silence.
func headerError(node *noderpc.Conn, err error) error {
	rejected, ok := errors.AsType[*trust.HeaderError](err)
	switch {
	case ok:
		failure := &VerificationError{From: "node " + rejected.Server, Err: rejected.Err}
		for _, block := range rejected.Blocks {
			encoding, err := trust.EncodeBlock(block)
			failure.Evidence, failure.Err = append(failure.Evidence, encoding), errors.Join(failure.Err, err)
		}
		return failure
	case errors.Is(err, ErrExpired):
		return &VerificationError{Err: err}
	}
	return unavailable(node, err)
}
