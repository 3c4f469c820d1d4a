// Package fault holds the errors by which the light client tells a server that lied from
// one that did not answer. Package client and its parts share them.
package fault

import (
	"fmt"

	"github.com/eveca/eveca/pkg/object"
)

// VerificationError reports an answer that arrived and failed its check.
type VerificationError struct {
	// From names the node, provider or file that the answer came from. It is empty if the
	// fault is the client's own, as with ErrExpired.
	From string
	// ByProvider is set if that is a provider. A query with QueryOptions.Scan needs none.
	ByProvider bool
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
// wrong. No provider can give a correct answer from it, and a dispute will succeed.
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

// UnavailableError reports a server that gave no answer. That does not show that the server lied.
type UnavailableError struct {
	// From names the node or provider.
	From string
	Err  error
}

func (e *UnavailableError) Error() string {
	return fmt.Sprintf("%s gave no answer: %v", e.From, e.Err)
}

func (e *UnavailableError) Unwrap() error { return e.Err }
