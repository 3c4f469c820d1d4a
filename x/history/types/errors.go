package types

import (
	"google.golang.org/grpc/codes"

	"cosmossdk.io/errors"
)

// The history module's errors.
var (
	ErrInvalidMapping = errors.RegisterWithGRPCCode(ModuleName, 2, codes.InvalidArgument, "invalid mapping")
	ErrDisabled       = errors.RegisterWithGRPCCode(ModuleName, 3, codes.FailedPrecondition, "this chain records no history")
)
