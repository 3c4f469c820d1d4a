package types

import (
	"context"
	"time"

	"cosmossdk.io/core/address"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// BankKeeper is what the module needs to hold deposits and pools, and to burn slashes.
type BankKeeper interface {
	GetBalance(ctx context.Context, address sdk.AccAddress, denom string) sdk.Coin
	SendCoinsFromAccountToModule(ctx context.Context, from sdk.AccAddress, module string, amount sdk.Coins) error
	SendCoinsFromModuleToAccount(ctx context.Context, module string, to sdk.AccAddress, amount sdk.Coins) error
	SendCoinsFromModuleToModule(ctx context.Context, from, to string, amount sdk.Coins) error
	BurnCoins(ctx context.Context, module string, amount sdk.Coins) error
}

// StakingKeeper gives the validators whose watchers endorse digests. It is optional.
type StakingKeeper interface {
	ValidatorAddressCodec() address.Codec
	Validator(ctx context.Context, address sdk.ValAddress) (stakingtypes.ValidatorI, error)
	GetLastValidatorPower(ctx context.Context, address sdk.ValAddress) (int64, error)
	GetLastTotalPower(ctx context.Context) (math.Int, error)
	IterateLastValidatorPowers(ctx context.Context, visit func(address sdk.ValAddress, power int64) (stop bool)) error
}

// DatasetKeeper gives the data that responses are checked against.
type DatasetKeeper interface {
	Params(ctx context.Context) (datasettypes.Params, error)
	Head(ctx context.Context, name string) (datasettypes.Head, error)
	Checkpoint(ctx context.Context, target datasettypes.Target) (datasettypes.Checkpoint, error)
	ChangedAfter(ctx context.Context, height int64, among []string) ([]string, error)
	FailedSteps(ctx context.Context) ([]datasettypes.FailedStep, error)

	Dataset(ctx context.Context, name string) (datasettypes.Dataset, error)
	OwnedDataset(ctx context.Context, name, signer string) (datasettypes.Dataset, error)
	Index(ctx context.Context, target datasettypes.Target) (*object.Index, error)
	Objects(ctx context.Context, name string, span datasettypes.Span) ads.Objects
	AuditObjects(ctx context.Context, name string, span datasettypes.Span) ads.Objects
	PrepareAudit(name string, span datasettypes.Span)
}

// RegistryKeeper holds the commitments to judge and the bonds behind them.
type RegistryKeeper interface {
	Params(ctx context.Context) (registrytypes.Params, error)
	Provider(ctx context.Context, address string) (registrytypes.Provider, error)
	Forfeit(ctx context.Context, address string, amount math.Int, module string) (sdk.Coin, error)
	Jail(ctx context.Context, address string, term time.Duration) error
	Ban(ctx context.Context, address string) error
	FailedSteps(ctx context.Context) ([]datasettypes.FailedStep, error)

	LastCommitmentID(ctx context.Context) (uint64, error)
	Commitment(ctx context.Context, id uint64) (registrytypes.Commitment, error)
	CommitmentsAfter(ctx context.Context, id uint64) ([]registrytypes.Commitment, error)
	CommitmentsTo(ctx context.Context, target datasettypes.Target) ([]uint64, error)
	Judge(ctx context.Context, commitment registrytypes.Commitment, status registrytypes.CommitmentStatus) error
	Prune(ctx context.Context, commitment registrytypes.Commitment) error
	CloseBefore(ctx context.Context, target datasettypes.Target, segment uint64) error
}

// ChallengeKeeper holds the tokens.
type ChallengeKeeper interface {
	Request(ctx context.Context, commitment registrytypes.Commitment) error
	RequestSmall(ctx context.Context, commitment registrytypes.Commitment) error
	HasTokens(ctx context.Context, provider string) (bool, error)
	Token(ctx context.Context, commitmentID uint64) (*challengetypes.Token, error)
	SetToken(ctx context.Context, token challengetypes.Token) error
	ExpireTokens(ctx sdk.Context, expired func(ctx context.Context, commitmentID uint64) error)
	Retire(ctx sdk.Context, token challengetypes.Token) error
	FailedSteps(ctx context.Context) ([]datasettypes.FailedStep, error)
}
