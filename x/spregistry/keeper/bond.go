package keeper

import (
	"context"
	"time"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/spregistry/types"
)

// Forfeit moves an amount, or all that is left if that is less, from a bond to a
// module's account, and returns what it moved.
func (k Keeper) Forfeit(ctx context.Context, address string, amount math.Int, module string) (taken sdk.Coin, err error) {
	err = k.changeProvider(ctx, address, func(p *types.Provider, _ sdk.AccAddress) error {
		taken = sdk.NewCoin(p.Bond.Denom, math.MinInt(amount, p.Bond.Amount))
		if taken.IsZero() {
			return nil
		}
		p.Bond = p.Bond.Sub(taken)
		return k.bank.SendCoinsFromModuleToModule(ctx, types.ModuleName, module, sdk.NewCoins(taken))
	})
	return taken, err
}

// Jail stops a provider from committing. It may unjail once the term is over. If it is
// already jailed until a later time, that time is kept.
func (k Keeper) Jail(ctx context.Context, address string, term time.Duration) error {
	until := sdk.UnwrapSDKContext(ctx).BlockTime().Add(term)
	return k.jail(ctx, address, func(p *types.Provider) {
		if until.After(p.JailedUntil) {
			p.JailedUntil = until
		}
	})
}

// Ban jails a provider permanently. It may still unbond the rest of its bond.
func (k Keeper) Ban(ctx context.Context, address string) error {
	return k.jail(ctx, address, func(p *types.Provider) { p.Banned = true })
}

func (k Keeper) jail(ctx context.Context, address string, setTerm func(*types.Provider)) error {
	return k.changeProvider(ctx, address, func(p *types.Provider, _ sdk.AccAddress) error {
		p.Jailed = true
		setTerm(p)
		return modkit.Emit(ctx, &types.EventJailed{Provider: p.Address, Until: p.JailedUntil, Banned: p.Banned})
	})
}

// queueUnbonding schedules the return of an unbonding provider's bond, once it has no
// commitment left. A commitment stays in state while it has a token, a queued rebuild or
// time left to be disputed, so this one condition waits for all three.
func (k Keeper) queueUnbonding(ctx context.Context, provider *types.Provider, account sdk.AccAddress) error {
	if provider.UnbondingTime == nil || provider.Commitments > 0 {
		return nil
	}
	return k.unbondingQueue.Push(ctx, collections.Join(*provider.UnbondingTime, account.Bytes()))
}

// EndBlock returns the bonds whose unbonding period is over.
func (k Keeper) EndBlock(ctx sdk.Context) {
	k.steps.Requeue(ctx)
	k.unbondingQueue.Drain(ctx,
		func(key unbondingKey) bool { return !key.K1().After(ctx.BlockTime()) },
		func(ctx sdk.Context, key unbondingKey) error { return k.returnBond(ctx, key.K2()) })
}

func (k Keeper) returnBond(ctx context.Context, account sdk.AccAddress) error {
	provider, err := k.providers.Get(ctx, account)
	if err != nil {
		return err
	}
	if provider.Bond.IsPositive() {
		if err := k.bank.SendCoinsFromModuleToAccount(ctx, types.ModuleName, account, sdk.NewCoins(provider.Bond)); err != nil {
			return err
		}
	}
	if err := modkit.Emit(ctx, &types.EventUnbonded{Provider: provider.Address, Amount: provider.Bond}); err != nil {
		return err
	}
	if !provider.Banned {
		return k.providers.Remove(ctx, account)
	}
	// The record stays, so that the address cannot register again.
	provider.Bond.Amount, provider.UnbondingTime = math.ZeroInt(), nil
	return k.providers.Set(ctx, account, provider)
}
