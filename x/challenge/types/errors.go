package types

import (
	"google.golang.org/grpc/codes"

	"cosmossdk.io/errors"
)

// The challenge module's errors.
var (
	ErrInvalidParams      = errors.RegisterWithGRPCCode(ModuleName, 2, codes.InvalidArgument, "invalid challenge parameters")
	ErrTokenNotFound      = errors.RegisterWithGRPCCode(ModuleName, 3, codes.NotFound, "no such token")
	ErrAlreadyChallenged  = errors.RegisterWithGRPCCode(ModuleName, 4, codes.AlreadyExists, "provider already has a paid token")
	ErrNothingToChallenge = errors.RegisterWithGRPCCode(ModuleName, 5, codes.FailedPrecondition, "nothing to challenge")
	ErrFeeTooHigh         = errors.RegisterWithGRPCCode(ModuleName, 6, codes.FailedPrecondition, "fee is above max_fee")
	ErrBlockTooSmall      = errors.RegisterWithGRPCCode(ModuleName, 7, codes.FailedPrecondition, "a response would not fit a block")
)
