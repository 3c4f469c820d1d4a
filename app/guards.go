package app

import (
	"fmt"
	"slices"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

const (
	// maxValidators bounds staking's max_validators, because the staking module allocates that many
	// validators in every block.
	maxValidators = 1000
	// responseTxBytes holds the largest part of a response, and the transaction round it.
	responseTxBytes = challengetypes.MaxPartBytes + 16<<10
)

// checkGenesisParams applies to a new chain the limits that its proposals must keep.
func (app *App) checkGenesisParams(ctx sdk.Context) error {
	if err := app.dropUnreadableKeyTypes(ctx); err != nil {
		return err
	}
	if err := app.bundle.CheckGenesis(ctx); err != nil {
		return fmt.Errorf("genesis %w", err)
	}
	params, err := app.StakingKeeper.GetParams(ctx)
	if err == nil {
		err = app.checkStaking(ctx, params)
	}
	if err != nil {
		return fmt.Errorf("genesis app_state.staking: %w", err)
	}
	return nil
}

// checkKeepsRunning is the guard's rule for the parameters that the SDK's own checks let through,
// and that would halt the chain.
func (app *App) checkKeepsRunning(ctx sdk.Context, update sdk.Msg) error {
	switch update := update.(type) {
	case *stakingtypes.MsgUpdateParams:
		return app.checkStaking(ctx, update.Params)
	case *consensustypes.MsgUpdateParams:
		validators, err := app.StakingKeeper.MaxValidators(ctx)
		if err != nil {
			return err
		}
		return checkRoomBesideVotes(update.Block, update.Evidence, validators)
	case *slashingtypes.MsgUpdateParams:
		return app.checkSlashing(ctx, update.Params)
	}
	return nil
}

func (app *App) checkStaking(ctx sdk.Context, params stakingtypes.Params) error {
	if params.MaxValidators > maxValidators {
		return sdkerrors.ErrInvalidRequest.Wrapf("max_validators is %d, and may be at most %d", params.MaxValidators, maxValidators)
	}
	denom, err := app.StakingKeeper.BondDenom(ctx)
	if err != nil {
		return err
	}
	if params.BondDenom != denom {
		// The next unbonding or slash would move coins that the staking pools do not hold.
		return sdkerrors.ErrInvalidRequest.Wrapf("bond_denom must stay %s, in which validators have staked", denom)
	}
	limits := ctx.ConsensusParams()
	return checkRoomBesideVotes(limits.Block, limits.Evidence, params.MaxValidators)
}

// checkRoomBesideVotes requires a block to hold a response beside the most evidence and the votes of
// that many validators, for each of which CometBFT sets aside several kilobytes.
func checkRoomBesideVotes(block *cmtproto.BlockParams, evidence *cmtproto.EvidenceParams, validators uint32) error {
	need := responseTxBytes + cmttypes.MaxOverheadForBlock + cmttypes.MaxHeaderBytes + cmttypes.MaxCommitBytes(int(validators)) + evidence.GetMaxBytes()
	size := block.GetMaxBytes()
	if size < 0 {
		size = cmttypes.MaxBlockSizeBytes
	}
	if size < need {
		return challengetypes.ErrBlockTooSmall.Wrapf("with evidence and the votes of %d validators a block must hold %d bytes, not %d", validators, need, size)
	}
	return nil
}

// checkSlashing refuses to allow so few missed blocks that validators with a third of the power are
// jailed at once, for blocks that they have already missed. It could jail them all.
func (app *App) checkSlashing(ctx sdk.Context, params slashingtypes.Params) error {
	if err := params.Validate(); err != nil {
		return err
	}
	allowed := params.SignedBlocksWindow - params.MinSignedPerWindow.MulInt64(params.SignedBlocksWindow).RoundInt64()
	validators, err := app.StakingKeeper.GetBondedValidatorsByPower(ctx)
	if err != nil {
		return err
	}
	var total, jailed int64
	for _, validator := range validators {
		signer, err := validator.GetConsAddr()
		if err != nil {
			return err
		}
		info, err := app.SlashingKeeper.GetValidatorSigningInfo(ctx, signer)
		if err != nil {
			return err
		}
		power := validator.ConsensusPower(app.StakingKeeper.PowerReduction(ctx))
		if total += power; info.MissedBlocksCounter > allowed {
			jailed += power
		}
	}
	if jailed > 0 && 3*jailed >= total {
		return sdkerrors.ErrInvalidRequest.Wrapf(
			"signed_blocks_window and min_signed_per_window allow %d missed blocks, which would at once jail validators with %d of %d voting power",
			allowed, jailed, total)
	}
	return nil
}

// withoutRemovedValidators leaves out of the last block's votes those of validators that the staking
// module has deleted. A validator still votes for two blocks after it starts to unbond. If its
// unbonding ends within them, because unbonding_time is short or the chain stood still, distribution
// and slashing would fail on its vote and halt the chain.
func (app *App) withoutRemovedValidators(ctx sdk.Context) sdk.Context {
	return ctx.WithVoteInfos(slices.DeleteFunc(slices.Clone(ctx.VoteInfos()), func(vote abci.VoteInfo) bool {
		return !ctx.KVStore(app.keys[stakingtypes.StoreKey]).Has(stakingtypes.GetValidatorByConsAddrKey(vote.Validator.Address))
	}))
}
