package app

import (
	"errors"
	"time"

	"cosmossdk.io/core/comet"
	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	"github.com/eveca/eveca/internal/modkit"
)

// forever is the latest time that protobuf can hold.
var forever = time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC)

// punishDoubleSigners acts on the misbehaviour that CometBFT has verified and put in this block.
// It cannot fail: if one punishment goes wrong, it is logged and changes no state.
func (app *App) punishDoubleSigners(ctx sdk.Context) []abci.Event {
	info := ctx.CometInfo()
	if info == nil {
		return nil
	}
	ctx = ctx.WithEventManager(sdk.NewEventManager())
	list := info.GetEvidence()
	for i := range list.Len() {
		evidence := list.Get(i)
		equivocation := evidence.Type() == comet.DuplicateVote || evidence.Type() == comet.LightClientAttack
		if !equivocation || expired(ctx, evidence) {
			continue
		}
		modkit.Try(ctx, "punish a double signer", func(ctx sdk.Context) error { return app.punish(ctx, evidence) })
	}
	return ctx.EventManager().ABCIEvents()
}

// expired follows CometBFT: evidence is too old only when it is past both limits.
func expired(ctx sdk.Context, evidence comet.Evidence) bool {
	limits := ctx.ConsensusParams().Evidence
	return limits != nil &&
		ctx.BlockHeight()-evidence.Height() > limits.MaxAgeNumBlocks &&
		ctx.BlockTime().Sub(evidence.Time()) > limits.MaxAgeDuration
}

func (app *App) punish(ctx sdk.Context, evidence comet.Evidence) error {
	signer := sdk.ConsAddress(evidence.Validator().Address())
	validator, err := app.StakingKeeper.GetValidatorByConsAddr(ctx, signer)
	if errors.Is(err, stakingtypes.ErrNoValidatorFound) {
		return nil
	}
	if err != nil {
		return err
	}
	// Stake that has finished unbonding is out of reach, and a key is punished once.
	if validator.IsUnbonded() || app.SlashingKeeper.IsTombstoned(ctx, signer) {
		return nil
	}
	fraction, err := app.SlashingKeeper.SlashFractionDoubleSign(ctx)
	if err != nil {
		return err
	}
	// A block's validator set is fixed ValidatorUpdateDelay blocks earlier. Stake that began to unbond
	// after that height is slashed too.
	stakedAt := evidence.Height() - sdk.ValidatorUpdateDelay
	err = app.SlashingKeeper.SlashWithInfractionReason(ctx, signer, fraction,
		evidence.Validator().Power(), stakedAt, stakingtypes.Infraction_INFRACTION_DOUBLE_SIGN)
	if err != nil {
		return err
	}
	if !validator.IsJailed() {
		if err := app.SlashingKeeper.Jail(ctx, signer); err != nil {
			return err
		}
	}
	if err := app.SlashingKeeper.JailUntil(ctx, signer, forever); err != nil {
		return err
	}
	return app.SlashingKeeper.Tombstone(ctx, signer)
}
