// Package failure sorts the light client's errors into the three classes that every front
// end reports, and says what a user can do about each. It builds for WebAssembly.
package failure

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

// Class is a kind of failure. Its value is the exit status of a command that fails so.
type Class int

const (
	// Unavailable means that the question could not be asked or no answer came.
	Unavailable Class = 1
	// Usage means a fault in the command line, the request or the query.
	Usage Class = 2
	// Rejected means that an answer came and did not pass verification.
	Rejected Class = 3
)

// UsageError marks an error as a fault in what the user asked for.
type UsageError struct{ Err error }

func (e UsageError) Error() string { return e.Err.Error() }

func (e UsageError) Unwrap() error { return e.Err }

// AdvisedError carries advice that replaces what Advice would say of Err.
type AdvisedError struct {
	Advice string
	Err    error
}

func (e AdvisedError) Error() string { return e.Err.Error() }

func (e AdvisedError) Unwrap() error { return e.Err }

// ClassOf classifies an error that is not nil.
func ClassOf(err error) Class {
	is := func(target error) bool { return errors.Is(err, target) }
	switch {
	case errors.As(err, new(*client.VerificationError)):
		return Rejected
	case errors.As(err, new(*query.Error)), errors.As(err, new(UsageError)),
		slices.ContainsFunc([]error{client.ErrInvalid, client.ErrNoDataset, client.ErrHeight, client.ErrNoRoot, client.ErrOtherChain}, is):
		return Usage
	}
	return Unavailable
}

// IsBadProof reports whether a query ended because a provider lied, and no other answered.
func IsBadProof(err error) bool {
	lie, ok := errors.AsType[*client.VerificationError](err)
	return ok && lie.ByProvider && !errors.As(err, new(*client.DigestError))
}

const freshRoot = "eveca init --node URL --trust-height H --trust-hash HASH"

// Advice says what the user can do about an error, or returns "".
func Advice(err error) string {
	if advised, ok := errors.AsType[AdvisedError](err); ok {
		return advised.Advice
	}
	if wrong, ok := errors.AsType[*client.DigestError](err); ok {
		return fmt.Sprintf("a scan (--scan) does without the index. Dispute the digest, and validators will rebuild it: evecad tx audit dispute %s %d %d %s --from KEY",
			wrong.Dataset, wrong.Index, wrong.End, wrong.Digest)
	}
	if IsBadProof(err) {
		return "ask again with --scan, which reads the rows from the node, or name another provider with --provider (see 'eveca providers')"
	}
	if scan, ok := errors.AsType[*client.ScanLimitError](err); ok {
		return scanAdvice(scan)
	}
	switch {
	case errors.Is(err, client.ErrSampled):
		return "open it with --assurance sampled, or have the query saved again for an exact proof"
	case errors.Is(err, client.ErrNoRoot):
		return "run: eveca init --node URL --genesis FILE"
	case errors.Is(err, client.ErrBadStore), errors.Is(err, client.ErrOtherChain):
		return "'eveca init --force' sets the store aside and starts afresh, and --home names another"
	case errors.Is(err, client.ErrExpired), errors.Is(err, client.ErrUntrusted):
		return "if this is the right chain, get a recent block's hash from a source that you trust, and run: " + freshRoot
	case errors.Is(err, client.ErrStale):
		return "try another --node, or, if the chain was started afresh, 'eveca init --force'"
	case errors.Is(err, client.ErrNotAudited):
		return "raise --timeout, see 'eveca providers', or leave out --wait: the answer is complete without it"
	case errors.Is(err, context.DeadlineExceeded):
		return "--node-timeout bounds each request to the node, and a query's --timeout the whole of it"
	}
	return ""
}

func scanAdvice(scan *client.ScanLimitError) string {
	switch {
	case scan.Certify != "":
		return "ask again with --wait, after certifying if no exact digest is on its way; or raise --max-scan; or accept --assurance sampled"
	case scan.Suggestion != "":
		return "raise --max-scan, or add an index: " + strings.ReplaceAll(scan.Suggestion, "\n", "; ")
	case scan.Unaudited:
		return "raise --max-scan, or ask again once the indexes are audited (see --wait)"
	}
	return "raise --max-scan"
}
