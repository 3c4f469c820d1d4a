package keeper

import (
	"bytes"
	"context"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// claimedCase returns the case of a target that a user has named, or ErrNothingToDispute.
func (k Keeper) claimedCase(ctx context.Context, target datasettypes.Target) (*types.Case, error) {
	if _, err := k.datasets.Index(ctx, target); err != nil {
		return nil, err
	}
	c, err := k.findCase(ctx, target)
	if err == nil && c == nil {
		err = types.ErrNothingToDispute.Wrapf("%s has no commitment and no accepted digest", target.Describe())
	}
	return c, err
}

// disputable returns the case of a digest that may be disputed, and what that would stake.
func (k Keeper) disputable(ctx context.Context, target datasettypes.Target) (*types.Case, types.Dispute, error) {
	c, err := k.claimedCase(ctx, target)
	switch {
	case err != nil:
	case c.Queued():
		err = types.ErrAlreadyDisputed.Wrap(target.Describe())
	case c.Settled():
		err = types.ErrDigestExact.Wrapf("the true digest of %s is %x", target.Describe(), c.TrueDigest)
	}
	if err != nil {
		return nil, types.Dispute{}, err
	}
	params, err := k.params.Get(ctx)
	if err != nil {
		return nil, types.Dispute{}, err
	}
	prices, err := k.registry.Params(ctx)
	if err != nil {
		return nil, types.Dispute{}, err
	}
	gas, err := k.rebuildGas(ctx, c)
	return c, types.Dispute{Deposit: params.DisputeDeposit, Fee: prices.Fee(gas)}, err
}

// settleDispute runs after a rebuild. If the digest was wrong, it refunds the disputer, and
// keeps its name in the case for its share of the slashes. If the digest was true, the
// disputer pays for the rebuild and loses its deposit.
func (k Keeper) settleDispute(ctx sdk.Context, c *types.Case) error {
	dispute := c.Dispute
	if dispute == nil {
		return nil
	}
	prices, err := k.registry.Params(ctx)
	if err != nil {
		return err
	}
	if !bytes.Equal(c.Digest, c.TrueDigest) {
		stake := prices.Coin(dispute.Deposit.Add(dispute.Fee))
		dispute.Deposit, dispute.Fee = math.ZeroInt(), math.ZeroInt()
		return k.payDisputer(ctx, c.Target.Dataset, *dispute, stake)
	}
	c.Dispute, c.FeeOwed = nil, false
	if err := modkit.PayValidators(ctx, k.bank, types.ModuleName, prices.Coin(dispute.Fee)); err != nil {
		return err
	}
	return k.burn(ctx, prices.Coin(dispute.Deposit))
}

// payDisputer pays whoever asked for a rebuild: an account, or the pool that bought a certification under version 2.
func (k Keeper) payDisputer(ctx sdk.Context, dataset string, dispute types.Dispute, amount sdk.Coin) error {
	if dispute.FromPool {
		return k.addToPool(ctx, dataset, amount.Amount)
	}
	return k.pay(ctx, dispute.Disputer, amount)
}
