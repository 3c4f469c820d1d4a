package config

import (
	"fmt"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// Unlimited is the value of Provider.FeeBudget that sets no limit.
const Unlimited = "unlimited"

// defaultBudgetGas gives the default budget on a chain of any denom: 600,000stake at 0.001stake.
const defaultBudgetGas = 600_000_000

// FeeBudget returns provider.fee_budget as a coin, or nil if there is no limit.
func (c Config) FeeBudget() (*sdk.Coin, error) {
	price, err := c.Chain.GasPrice()
	switch {
	case err != nil:
		return nil, err
	case c.Provider.FeeBudget == Unlimited:
		return nil, nil
	case c.Provider.FeeBudget == "":
		return new(sdk.NewCoin(price.Denom, price.Amount.MulInt64(defaultBudgetGas).Ceil().TruncateInt())), nil
	}
	budget, err := sdk.ParseCoinNormalized(c.Provider.FeeBudget)
	if err != nil || budget.Denom != price.Denom {
		return nil, fmt.Errorf("%q is not %q or an amount in the denom of chain.gas_prices, such as 600000%s", c.Provider.FeeBudget, Unlimited, price.Denom)
	}
	return &budget, nil
}

func (c Config) checkFeeBudget() error {
	if _, err := c.Chain.GasPrice(); err != nil {
		return nil //nolint:nilerr // Chain.Validate reports it
	}
	_, err := c.FeeBudget()
	return keyed("provider.fee_budget", err)
}
