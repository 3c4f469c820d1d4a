package keeper

import (
	"bytes"
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

type msgServer struct{ k Keeper }

// NewMsgServer returns the module's message server.
func NewMsgServer(k Keeper) types.MsgServer { return msgServer{k} }

func (s msgServer) Respond(goCtx context.Context, msg *types.MsgRespond) (*types.MsgRespondResponse, error) {
	ctx := sdk.UnwrapSDKContext(goCtx)
	token, err := s.k.openToken(ctx, msg)
	if err != nil {
		return nil, err
	}
	if err := s.k.checkPart(ctx, token, msg); err != nil {
		return nil, err
	}
	if err := s.k.challenges.SetToken(ctx, *token); err != nil {
		return nil, err
	}
	if token.Closed() || token.Failed() {
		if err := s.k.due.Push(ctx, token.CommitmentId); err != nil {
			return nil, err
		}
	}
	return &types.MsgRespondResponse{State: token.State, Findings: token.Findings}, modkit.Emit(ctx, &types.EventResponded{
		CommitmentId: token.CommitmentId, Provider: token.Provider, State: token.State,
		Answered: token.Answered, BadSlots: token.Findings.BadSlots, Missing: token.Findings.Missing,
	})
}

func (s msgServer) Dispute(ctx context.Context, msg *types.MsgDispute) (*types.MsgDisputeResponse, error) {
	disputer, err := modkit.ParseAccount(s.k.addressCodec, "disputer", msg.Disputer)
	if err != nil {
		return nil, err
	}
	c, dispute, err := s.k.disputable(ctx, msg.Target)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(msg.Digest, c.Digest) {
		return nil, types.ErrNothingToDispute.Wrapf("the digest claimed for %s is %x", msg.Target.Describe(), c.Digest)
	}
	stake, err := s.k.coin(ctx, dispute.Deposit.Add(dispute.Fee))
	if err != nil {
		return nil, err
	}
	if err := s.k.bank.SendCoinsFromAccountToModule(ctx, disputer.Bytes, types.ModuleName, sdk.NewCoins(stake)); err != nil {
		return nil, err
	}
	dispute.Disputer = disputer.Text
	c.Dispute = &dispute
	if err := s.k.queueRebuild(ctx, c); err != nil {
		return nil, err
	}
	if err := s.k.saveCase(ctx, c); err != nil {
		return nil, err
	}
	return &types.MsgDisputeResponse{Deposit: stake},
		modkit.Emit(ctx, &types.EventDisputed{Target: c.Target, Disputer: disputer.Text, Deposit: stake})
}

func (s msgServer) Certify(goCtx context.Context, msg *types.MsgCertify) (*types.MsgCertifyResponse, error) {
	ctx := sdk.UnwrapSDKContext(goCtx)
	certifier, err := modkit.ParseAccount(s.k.addressCodec, "certifier", msg.Certifier)
	if err != nil {
		return nil, err
	}
	q, err := s.k.quoteCertification(ctx, &types.QueryCertifyFeeRequest{Dataset: msg.Dataset, Indexes: msg.Indexes, SampledOnly: msg.SampledOnly})
	switch {
	case err != nil:
		return nil, err
	case len(q.certifications) == 0 && q.pending > 0:
		return nil, types.ErrNothingToCertify.Wrapf("the %d digests of %s already wait for a rebuild", q.pending, msg.Dataset)
	case len(q.certifications) == 0:
		return nil, types.ErrNothingToCertify.Wrapf("%s has no sampled digest: each is exact already, or none is accepted yet", msg.Dataset)
	}
	bought := q.certifications[:min(len(q.certifications), types.MaxCertifications)]
	fee, err := s.k.coin(ctx, totalFee(bought))
	if err != nil {
		return nil, err
	}
	if modkit.Exceeds(fee, msg.MaxFee) {
		return nil, types.ErrFeeTooHigh.Wrapf("it is %s, and max_fee is %s", fee, msg.MaxFee)
	}
	if err := s.k.bank.SendCoinsFromAccountToModule(ctx, certifier.Bytes, types.ModuleName, sdk.NewCoins(fee)); err != nil {
		return nil, err
	}
	for _, certification := range bought {
		ctx.GasMeter().ConsumeGas(types.GasPerCertification, "certification")
		certification.Certifier = certifier.Text
		if err := s.k.queueCertification(ctx, certification); err != nil {
			return nil, err
		}
	}
	return &types.MsgCertifyResponse{Digests: uint64(len(bought)), Fee: fee, Remaining: uint64(len(q.certifications) - len(bought))}, nil
}

func (s msgServer) SetWatcher(ctx context.Context, msg *types.MsgSetWatcher) (*types.MsgSetWatcherResponse, error) {
	operator, err := modkit.ParseAccount(s.k.addressCodec, "operator", msg.Operator)
	if err != nil {
		return nil, err
	}
	return &types.MsgSetWatcherResponse{}, s.k.setWatcher(ctx, operator, msg.Watcher)
}

func (s msgServer) Endorse(ctx context.Context, msg *types.MsgEndorse) (*types.MsgEndorseResponse, error) {
	recorded, err := s.k.endorse(sdk.UnwrapSDKContext(ctx), msg)
	return &types.MsgEndorseResponse{Recorded: recorded}, err
}

func (msgServer) SetAssurance(context.Context, *types.MsgSetAssurance) (*types.MsgSetAssuranceResponse, error) {
	return nil, types.ErrNoStandingOrders.Wrap("every dataset's digests become exact without one, and certify makes them so at once")
}

func (s msgServer) FundPool(ctx context.Context, msg *types.MsgFundPool) (*types.MsgFundPoolResponse, error) {
	funder, err := modkit.ParseAccount(s.k.addressCodec, "funder", msg.Funder)
	if err != nil {
		return nil, err
	}
	if _, err := s.k.datasets.Dataset(ctx, msg.Dataset); err != nil {
		return nil, err
	}
	params, err := s.k.registry.Params(ctx)
	if err != nil {
		return nil, err
	}
	if err := params.CheckAmount(msg.Amount); err != nil {
		return nil, err
	}
	if err := s.k.bank.SendCoinsFromAccountToModule(ctx, funder.Bytes, types.ModuleName, sdk.NewCoins(msg.Amount)); err != nil {
		return nil, err
	}
	return &types.MsgFundPoolResponse{}, s.k.addToPool(ctx, msg.Dataset, msg.Amount.Amount)
}

func (s msgServer) SetPrice(ctx context.Context, msg *types.MsgSetPrice) (*types.MsgSetPriceResponse, error) {
	if _, err := s.k.datasets.OwnedDataset(ctx, msg.Dataset, msg.Owner); err != nil {
		return nil, err
	}
	if err := types.CheckPrice(msg.Price); err != nil {
		return nil, err
	}
	return &types.MsgSetPriceResponse{}, s.k.setPrice(ctx, msg.Dataset, msg.Price)
}

func (s msgServer) UpdateParams(ctx context.Context, msg *types.MsgUpdateParams) (*types.MsgUpdateParamsResponse, error) {
	if err := s.k.authority.Check(msg.Authority); err != nil {
		return nil, err
	}
	if err := msg.Params.Validate(); err != nil {
		return nil, err
	}
	return &types.MsgUpdateParamsResponse{}, s.k.setParams(ctx, msg.Params)
}
