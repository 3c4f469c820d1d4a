package types

import (
	"google.golang.org/grpc/codes"

	"cosmossdk.io/errors"
)

// The dataset module's errors.
var (
	ErrInvalidParams      = errors.RegisterWithGRPCCode(ModuleName, 2, codes.InvalidArgument, "invalid dataset parameters")
	ErrInvalidDataset     = errors.RegisterWithGRPCCode(ModuleName, 3, codes.InvalidArgument, "invalid dataset")
	ErrDatasetExists      = errors.RegisterWithGRPCCode(ModuleName, 4, codes.AlreadyExists, "dataset already exists")
	ErrDatasetNotFound    = errors.RegisterWithGRPCCode(ModuleName, 5, codes.NotFound, "no such dataset")
	ErrInvalidIndex       = errors.RegisterWithGRPCCode(ModuleName, 6, codes.InvalidArgument, "invalid index")
	ErrIndexExists        = errors.RegisterWithGRPCCode(ModuleName, 7, codes.AlreadyExists, "index already exists")
	ErrIndexNotFound      = errors.RegisterWithGRPCCode(ModuleName, 8, codes.NotFound, "no such index")
	ErrNotOwner           = errors.RegisterWithGRPCCode(ModuleName, 9, codes.PermissionDenied, "not the dataset's owner")
	ErrNotWriter          = errors.RegisterWithGRPCCode(ModuleName, 10, codes.PermissionDenied, "not a writer of the dataset")
	ErrInvalidRow         = errors.RegisterWithGRPCCode(ModuleName, 11, codes.InvalidArgument, "invalid row")
	ErrImportOffset       = errors.RegisterWithGRPCCode(ModuleName, 12, codes.FailedPrecondition, "batch is not the import's next")
	ErrObjectNotFound     = errors.RegisterWithGRPCCode(ModuleName, 13, codes.NotFound, "no such object")
	ErrCheckpointNotFound = errors.RegisterWithGRPCCode(ModuleName, 14, codes.NotFound, "no such checkpoint")
	ErrInvalidPage        = errors.RegisterWithGRPCCode(ModuleName, 15, codes.DataLoss, "malformed page")
	ErrInvalidImport      = errors.RegisterWithGRPCCode(ModuleName, 16, codes.InvalidArgument, "invalid import id")
)
