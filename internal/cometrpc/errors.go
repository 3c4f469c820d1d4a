package cometrpc

import (
	"errors"
	"fmt"
)

// Causes of a NetworkError, beside those of the transport and of the context.
var (
	ErrTooLarge  = errors.New("response too large")
	ErrMalformed = errors.New("malformed response")
)

// NetworkError reports that no well-formed answer came.
type NetworkError struct {
	URL string
	Err error
}

func (e *NetworkError) Error() string { return fmt.Sprintf("node %s: %v", e.URL, e.Err) }

func (e *NetworkError) Unwrap() error { return e.Err }

// RPCError is CometBFT's refusal of a request, such as one for a block that it lacks.
type RPCError struct {
	Method  string `json:"-"`
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    string `json:"data"`
}

func (e *RPCError) Error() string {
	return fmt.Sprintf("node refused %s: %s: %s", e.Method, e.Message, e.Data)
}

// QueryError is the application's refusal of a query, such as one at a height that it has pruned.
type QueryError struct {
	Codespace string
	Code      uint32
	Log       string
}

func (e *QueryError) Error() string { return e.Log }
