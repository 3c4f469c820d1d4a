package jsonapi

import (
	"errors"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

// Kind says whose fault an error is. The three match the exit statuses 1, 2 and 3 of eveca.
type Kind string

// The kinds of error.
const (
	Unavailable  Kind = "unavailable"
	BadQuery     Kind = "query"
	Verification Kind = "verification"
)

// Error is a failure as a caller sees it.
type Error struct {
	Message string `json:"error"`
	Kind    Kind   `json:"kind"`
	Hint    string `json:"hint,omitempty"`
	// Position is set for a fault at one place in the statement.
	Position *Position `json:"position,omitempty"`
	// Untrusted is set if nothing that the client trusts vouches for a header, which may yet be genuine.
	Untrusted bool `json:"untrusted,omitempty"`
	// Sampled is set for a saved proof that opens only under assurance sampled.
	Sampled bool `json:"sampled,omitempty"`
	// Block is set if a saved proof's header is not trusted. It is the height of the block whose hash would confirm it.
	Block int64 `json:"block,omitempty"`
	// Retry names the option of a query, "scan" or "wait", with which asking again may succeed.
	Retry string `json:"retry,omitempty"`
}

// Position is a place in a statement.
type Position struct {
	// Offset and Length count bytes of UTF-8.
	Offset int `json:"offset"`
	Length int `json:"length"`
	// Line and Column count characters, from one.
	Line   int `json:"line"`
	Column int `json:"column"`
}

// Describe sorts and explains an error of the light client.
func Describe(err error) Error {
	described := Error{Message: err.Error(), Kind: Unavailable, Hint: failure.Advice(err), Untrusted: errors.Is(err, client.ErrUntrusted)}
	switch failure.ClassOf(err) {
	case failure.Usage:
		described.Kind = BadQuery
	case failure.Rejected:
		described.Kind = Verification
	}
	if described.Sampled = errors.Is(err, client.ErrSampled); described.Sampled {
		described.Hint = "open it with ?assurance=sampled, or have the query saved again for an exact proof"
	}
	if failure.IsBadProof(err) {
		described.Hint = `ask again with "scan": true, which reads the rows from the node`
	}
	if header, ok := errors.AsType[*client.ProofHeaderError](err); ok {
		described.Block = header.Height
	}
	described.Retry = retryOption(err)
	if fault, ok := errors.AsType[*query.Error](err); ok {
		line, column := fault.Position()
		described.Position = &Position{fault.Offset, fault.Length, line, column}
	}
	return described
}

func retryOption(err error) string {
	if failure.IsBadProof(err) || errors.As(err, new(*client.DigestError)) {
		return "scan"
	}
	if scan, ok := errors.AsType[*client.ScanLimitError](err); ok && (scan.Certify != "" || scan.Suggestion == "") {
		return "wait"
	}
	return ""
}
