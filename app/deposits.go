package app

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	bankkeeper "github.com/cosmos/cosmos-sdk/x/bank/keeper"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"
	"github.com/cosmos/cosmos-sdk/x/gov"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"

	"github.com/eveca/eveca/internal/modkit"
)

// A passed proposal runs its messages as the gov account, which holds other people's deposits. If
// one of those cannot be refunded, the gov module's end blocker halts the chain. This file keeps
// the account's balance equal to the deposits, and repairs the state of releases that did not.

var (
	govAccount = authtypes.NewModuleAddress(govtypes.ModuleName)

	errDeposits = sdkerrors.ErrUnauthorized.Wrap(
		"the gov account holds only the deposits of open proposals, so it cannot pay or be paid: spend from the community pool instead")
)

// proposalRouter routes the messages of passed proposals. It fails any that changes the gov
// account's balance, so it needs no list of the messages that move coins.
type proposalRouter struct {
	router baseapp.MessageRouter
	bank   bankkeeper.ViewKeeper
}

func (r proposalRouter) Handler(msg sdk.Msg) baseapp.MsgServiceHandler {
	return r.HandlerByTypeURL(sdk.MsgTypeURL(msg))
}

func (r proposalRouter) HandlerByTypeURL(url string) baseapp.MsgServiceHandler {
	handle := r.router.HandlerByTypeURL(url)
	if handle == nil {
		return nil
	}
	return func(ctx sdk.Context, msg sdk.Msg) (*sdk.Result, error) {
		before := r.bank.GetAllBalances(ctx, govAccount)
		result, err := handle(ctx, msg)
		if err == nil && !r.bank.GetAllBalances(ctx, govAccount).Equal(before) {
			return nil, errDeposits
		}
		return result, err
	}
}

// depositHooks refuses the gov account as a depositor. Its deposit would add no coins, and could not be refunded.
type depositHooks struct {
	// An empty list of hooks supplies the other methods, which do nothing.
	govtypes.MultiGovHooks
}

func (depositHooks) AfterProposalDeposit(_ context.Context, _ uint64, depositor sdk.AccAddress) error {
	if depositor.Equals(govAccount) {
		return errDeposits
	}
	return nil
}

// govModule is the SDK's module, but settles a genesis file's deposits where that would refuse them.
type govModule struct {
	gov.AppModule
	keepers *Keepers
}

func (m govModule) InitGenesis(ctx sdk.Context, cdc codec.JSONCodec, data json.RawMessage) {
	var state govv1.GenesisState
	cdc.MustUnmarshalJSON(data, &state)
	var err error
	if state.Deposits, err = m.keepers.settleDeposits(ctx, state.Deposits); err != nil {
		panic(fmt.Errorf("gov genesis: %w", err))
	}
	gov.InitGenesis(ctx, m.keepers.AccountKeeper, m.keepers.BankKeeper, m.keepers.GovKeeper, &state)
}

// settleStoredDeposits is settleDeposits for a running chain.
func (k *Keepers) settleStoredDeposits(ctx sdk.Context) error {
	stored, err := modkit.Values(ctx, k.GovKeeper.Deposits, nil)
	if err != nil {
		return err
	}
	deposits := make(govv1.Deposits, len(stored))
	for i := range stored {
		deposits[i] = &stored[i]
	}
	if deposits, err = k.settleDeposits(ctx, deposits); err != nil {
		return err
	}
	if err := k.GovKeeper.Deposits.Clear(ctx, nil); err != nil {
		return err
	}
	for _, deposit := range deposits {
		if err := k.GovKeeper.SetDeposit(ctx, *deposit); err != nil {
			return err
		}
	}
	return nil
}

// settleDeposits makes the gov account's balance equal to the deposits that it returns. The
// community pool takes a surplus, and makes up a shortfall as far as it can. What is still missing
// comes off the deposits of the newest proposals.
func (k *Keepers) settleDeposits(ctx sdk.Context, deposits govv1.Deposits) (govv1.Deposits, error) {
	deposits = slices.DeleteFunc(deposits, func(deposit *govv1.Deposit) bool { return deposit.Depositor == Authority() })
	var owed sdk.Coins
	for _, deposit := range deposits {
		owed = owed.Add(deposit.Amount...)
	}
	held := k.BankKeeper.GetAllBalances(ctx, govAccount)
	covered := held.Min(owed)
	if surplus := held.Sub(covered...); !surplus.IsZero() {
		if err := k.DistributionKeeper.FundCommunityPool(ctx, surplus, govAccount); err != nil {
			return nil, err
		}
	}
	drawn, err := k.drawFromCommunityPool(ctx, owed.Sub(covered...))
	if err != nil {
		return nil, err
	}
	left := covered.Add(drawn...)
	for _, deposit := range deposits {
		deposit.Amount = left.Min(deposit.Amount)
		left = left.Sub(deposit.Amount...)
	}
	return deposits, nil
}

// drawFromCommunityPool moves as much of an amount as the pool has to the gov account, and returns that.
func (k *Keepers) drawFromCommunityPool(ctx sdk.Context, wanted sdk.Coins) (sdk.Coins, error) {
	pool, err := k.DistributionKeeper.FeePool.Get(ctx)
	if err != nil {
		return nil, err
	}
	whole, _ := pool.CommunityPool.TruncateDecimal()
	drawn := whole.Min(wanted)
	if drawn.IsZero() {
		return nil, nil
	}
	pool.CommunityPool = pool.CommunityPool.Sub(sdk.NewDecCoinsFromCoins(drawn...))
	if err := k.DistributionKeeper.FeePool.Set(ctx, pool); err != nil {
		return nil, err
	}
	return drawn, k.BankKeeper.SendCoinsFromModuleToModule(ctx, distrtypes.ModuleName, govtypes.ModuleName, drawn)
}
