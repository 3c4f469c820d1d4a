package client

import (
	"errors"
	"fmt"
	"strings"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/pkg/client/internal/fault"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/trust"
)

// Errors in what the caller asked for. A bad query is a *query.Error.
var (
	// ErrInvalid reports an option that makes no sense.
	ErrInvalid = errors.New("invalid option")
	// ErrNoDataset reports a dataset that provably does not exist.
	ErrNoDataset = errors.New("no such dataset")
	// ErrHeight reports a height that the chain has not reached, or that lies before a dataset's history begins.
	ErrHeight = errors.New("no answer as of block")
	// ErrNoRoot reports a store that Init has not prepared.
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
	// ErrFork reports two validly signed headers that cannot be of one chain.
	ErrFork = trust.ErrFork
	// ErrUntrusted reports a header that no trusted validators signed. It may be genuine.
	ErrUntrusted = trust.ErrUntrusted
	// ErrSampled reports a saved proof that rests on a sampled digest. Pass Sampled to Verify or VerifyAt to open it.
	ErrSampled = errors.New("it rests on a sampled digest, which could hide or invent rows, so it opens only if you ask for assurance sampled")
	// ErrProofFile reports a saved proof that is damaged or of another format version.
	ErrProofFile = prooffile.ErrFormat
)

// ErrNotAudited reports that a wait for an audit ran out.
var ErrNotAudited = errors.New("not audited in time")

// ErrProofTooLarge reports a proof that would pass QueryOptions.MaxProofBytes.
var ErrProofTooLarge = errors.New("the proof is too large")

type (
	// VerificationError reports an answer that arrived and failed its check.
	VerificationError = fault.VerificationError
	// DigestError is the cause of a VerificationError when an accepted digest is itself wrong.
	DigestError = fault.DigestError
	// UnavailableError reports a server that gave no answer.
	UnavailableError = fault.UnavailableError
)

// ProofHeaderError is the cause of a VerificationError when nothing that is trusted confirms
// the header of a saved proof. VerifyAt needs the hash of the block at Height.
type ProofHeaderError struct {
	Height int64
	Err    error
}

func (e *ProofHeaderError) Error() string { return e.Err.Error() }

func (e *ProofHeaderError) Unwrap() error { return e.Err }

// ScanLimitError reports a query that would fetch too many objects from the node.
type ScanLimitError struct {
	Objects, Limit uint64
	// Reason is as Summary.TailReason.
	Reason string
	// Unaudited is set if the scan would be shorter once indexes that the datasets already have were audited.
	Unaudited bool
	// Suggestion holds the commands, one to a line, that add indexes which would serve the query.
	Suggestion string
	// Certify holds the commands that make exact the digests which an exact query could
	// not use. Price is what the node says that they cost in all, if it says.
	Certify, Price string
}

func (e *ScanLimitError) Error() string {
	text := fmt.Sprintf("the query would scan %d objects that no usable index covers, and the limit is %d", e.Objects, e.Limit)
	if e.Certify == "" {
		if e.Reason != "" {
			text += ": " + e.Reason
		}
		return text
	}
	text += "; some of its digests are not exact yet, and validators can rebuild them now"
	if e.Price != "" {
		text += ", for " + e.Price
	}
	return text + ": " + strings.ReplaceAll(e.Certify, "\n", "; ")
}

// noDatasetError is ErrNoDataset for one name.
type noDatasetError struct{ name string }

func (e noDatasetError) Error() string { return fmt.Sprintf("%v: %q", ErrNoDataset, e.name) }

func (noDatasetError) Unwrap() error { return ErrNoDataset }

func nodeName(node cometrpc.Node) string { return "node " + node.String() }

// unavailable reports a failed request to a node.
func unavailable(node cometrpc.Node, err error) error {
	if network, ok := errors.AsType[*cometrpc.NetworkError](err); ok {
		err = network.Err
	}
	return &UnavailableError{From: nodeName(node), Err: err}
}

// headerError turns a failure to get a trusted header into a VerificationError or an UnavailableError.
func headerError(node cometrpc.Node, err error) error {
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
