package devnet

import (
	"errors"
	"fmt"
	"strings"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/devnet/cheat"
	providerconfig "github.com/eveca/eveca/provider/config"
)

// maxProcesses bounds the validators, and the sidecars, of one devnet.
const maxProcesses = 32

func (c *Config) validate() error {
	if c.Version != 1 {
		return fmt.Errorf("version is %d, and only 1 is known", c.Version)
	}
	if len(c.Validators) == 0 || len(c.Validators) > maxProcesses {
		return fmt.Errorf("there must be from 1 to %d validators", maxProcesses)
	}
	if len(c.Providers) > maxProcesses {
		return fmt.Errorf("there can be at most %d providers", maxProcesses)
	}
	if n := c.Watchers; n != nil && (*n < 0 || *n > len(c.Validators)) {
		return fmt.Errorf("there can be from 0 to %d watchers, one for each validator, and not %d", len(c.Validators), *n)
	}
	accounts := map[string]AccountConfig{}
	for i, account := range c.Accounts {
		if _, taken := accounts[account.Name]; taken {
			return fmt.Errorf("accounts[%d]: the name %s is taken", i, account.Name)
		}
		if err := account.validate(); err != nil {
			return fmt.Errorf("accounts[%d]: %w", i, err)
		}
		accounts[account.Name] = account
	}
	operators := map[string]bool{}
	for i, validator := range c.Validators {
		if operators[validator.Name] {
			return fmt.Errorf("validators[%d]: %s runs a validator already", i, validator.Name)
		}
		operators[validator.Name] = true
		if err := validator.validate(accounts); err != nil {
			return fmt.Errorf("validators[%d]: %w", i, err)
		}
	}
	for i, provider := range c.Providers {
		if err := provider.validate(); err != nil {
			return fmt.Errorf("providers[%d]: %w", i, err)
		}
	}
	return nil
}

func (a AccountConfig) validate() error {
	if a.Name == "" {
		return errors.New("it has no name")
	}
	if a.Address != "" {
		if a.Mnemonic != "" {
			return errors.New("give an address or a mnemonic, not both")
		}
		if _, err := sdk.AccAddressFromBech32(a.Address); err != nil {
			return fmt.Errorf("address: %w", err)
		}
	}
	_, err := parseCoins(a.Coins)
	return err
}

func (v ValidatorConfig) validate(accounts map[string]AccountConfig) error {
	bonded, err := sdk.ParseCoinNormalized(v.Bonded)
	if err != nil {
		return fmt.Errorf("bonded: %w", err)
	}
	if bonded.Amount.LT(sdk.DefaultPowerReduction) {
		return fmt.Errorf("bonded is %s, and a validator needs %s%s to have a vote", bonded, sdk.DefaultPowerReduction, bonded.Denom)
	}
	account, listed := accounts[v.Name]
	if !listed {
		return nil
	}
	if account.Address != "" {
		return fmt.Errorf("the account %s has only an address, and an operator needs a key", v.Name)
	}
	return covers(account.Coins, bonded)
}

func (p ProviderConfig) validate() error {
	if budget := p.feeBudget(); budget != providerconfig.Unlimited {
		if _, err := sdk.ParseCoinNormalized(budget); err != nil {
			return fmt.Errorf("fee_budget is %q, and must be a coin such as 600000stake, or %s", budget, providerconfig.Unlimited)
		}
	}
	if p.Watch {
		if p.Cheat != "" {
			return errors.New("a watcher cannot cheat")
		}
		_, err := parseCoins(p.Coins)
		return err
	}
	if p.Cheat != "" {
		if _, err := cheat.Parse(p.Cheat); err != nil {
			return err
		}
	}
	bond, err := sdk.ParseCoinNormalized(p.Bond)
	if err != nil {
		return fmt.Errorf("bond: %w", err)
	}
	return covers(p.Coins, bond)
}

func covers(balance []string, stake sdk.Coin) error {
	coins, err := parseCoins(balance)
	if err != nil {
		return err
	}
	if coins.AmountOf(stake.Denom).LT(stake.Amount) {
		return fmt.Errorf("its coins (%s) do not cover %s", coins, stake)
	}
	return nil
}

func parseCoins(list []string) (sdk.Coins, error) {
	coins, err := sdk.ParseCoinsNormalized(strings.Join(list, ","))
	if err != nil {
		return nil, fmt.Errorf("coins: %w", err)
	}
	return coins, nil
}
