package modkit

import (
	"context"
	"fmt"

	"cosmossdk.io/core/address"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
)

// CheckFraction refuses a decimal that is unset or outside 0 to 1.
func CheckFraction(name string, d math.LegacyDec) error {
	if d.IsNil() || d.IsNegative() || d.GT(math.LegacyOneDec()) {
		return fmt.Errorf("%s must be from 0 to 1, not %s", name, d)
	}
	return nil
}

// CheckBetween refuses a count outside its inclusive limits.
func CheckBetween(name string, n, least, most uint64) error {
	if n < least || n > most {
		return fmt.Errorf("%s must be from %d to %d, not %d", name, least, most, n)
	}
	return nil
}

// NonNegative reports whether every amount is set and at least zero.
func NonNegative(amounts ...math.Int) bool {
	for _, amount := range amounts {
		if amount.IsNil() || amount.IsNegative() {
			return false
		}
	}
	return true
}

// Exceeds reports whether a fee is above a message's optional limit. A limit that is
// malformed or in another denom allows no fee.
func Exceeds(fee sdk.Coin, limit *sdk.Coin) bool {
	return limit != nil && (limit.Validate() != nil || limit.Denom != fee.Denom || limit.IsLT(fee))
}

// Balances reads account balances.
type Balances interface {
	GetBalance(ctx context.Context, address sdk.AccAddress, denom string) sdk.Coin
}

// CheckBalance refuses a module account that cannot cover what the module's state owes.
func CheckBalance(ctx context.Context, bank Balances, module string, owed sdk.Coin) error {
	if held := bank.GetBalance(ctx, authtypes.NewModuleAddress(module), owed.Denom); held.IsLT(owed) {
		return fmt.Errorf("the %s module account holds %s but owes %s", module, held, owed)
	}
	return nil
}

// Payer moves coins out of a module's account.
type Payer interface {
	SendCoinsFromModuleToAccount(ctx context.Context, module string, to sdk.AccAddress, amount sdk.Coins) error
	SendCoinsFromModuleToModule(ctx context.Context, from, to string, amount sdk.Coins) error
}

// Pay pays an account from a module's, in a block hook. If the bank refuses that
// recipient, the coins go to the fee collector: otherwise a payee could hold up a verdict.
func Pay(ctx sdk.Context, bank Payer, codec address.Codec, module, payee string, amount sdk.Coin) error {
	if amount.IsZero() {
		return nil
	}
	paid := Try(ctx, "pay "+payee, func(ctx sdk.Context) error {
		to, err := codec.StringToBytes(payee)
		if err != nil {
			return err
		}
		return bank.SendCoinsFromModuleToAccount(ctx, module, to, sdk.NewCoins(amount))
	})
	if paid {
		return nil
	}
	return PayValidators(ctx, bank, module, amount)
}

// PayValidators moves coins from a module's account to the fee collector.
func PayValidators(ctx context.Context, bank Payer, module string, amount sdk.Coin) error {
	if amount.IsZero() {
		return nil
	}
	return bank.SendCoinsFromModuleToModule(ctx, module, authtypes.FeeCollectorName, sdk.NewCoins(amount))
}
