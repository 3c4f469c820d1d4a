package client

import (
	"errors"

	"github.com/eveca/eveca/internal/light"
	"github.com/eveca/eveca/pkg/object"
)

// Errors in what the caller asked for. A bad query is a *query.Error.
var (
	// ErrInvalid reports an option that makes no sense.
	ErrInvalid = light.ErrInvalid
	// ErrNoDataset reports a dataset that provably does not exist.
	ErrNoDataset = light.ErrNoDataset
	// ErrNoRoot reports a home that Init has not prepared.
	ErrNoRoot = light.ErrNoRoot
	// ErrBadStore reports a store that is damaged or of another format version.
	ErrBadStore = light.ErrBadStore
	// ErrOtherChain reports that Init would discard the trust root of another chain.
	ErrOtherChain = light.ErrOtherChain
)

// Causes of a VerificationError.
var (
	// ErrStale reports a header that is too old, or lower than one already verified.
	ErrStale = light.ErrStale
	// ErrExpired reports that the latest trusted header is past the trusting period.
	ErrExpired = light.ErrExpired
	// ErrFork reports two validly signed headers at one height.
	ErrFork = light.ErrFork
	// ErrUntrusted reports a header that no trusted validators signed. It may be genuine.
	ErrUntrusted = light.ErrUntrusted
	// ErrProofFile reports a saved proof that is damaged or of an unknown format version.
	ErrProofFile = light.ErrProofFile
)

// ErrNotAudited reports that a wait for an audit ran out.
var ErrNotAudited = light.ErrNotAudited

// VerificationError reports an answer that arrived and failed its check.
type VerificationError struct {
	// From names the node, provider or file that it came from. It is empty if the
	// fault is the client's own, as with ErrExpired.
	From string
	// Evidence is what failed, as it came: light blocks, a state value and its two
	// proofs, a run of objects, or a provider's proof.
	Evidence [][]byte
	Err      error
}

func (e *VerificationError) Error() string { return (*light.VerificationError)(e).Error() }

func (e *VerificationError) Unwrap() error { return e.Err }

// DigestError is the cause of a VerificationError when an accepted digest is itself
// wrong. No provider can give a correct answer from it, and a dispute will succeed.
type DigestError struct {
	Dataset string
	// Index is the position in the dataset's list, and End the checkpoint's end.
	Index  uint32
	End    uint64
	Digest object.Hash
	Err    error
}

func (e *DigestError) Error() string { return (*light.DigestError)(e).Error() }

func (e *DigestError) Unwrap() error { return e.Err }

// UnavailableError reports a server that gave no answer. That does not show that the server lied.
type UnavailableError struct {
	// From names the node or provider.
	From string
	Err  error
}

func (e *UnavailableError) Error() string { return (*light.UnavailableError)(e).Error() }

func (e *UnavailableError) Unwrap() error { return e.Err }

// ScanLimitError reports a query that would read too many objects from the node.
type ScanLimitError struct {
	Objects, Limit uint64
	// Suggestion is the command that adds an index which would serve the query, if any.
	Suggestion string
	// Certify holds the commands, one to a line, that make exact the digests which an exact
	// query could not use. Price is what the node says that they cost in all, if it says.
	Certify, Price string
}

func (e *ScanLimitError) Error() string { return (*light.ScanLimitError)(e).Error() }

// publicError gives an error of the core this package's types. They have the same fields
// as the core's, but cannot be aliases: that would change the API.
func publicError(err error) error {
	switch e := err.(type) { //nolint:errorlint // wrapped errors are left to nestedError
	case nil:
		return nil
	case *light.VerificationError:
		return &VerificationError{e.From, e.Evidence, publicError(e.Err)}
	case *light.DigestError:
		return (*DigestError)(e)
	case *light.UnavailableError:
		return (*UnavailableError)(e)
	case *light.ScanLimitError:
		return (*ScanLimitError)(e)
	}
	if nested := (nestedError{err}); nested.holdsCoreError() {
		return nested
	}
	return err
}

// nestedError lets errors.As find this package's types where an error wraps the core's.
type nestedError struct{ error }

func (e nestedError) Unwrap() error { return e.error }

func (e nestedError) holdsCoreError() bool {
	return e.As(new(*VerificationError)) || e.As(new(*DigestError)) || e.As(new(*UnavailableError)) || e.As(new(*ScanLimitError))
}

func (e nestedError) As(target any) bool {
	switch target.(type) {
	case **VerificationError:
		return convertAs[*light.VerificationError](e.error, target)
	case **DigestError:
		return convertAs[*light.DigestError](e.error, target)
	case **UnavailableError:
		return convertAs[*light.UnavailableError](e.error, target)
	case **ScanLimitError:
		return convertAs[*light.ScanLimitError](e.error, target)
	}
	return false
}

func convertAs[Core error](err error, target any) bool {
	core, ok := errors.AsType[Core](err)
	return ok && errors.As(publicError(core), target)
}
