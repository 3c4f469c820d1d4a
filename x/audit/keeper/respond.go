package keeper

import (
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// openToken returns the message's token, if the message is the next part of its response.
// The proof in a refused message is never checked, so a repeated or stale transaction
// costs a provider only its fee.
func (k Keeper) openToken(ctx sdk.Context, msg *types.MsgRespond) (*challengetypes.Token, error) {
	provider, err := modkit.ParseAccount(k.addressCodec, "provider", msg.Provider)
	if err != nil {
		return nil, err
	}
	token, err := k.challenges.Token(ctx, msg.CommitmentId)
	if err != nil {
		return nil, err
	}
	if token == nil {
		return nil, types.ErrTokenNotOpen.Wrapf("commitment %d has none", msg.CommitmentId)
	}
	left := uint32(len(token.Ranges)) - token.Answered
	switch {
	case token.Provider != provider.Text:
		err = types.ErrNotProvider.Wrapf("commitment %d is by %s", msg.CommitmentId, token.Provider)
	case token.State != challengetypes.TokenOpen:
		err = types.ErrTokenNotOpen.Wrapf("its state is %s", token.State)
	case ctx.BlockHeight() > token.Deadline:
		err = types.ErrTokenNotOpen.Wrapf("its deadline was block %d", token.Deadline)
	case msg.Round != token.Round:
		err = types.ErrInvalidPart.Wrapf("it answers round %d, and the token is from round %d", msg.Round, token.Round)
	case msg.First != token.Answered || msg.Count == 0 || msg.Count > left:
		err = types.ErrInvalidPart.Wrapf("it has %d ranges from %d, and %d are left from %d", msg.Count, msg.First, left, token.Answered)
	case token.Whole && msg.Count != left:
		err = types.ErrInvalidPart.Wrap("a token that opens every leaf is answered in one part")
	case len(msg.Proof) > challengetypes.MaxPartBytes:
		err = types.ErrInvalidPart.Wrapf("it has %d bytes, and a part holds %d", len(msg.Proof), challengetypes.MaxPartBytes)
	}
	return token, err
}
