package types

import (
	"time"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// GasPerCommitment pays in advance for what block hooks do for one commitment: its
// draw, verdict, acceptance, reward and pruning.
const GasPerCommitment = 100_000

// MaxPeriod is the longest period that a parameter may set, which keeps every
// deadline a valid timestamp.
const MaxPeriod = 10 * 365 * 24 * time.Hour

// MaxPrice is the highest price per unit, which keeps every product with a count in range.
func MaxPrice() math.LegacyDec { return math.LegacyNewDec(10).Power(36) }

// DefaultParams returns the parameters of a new chain.
func DefaultParams() Params {
	return Params{
		MinBond:         sdk.NewInt64Coin(sdk.DefaultBondDenom, 100_000_000),
		UnbondingPeriod: 21 * 24 * time.Hour,
		GasPrice:        math.LegacyNewDecWithPrec(1, 3),
	}
}

// Validate checks the parameters.
func (p Params) Validate() error {
	switch {
	case p.MinBond.Validate() != nil || !p.MinBond.IsPositive():
		return ErrInvalidParams.Wrapf("min_bond must be a positive coin, not %s", p.MinBond)
	case p.UnbondingPeriod <= 0 || p.UnbondingPeriod > MaxPeriod:
		return ErrInvalidParams.Wrapf("unbonding_period must be positive and at most %s, not %s", MaxPeriod, p.UnbondingPeriod)
	case p.GasPrice.IsNil() || !p.GasPrice.IsPositive() || p.GasPrice.GT(MaxPrice()):
		return ErrInvalidParams.Wrapf("gas_price must be positive and at most 10^36, not %s", p.GasPrice)
	}
	return nil
}

// Fee returns the price of some gas, rounded up.
func (p Params) Fee(gas uint64) math.Int {
	return p.GasPrice.MulInt(math.NewIntFromUint64(gas)).Ceil().TruncateInt()
}

// Coin returns an amount in the bond denom.
func (p Params) Coin(amount math.Int) sdk.Coin { return sdk.NewCoin(p.MinBond.Denom, amount) }

// CheckAmount refuses a coin that is not a positive amount of the bond denom.
func (p Params) CheckAmount(amount sdk.Coin) error {
	if amount.Validate() != nil || !amount.IsPositive() || amount.Denom != p.MinBond.Denom {
		return ErrInvalidAmount.Wrapf("%s is not a positive amount of %s", amount, p.MinBond.Denom)
	}
	return nil
}
