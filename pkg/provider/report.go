package provider

import (
	"context"
	"fmt"

	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/provider/config"
)

// Report is where a provider stands on the chain.
type Report struct {
	Height  int64    `json:"height"`
	Balance sdk.Coin `json:"balance"`
	// FeeReserve is the part of the balance that responses may need.
	FeeReserve sdk.Coin `json:"fee_reserve"`
	// Standing is one of unregistered, watching, active, jailed, banned and unbonding.
	Standing   string   `json:"standing"`
	Endpoint   string   `json:"endpoint"`
	Bond       sdk.Coin `json:"bond"`
	Locked     sdk.Coin `json:"locked"`
	OpenTokens int      `json:"open_tokens"`
	// Verdicts counts those still in state, by kind.
	Verdicts map[string]int `json:"verdicts"`
	// Problems says what the operator should do, if anything.
	Problems []string `json:"-"`
}

// Inspect asks the node about a provider, which need not be running.
func Inspect(ctx context.Context, c config.Config, keys keyring.Keyring, role Role) (*Report, error) {
	p := &Provider{config: c}
	if err := p.connect(keys); err != nil {
		return nil, err
	}
	defer p.node.Close()
	tip, err := p.node.Tip(ctx)
	if err != nil {
		return nil, err
	}
	a, err := p.readAccount(ctx)
	if err != nil {
		return nil, err
	}
	verdicts, err := p.node.Verdicts(ctx, p.address, 0)
	if err != nil {
		return nil, err
	}
	none := sdk.NewInt64Coin(a.terms.Registry.MinBond.Denom, 0)
	r := &Report{
		Height: tip.Height, Balance: a.balance, FeeReserve: sdk.NewCoin(a.balance.Denom, a.reserve()),
		Endpoint: a.provider.Endpoint, Bond: none, Locked: none, OpenTokens: len(a.tokens), Verdicts: map[string]int{},
	}
	if a.registered {
		r.Bond, r.Locked.Amount = a.provider.Bond, a.provider.Locked
	}
	for _, v := range verdicts {
		r.Verdicts[verdictLabels[v.Kind]]++
	}
	r.judge(a, role)
	if endpoint, err := c.Endpoint(); err == nil && a.registered && endpoint != r.Endpoint {
		r.advise("the chain lists %s, and the config has %s: run eveca-sp register", r.Endpoint, endpoint)
	}
	return r, nil
}

func (r *Report) judge(a account, role Role) {
	p, params := a.provider, a.terms.Registry
	switch {
	case !a.registered && role == Watch:
		r.Standing = "watching"
	case !a.registered:
		r.Standing = "unregistered"
		r.advise("not registered: run eveca-sp register, which bonds at least %s", params.MinBond)
	case p.Banned:
		r.Standing = "banned"
		r.advise("banned: this key can never commit again")
	case p.UnbondingTime != nil:
		r.Standing = "unbonding"
	case p.Jailed:
		r.Standing = "jailed"
		r.advise("jailed: run eveca-sp unjail after %s", p.JailedUntil.Format("2006-01-02 15:04:05 MST"))
	default:
		r.Standing = "active"
	}
	if a.registered && !p.Banned && p.UnbondingTime == nil && p.CheckBond(params) != nil {
		r.advise("the bond is below %s: run eveca-sp top-up %s", params.MinBond, params.MinBond.Sub(p.Bond))
	}
	if a.lowOnFees() {
		r.advise("the balance is low: keep at least %s for fees, beside the bond", a.comfortable())
	}
}

func (r *Report) advise(format string, args ...any) {
	r.Problems = append(r.Problems, fmt.Sprintf(format, args...))
}
