package keeper

import (
	"cmp"
	"context"
	"time"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/spregistry/types"
)

type msgServer struct{ k Keeper }

// NewMsgServer returns the module's message server.
func NewMsgServer(k Keeper) types.MsgServer { return msgServer{k} }

func (s msgServer) Register(ctx context.Context, msg *types.MsgRegister) (*types.MsgRegisterResponse, error) {
	account, err := modkit.ParseAccount(s.k.addressCodec, "provider", msg.Provider)
	if err != nil {
		return nil, err
	}
	switch existing, found, err := modkit.Find(ctx, s.k.providers, account.Bytes); {
	case err != nil:
		return nil, err
	case existing.Banned:
		return nil, types.ErrBanned.Wrap(account.Text)
	case found:
		return nil, types.ErrProviderExists.Wrap(account.Text)
	}
	if err := types.CheckDescription(msg.Moniker, msg.Endpoint); err != nil {
		return nil, err
	}
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	provider := types.Provider{
		Address: account.Text, Moniker: msg.Moniker, Endpoint: msg.Endpoint,
		Bond: params.Coin(math.ZeroInt()), Locked: math.ZeroInt(),
	}
	if err := s.addBond(ctx, &provider, account.Bytes, msg.Bond); err != nil {
		return nil, err
	}
	if err := provider.CheckBond(params); err != nil {
		return nil, err
	}
	if err := s.k.providers.Set(ctx, account.Bytes, provider); err != nil {
		return nil, err
	}
	return &types.MsgRegisterResponse{},
		modkit.Emit(ctx, &types.EventRegistered{Provider: account.Text, Endpoint: msg.Endpoint, Bond: provider.Bond})
}

func (s msgServer) addBond(ctx context.Context, p *types.Provider, account sdk.AccAddress, amount sdk.Coin) error {
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return err
	}
	if err := params.CheckAmount(amount); err != nil {
		return err
	}
	if err := s.k.bank.SendCoinsFromAccountToModule(ctx, account, types.ModuleName, sdk.NewCoins(amount)); err != nil {
		return err
	}
	p.Bond = p.Bond.Add(amount)
	return nil
}

func (s msgServer) Edit(ctx context.Context, msg *types.MsgEdit) (*types.MsgEditResponse, error) {
	return &types.MsgEditResponse{}, s.k.changeProvider(ctx, msg.Provider, func(p *types.Provider, _ sdk.AccAddress) error {
		p.Moniker, p.Endpoint = cmp.Or(msg.Moniker, p.Moniker), cmp.Or(msg.Endpoint, p.Endpoint)
		if err := types.CheckDescription(p.Moniker, p.Endpoint); err != nil {
			return err
		}
		return modkit.Emit(ctx, &types.EventEdited{Provider: p.Address, Moniker: p.Moniker, Endpoint: p.Endpoint})
	})
}

func (s msgServer) TopUp(ctx context.Context, msg *types.MsgTopUp) (*types.MsgTopUpResponse, error) {
	return &types.MsgTopUpResponse{}, s.k.changeProvider(ctx, msg.Provider, func(p *types.Provider, account sdk.AccAddress) error {
		if p.Banned {
			return types.ErrBanned.Wrap(p.Address)
		}
		if p.UnbondingTime != nil {
			return types.ErrUnbonding.Wrap(p.Address)
		}
		if err := s.addBond(ctx, p, account, msg.Amount); err != nil {
			return err
		}
		return modkit.Emit(ctx, &types.EventToppedUp{Provider: p.Address, Bond: p.Bond})
	})
}

// Unbond may be sent again. That keeps the original unbonding time, and retries a failed payout at once.
func (s msgServer) Unbond(ctx context.Context, msg *types.MsgUnbond) (*types.MsgUnbondResponse, error) {
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	response := &types.MsgUnbondResponse{UnbondingTime: sdk.UnwrapSDKContext(ctx).BlockTime().Add(params.UnbondingPeriod)}
	err = s.k.changeProvider(ctx, msg.Provider, func(p *types.Provider, account sdk.AccAddress) error {
		p.UnbondingTime = cmp.Or(p.UnbondingTime, &response.UnbondingTime)
		response.UnbondingTime = *p.UnbondingTime
		if err := s.k.queueUnbonding(ctx, p, account); err != nil {
			return err
		}
		return modkit.Emit(ctx, &types.EventUnbonding{Provider: p.Address, UnbondingTime: response.UnbondingTime})
	})
	return response, err
}

func (s msgServer) Unjail(ctx context.Context, msg *types.MsgUnjail) (*types.MsgUnjailResponse, error) {
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	return &types.MsgUnjailResponse{}, s.k.changeProvider(ctx, msg.Provider, func(p *types.Provider, _ sdk.AccAddress) error {
		switch {
		case p.Banned:
			return types.ErrBanned.Wrap(p.Address)
		case !p.Jailed:
			return types.ErrNotJailed.Wrap(p.Address)
		case sdk.UnwrapSDKContext(ctx).BlockTime().Before(p.JailedUntil):
			return types.ErrJailed.Wrapf("until %s", p.JailedUntil.Format(time.RFC3339))
		}
		if err := p.CheckBond(params); err != nil {
			return err
		}
		p.Jailed = false
		return modkit.Emit(ctx, &types.EventUnjailed{Provider: p.Address})
	})
}

func (s msgServer) Commit(goCtx context.Context, msg *types.MsgCommit) (*types.MsgCommitResponse, error) {
	ctx := sdk.UnwrapSDKContext(goCtx)
	ctx.GasMeter().ConsumeGas(types.GasPerCommitment, "commitment")
	index, err := s.k.datasets.Index(ctx, msg.Target)
	if err != nil {
		return nil, err
	}
	c, err := s.k.checkRoot(ctx, msg, index)
	if err != nil {
		return nil, err
	}
	err = s.k.changeProvider(ctx, msg.Provider, func(p *types.Provider, account sdk.AccAddress) error {
		return s.k.commit(ctx, p, account, &c, index.TotalsCount())
	})
	if err != nil {
		return nil, err
	}
	return &types.MsgCommitResponse{CommitmentId: c.Id, Digest: c.Digest},
		modkit.Emit(ctx, &types.EventCommitted{CommitmentId: c.Id, Provider: c.Provider, Target: c.Target, Digest: c.Digest})
}

func (s msgServer) UpdateParams(ctx context.Context, msg *types.MsgUpdateParams) (*types.MsgUpdateParamsResponse, error) {
	if err := s.k.authority.Check(msg.Authority); err != nil {
		return nil, err
	}
	if err := msg.Params.Validate(); err != nil {
		return nil, err
	}
	current, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	if msg.Params.MinBond.Denom != current.MinBond.Denom {
		return nil, types.ErrInvalidParams.Wrapf("bonds are held in %s, and that cannot change", current.MinBond.Denom)
	}
	return &types.MsgUpdateParamsResponse{}, s.k.params.Set(ctx, msg.Params)
}
