package noderpc

import (
	"errors"
	"fmt"

	errorsmod "cosmossdk.io/errors"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/cometrpc"
)

// Causes of a NetworkError, beside those of package net and of the context.
var (
	ErrTooLarge  = cometrpc.ErrTooLarge
	ErrMalformed = cometrpc.ErrMalformed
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
type RPCError = cometrpc.RPCError

// withCodes gives an error of package cometrpc the codes by which SDK and gRPC code tells errors apart.
func withCodes(err error) error {
	if failed, ok := errors.AsType[*cometrpc.NetworkError](err); ok {
		return (*NetworkError)(failed)
	}
	if refused, ok := errors.AsType[*cometrpc.QueryError](err); ok {
		return (*QueryError)(refused)
	}
	return err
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

// GRPCStatus returns the gRPC code from which the SDK made this ABCI code, or Unknown
// where several gRPC codes lead to it.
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
