package types

import (
	"google.golang.org/grpc/codes"

	"cosmossdk.io/errors"
)

// The provider registry's errors.
var (
	ErrInvalidParams      = errors.RegisterWithGRPCCode(ModuleName, 2, codes.InvalidArgument, "invalid provider registry parameters")
	ErrInvalidProvider    = errors.RegisterWithGRPCCode(ModuleName, 3, codes.InvalidArgument, "invalid provider")
	ErrProviderExists     = errors.RegisterWithGRPCCode(ModuleName, 4, codes.AlreadyExists, "provider is already registered")
	ErrProviderNotFound   = errors.RegisterWithGRPCCode(ModuleName, 5, codes.NotFound, "no such provider")
	ErrInvalidAmount      = errors.RegisterWithGRPCCode(ModuleName, 6, codes.InvalidArgument, "invalid amount")
	ErrBondTooLow         = errors.RegisterWithGRPCCode(ModuleName, 7, codes.FailedPrecondition, "bond is too low")
	ErrJailed             = errors.RegisterWithGRPCCode(ModuleName, 8, codes.FailedPrecondition, "provider is jailed")
	ErrNotJailed          = errors.RegisterWithGRPCCode(ModuleName, 9, codes.FailedPrecondition, "provider is not jailed")
	ErrBanned             = errors.RegisterWithGRPCCode(ModuleName, 10, codes.FailedPrecondition, "provider is banned")
	ErrUnbonding          = errors.RegisterWithGRPCCode(ModuleName, 11, codes.FailedPrecondition, "provider is unbonding")
	ErrAlreadyCommitted   = errors.RegisterWithGRPCCode(ModuleName, 12, codes.AlreadyExists, "a commitment is final")
	ErrCheckpointClosed   = errors.RegisterWithGRPCCode(ModuleName, 13, codes.FailedPrecondition, "checkpoint is closed to commitments")
	ErrRootMismatch       = errors.RegisterWithGRPCCode(ModuleName, 14, codes.InvalidArgument, "root does not match the chain's data")
	ErrCommitmentNotFound = errors.RegisterWithGRPCCode(ModuleName, 15, codes.NotFound, "no such commitment")
)
