package noderpc

import (
	"errors"
	"fmt"

	errorsmod "cosmossdk.io/errors"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Causes of a NetworkError, beside those of package net and of the context.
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

// GRPCStatus makes status.Code report Unavailable.
func (e *NetworkError) GRPCStatus() *status.Status { return status.New(codes.Unavailable, e.Error()) }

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

// QueryError is the application's refusal of a query. It matches its registered
// error under errors.Is, and status.Code reads it too.
type QueryError struct {
	Codespace string
	Code      uint32
	Log       string
}

func (e *QueryError) Error() string { return e.Log }

func (e *QueryError) Unwrap() error { return errorsmod.ABCIError(e.Codespace, e.Code, e.Log) }

// GRPCStatus undoes the SDK's mapping of gRPC codes to ABCI codes, as far as it can be undone.
func (e *QueryError) GRPCStatus() *status.Status {
	code := codes.Unknown
	switch {
	case errors.Is(e, sdkerrors.ErrKeyNotFound):
		code = codes.NotFound
	case errors.Is(e, sdkerrors.ErrInvalidRequest):
		code = codes.InvalidArgument
	case errors.Is(e, sdkerrors.ErrUnauthorized):
		code = codes.Unauthenticated
	case errors.Is(e, sdkerrors.ErrInvalidHeight), errors.Is(e, sdkerrors.ErrNotFound):
		// The height is still to come, or has been pruned.
		code = codes.OutOfRange
	}
	return status.New(code, e.Log)
}
