package types

import (
	"google.golang.org/grpc/codes"

	"cosmossdk.io/errors"
)

// The audit module's errors.
var (
	ErrInvalidParams      = errors.RegisterWithGRPCCode(ModuleName, 2, codes.InvalidArgument, "invalid audit parameters")
	ErrTokenNotOpen       = errors.RegisterWithGRPCCode(ModuleName, 3, codes.FailedPrecondition, "token is not open")
	ErrNotProvider        = errors.RegisterWithGRPCCode(ModuleName, 4, codes.PermissionDenied, "only a token's provider may answer it")
	ErrInvalidPart        = errors.RegisterWithGRPCCode(ModuleName, 5, codes.InvalidArgument, "not the response's next part")
	ErrNothingToDispute   = errors.RegisterWithGRPCCode(ModuleName, 6, codes.NotFound, "no such digest to dispute")
	ErrAlreadyDisputed    = errors.RegisterWithGRPCCode(ModuleName, 7, codes.AlreadyExists, "a rebuild is already queued")
	ErrDigestExact        = errors.RegisterWithGRPCCode(ModuleName, 8, codes.FailedPrecondition, "validators have already built this tree")
	ErrInvalidPrice       = errors.RegisterWithGRPCCode(ModuleName, 9, codes.InvalidArgument, "invalid price")
	ErrVerdictNotFound    = errors.RegisterWithGRPCCode(ModuleName, 10, codes.NotFound, "no such verdict")
	ErrNothingToCertify   = errors.RegisterWithGRPCCode(ModuleName, 11, codes.FailedPrecondition, "nothing to certify")
	ErrFeeTooHigh         = errors.RegisterWithGRPCCode(ModuleName, 12, codes.FailedPrecondition, "fee is above max_fee")
	ErrNoStandingOrders   = errors.RegisterWithGRPCCode(ModuleName, 13, codes.Unimplemented, "there are no standing orders any more")
	ErrNoEndorsement      = errors.RegisterWithGRPCCode(ModuleName, 14, codes.Unimplemented, "this chain has no endorsement")
	ErrNotValidator       = errors.RegisterWithGRPCCode(ModuleName, 15, codes.FailedPrecondition, "no such validator")
	ErrNotWatcher         = errors.RegisterWithGRPCCode(ModuleName, 16, codes.PermissionDenied, "only a validator's watcher may endorse for it")
	ErrInvalidEndorsement = errors.RegisterWithGRPCCode(ModuleName, 17, codes.InvalidArgument, "invalid endorsement")
	ErrNothingToEndorse   = errors.RegisterWithGRPCCode(ModuleName, 18, codes.FailedPrecondition, "nothing to endorse")
)
