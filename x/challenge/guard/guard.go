// Package guard refuses the values of the SDK's own parameters under which an honest provider's
// response could not reach a block, or light clients could not read one. The project's modules check
// their own parameters, but have no say in those of the consensus and auth modules, so a chain wires
// a Guard round its message router:
//
//	g := guard.New(consensusKeeper.ParamsStore, accountKeeper, challengeKeeper)
//	configurator := module.NewConfigurator(cdc, g.Wrap(app.MsgServiceRouter()), app.GRPCQueryRouter())
//
// It also calls g.Check at the end of InitChain.
package guard

import (
	"context"
	"fmt"
	"slices"

	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	gogogrpc "github.com/cosmos/gogoproto/grpc"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/challenge/types"
)

// KeyType is the only type of validator key that light clients read.
const KeyType = cmttypes.ABCIPubKeyTypeEd25519

const (
	// maxSignatureGas keeps the signatures of a multisig within what the gas bounds of responses
	// and appends allow for.
	maxSignatureGas = 10_000
	// minBytesBesideEvidence holds one part of a response, the header, and the votes of a hundred validators.
	minBytesBesideEvidence = 1 << 20
)

// ConsensusParams reads the stored consensus parameters, as the consensus keeper's ParamsStore does.
type ConsensusParams interface {
	Get(context.Context) (cmtproto.ConsensusParams, error)
}

// Accounts is the part of the auth keeper that a Guard reads.
type Accounts interface {
	GetParams(context.Context) authtypes.Params
}

// Challenges is the part of the challenge keeper that a Guard asks.
type Challenges interface {
	CheckBlockLimits(context.Context, cmtproto.BlockParams) error
}

// Rule is a further check of a chain's own. It sees each module's MsgUpdateParams before the
// module does, and refuses it by returning an error.
type Rule func(ctx sdk.Context, update sdk.Msg) error

// Guard checks the parameters of the consensus and auth modules.
type Guard struct {
	consensus  ConsensusParams
	accounts   Accounts
	challenges Challenges
}

// New returns a guard.
func New(consensus ConsensusParams, accounts Accounts, challenges Challenges) Guard {
	return Guard{consensus: consensus, accounts: accounts, challenges: challenges}
}

// Check checks the stored parameters. It is for a new chain's genesis.
func (g Guard) Check(ctx context.Context) error {
	params, err := g.consensus.Get(ctx)
	if err != nil {
		return err
	}
	if err := g.checkBlockRoom(ctx, params.Block, params.Evidence); err != nil {
		return fmt.Errorf("consensus parameters: %w", err)
	}
	if err := checkTxCosts(g.accounts.GetParams(ctx)); err != nil {
		return fmt.Errorf("app_state.auth: %w", err)
	}
	return nil
}

// Wrap returns a router that registers each service with the given one, with the guard and the
// rules in front of the service's UpdateParams method.
//
// That method also gets the consensus parameters as they are stored at that moment. BaseApp reads
// them only once for a block's hooks, so a later message of a proposal would otherwise be checked
// against limits that an earlier message has changed.
func (g Guard) Wrap(router gogogrpc.Server, rules ...Rule) gogogrpc.Server {
	rules = append([]Rule{g.checkUpdate}, rules...)
	return modkit.WithMiddleware(router, func(method string, handle grpc.UnaryHandler) grpc.UnaryHandler {
		if method != "UpdateParams" {
			return handle
		}
		return g.guardHandler(handle, rules)
	})
}

func (g Guard) checkUpdate(ctx sdk.Context, update sdk.Msg) error {
	switch update := update.(type) {
	case *authtypes.MsgUpdateParams:
		return checkTxCosts(update.Params)
	case *consensustypes.MsgUpdateParams:
		if err := g.checkBlockRoom(ctx, update.Block, update.Evidence); err != nil {
			return err
		}
		return checkKeyTypes(ctx.ConsensusParams().Validator.GetPubKeyTypes(), update.Validator.GetPubKeyTypes())
	}
	return nil
}

func checkKeyTypes(before, after []string) error {
	// CometBFT halts at the next change of power of a validator whose key type is not listed.
	for _, keyType := range before {
		if !slices.Contains(after, keyType) {
			return sdkerrors.ErrInvalidRequest.Wrapf("validator.pub_key_types must keep %s, which validators may be using", keyType)
		}
	}
	for _, keyType := range after {
		if keyType != KeyType && !slices.Contains(before, keyType) {
			return sdkerrors.ErrInvalidRequest.Wrapf("validator.pub_key_types cannot have %s: light clients read only %s keys", keyType, KeyType)
		}
	}
	return nil
}

func (g Guard) checkBlockRoom(ctx context.Context, block *cmtproto.BlockParams, evidence *cmtproto.EvidenceParams) error {
	if block == nil {
		return sdkerrors.ErrInvalidRequest.Wrap("the block limits are missing")
	}
	if err := g.challenges.CheckBlockLimits(ctx, *block); err != nil {
		return err
	}
	size := block.MaxBytes
	if size < 0 {
		size = cmttypes.MaxBlockSizeBytes
	}
	if most := size - minBytesBesideEvidence; evidence.GetMaxBytes() > most {
		return types.ErrBlockTooSmall.Wrapf("evidence.max_bytes is %d, and a block of %d bytes has room for %d", evidence.GetMaxBytes(), size, most)
	}
	return nil
}

// checkTxCosts refuses prices above those that the gas bounds of responses and appends assume.
// At higher prices an honest provider would run out of gas and be slashed as late.
func checkTxCosts(params authtypes.Params) error {
	if params.TxSizeCostPerByte > authtypes.DefaultTxSizeCostPerByte {
		return sdkerrors.ErrInvalidRequest.Wrapf("tx_size_cost_per_byte is %d, and a response's gas allows for %d",
			params.TxSizeCostPerByte, authtypes.DefaultTxSizeCostPerByte)
	}
	if cost := max(params.SigVerifyCostSecp256k1, params.SigVerifyCostED25519); cost > maxSignatureGas {
		return sdkerrors.ErrInvalidRequest.Wrapf("a signature costs %d gas, and a response's gas allows for %d", cost, maxSignatureGas)
	}
	return nil
}

func (g Guard) guardHandler(handle grpc.UnaryHandler, rules []Rule) grpc.UnaryHandler {
	return func(goCtx context.Context, msg any) (any, error) {
		params, err := g.consensus.Get(goCtx)
		if err != nil {
			return nil, err
		}
		ctx := sdk.UnwrapSDKContext(goCtx).WithConsensusParams(params)
		for _, rule := range rules {
			if err := rule(ctx, msg.(sdk.Msg)); err != nil {
				return nil, err
			}
		}
		return handle(ctx, msg)
	}
}
