package keeper

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

type msgServer struct{ k Keeper }

// NewMsgServer returns the module's message server.
func NewMsgServer(k Keeper) types.MsgServer { return msgServer{k} }

func (s msgServer) Challenge(goCtx context.Context, msg *types.MsgChallenge) (*types.MsgChallengeResponse, error) {
	ctx := sdk.UnwrapSDKContext(goCtx)
	ctx.GasMeter().ConsumeGas(types.GasPerChallenge, "paid token")
	challenger, err := modkit.ParseAccount(s.k.addressCodec, "challenger", msg.Challenger)
	if err != nil {
		return nil, err
	}
	token, fee, err := s.k.paidToken(ctx, msg.Provider)
	if err != nil {
		return nil, err
	}
	if modkit.Exceeds(fee, msg.MaxFee) {
		return nil, types.ErrFeeTooHigh.Wrapf("it is %s, and max_fee is %s", fee, msg.MaxFee)
	}
	if err := s.k.bank.SendCoinsFromAccountToModule(ctx, challenger.Bytes, types.ModuleName, sdk.NewCoins(fee)); err != nil {
		return nil, err
	}
	token.Challenger, token.Fee = challenger.Text, fee.Amount
	if err := s.k.addToken(ctx, token); err != nil {
		return nil, err
	}
	return &types.MsgChallengeResponse{CommitmentId: token.CommitmentId, Fee: fee}, modkit.Emit(ctx,
		&types.EventChallenged{CommitmentId: token.CommitmentId, Provider: token.Provider, Challenger: challenger.Text, Fee: fee})
}

// paidToken returns the token that a challenge to the provider would buy now, and
// its fee: the price of the most expensive response that an honest provider could need.
func (k Keeper) paidToken(ctx sdk.Context, address string) (types.Token, sdk.Coin, error) {
	commitment, err := k.challengeable(ctx, address)
	if err != nil {
		return types.Token{}, sdk.Coin{}, err
	}
	token, err := k.newToken(ctx, commitment)
	if err != nil {
		return types.Token{}, sdk.Coin{}, err
	}
	token.Exhaustive = true
	if err := checkFit(ctx.ConsensusParams().Block, token.MaxGas); err != nil {
		return types.Token{}, sdk.Coin{}, err
	}
	params, err := k.registry.Params(ctx)
	if err != nil {
		return types.Token{}, sdk.Coin{}, err
	}
	return token, params.Coin(params.Fee(token.MaxGas * types.MaxParts(commitment.Entries, uint64(token.Draws)))), nil
}

// challengeable returns the commitment that a paid token would be against. A provider
// that is unbonding or jailed has none, so challenges can neither hold its bond nor
// punish one outage twice. Its digests can still be disputed.
func (k Keeper) challengeable(ctx sdk.Context, address string) (none registrytypes.Commitment, err error) {
	provider, err := k.registry.Provider(ctx, address)
	if err != nil {
		return none, err
	}
	if err := provider.CheckActive(); err != nil {
		return none, err
	}
	if busy, err := k.challenged.Has(ctx, provider.Address); err != nil {
		return none, err
	} else if busy {
		return none, types.ErrAlreadyChallenged.Wrap(provider.Address)
	}
	if provider.LatestCommitment == 0 {
		return none, types.ErrNothingToChallenge.Wrapf("%s has no passed commitment in its dispute period", provider.Address)
	}
	commitment, err := k.registry.Commitment(ctx, provider.LatestCommitment)
	if err != nil {
		return none, err
	}
	if commitment.Status != registrytypes.CommitmentPassed || !ctx.BlockTime().Before(commitment.DisputableUntil) {
		return none, types.ErrNothingToChallenge.Wrapf("commitment %d has since failed, or its dispute period is over", commitment.Id)
	}
	return commitment, nil
}

func (s msgServer) UpdateParams(ctx context.Context, msg *types.MsgUpdateParams) (*types.MsgUpdateParamsResponse, error) {
	if err := s.k.authority.Check(msg.Authority); err != nil {
		return nil, err
	}
	return &types.MsgUpdateParamsResponse{}, s.k.setParams(ctx, msg.Params)
}
