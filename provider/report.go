package provider

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cosmossdk.io/math"

	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/config"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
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
	AtRisk     Risk     `json:"at_risk"`
	// Verdicts counts, by kind, the provider's last 200 verdicts that are still in state.
	Verdicts    map[string]int    `json:"verdicts"`
	Endorsement EndorsementReport `json:"endorsement"`
	// Datasets has an item, in order of name, for each dataset that is listed in the config, or
	// that has cost or paid the provider anything.
	Datasets []DatasetReport `json:"-"`
	// Problems says what the operator should do, if anything.
	Problems []string `json:"-"`
}

// Risk is the most that the bond would lose if the provider stopped now. It counts the open tokens,
// and the one that anyone can buy against the latest commitment.
type Risk struct {
	// Total is Slash and RebuildFees together.
	Total sdk.Coin `json:"total"`
	Slash sdk.Coin `json:"slash"`
	// RebuildFees has a fee for each full token.
	RebuildFees sdk.Coin `json:"rebuild_fees"`
	// Deadline is the nearest one of an open token, or 0.
	Deadline int64 `json:"deadline"`
}

// DatasetReport is what one dataset has cost and paid a provider.
type DatasetReport struct {
	Name string `json:"-"`
	// Spent is all the fees paid for it since SpentSince, which is nil if there were none.
	Spent      sdk.Coin   `json:"spent"`
	SpentSince *time.Time `json:"spent_since"`
	// BudgetUsed is the charge to the fee budget in the last day. Budget is nil if there is no limit.
	BudgetUsed sdk.Coin  `json:"budget_used"`
	Budget     *sdk.Coin `json:"budget"`
	// Earned is all that the pool has paid, and Expected what it should yet pay for the commitments
	// so far. Both are nil if they could not be read.
	Earned   *sdk.Coin `json:"earned"`
	Expected *sdk.Coin `json:"expected"`
	// Price is what the pool pays for an object in one index, to all providers together.
	Price sdk.DecCoin `json:"price"`
	// BreakEven is Spent for each object and index that it covered, or nil if it covered none.
	// The provider comes out ahead if its share of Price is more.
	BreakEven *sdk.DecCoin `json:"break_even"`
}

// Inspect asks the node about a provider, which need not be running.
func Inspect(ctx context.Context, c config.Config, keys keyring.Keyring, role Role) (*Report, error) {
	p := &Provider{config: c}
	if err := p.connect(keys); err != nil {
		return nil, err
	}
	defer p.node.Close()
	nodes := p.node.CheckAll(ctx)
	tip, err := p.node.Tip(ctx)
	if err != nil {
		return nil, err
	}
	params, err := p.node.Params(ctx)
	if err != nil {
		return nil, err
	}
	a, err := p.readAccount(ctx, params)
	if err != nil {
		return nil, err
	}
	audit, err := p.node.AuditParams(ctx)
	if err != nil {
		return nil, err
	}
	none := params.Registry.Coin(math.ZeroInt())
	r := &Report{
		Height: tip.Height, Balance: a.balance, FeeReserve: sdk.NewCoin(a.balance.Denom, a.reserve()),
		Endpoint: a.provider.Endpoint, Bond: none, Locked: none, OpenTokens: len(a.tokens), AtRisk: a.risk(audit.LateSlash),
		Verdicts: map[string]int{},
	}
	if a.registered {
		r.Bond, r.Locked.Amount = a.provider.Bond, a.provider.Locked
	}
	if r.Endorsement, err = p.reportValidators(ctx); err != nil {
		return nil, err
	}
	r.setStanding(a, role)
	if c.Provider.Validator != "" && len(r.Endorsement.Validators) == 0 {
		r.advise("%s", p.notNamed())
	}
	if endpoint, err := c.Endpoint(); err == nil && a.registered && endpoint != r.Endpoint {
		r.advise("the chain lists %s, and the config has %s: run eveca-sp register", r.Endpoint, endpoint)
	}
	for _, node := range nodes {
		if node.Err != nil {
			r.advise("a node cannot be used: %v", node.Err)
		}
	}
	// The rest only informs, so a failure to read it is reported beside the standing.
	if err := p.countVerdicts(ctx, r); err != nil {
		r.advise("cannot count the verdicts: %v", err)
	}
	if err := p.reportAllDigests(ctx, &r.Endorsement); err != nil {
		r.advise("cannot show every dataset's digests: %v", err)
	}
	if err := p.openBudget(); err != nil {
		r.advise("the fees paid so far are not known: %v", err)
	}
	if err := p.reportDatasets(ctx, r, params, tip.Time); err != nil {
		r.advise("cannot show every dataset's pay: %v", err)
	}
	return r, nil
}

func (r *Report) setStanding(a account, role Role) {
	p, registry := a.provider, a.params.Registry
	named := len(r.Endorsement.Validators) > 0
	if named && a.registered && role == Serve {
		r.advise("a validator has named this provider's key as its watcher, and only eveca-sp watch endorses: give that a key of its own")
	}
	switch {
	case !a.registered && (role == Watch || named):
		r.Standing = "watching"
	case !a.registered:
		r.Standing = "unregistered"
		r.advise("not registered: run eveca-sp register, which bonds at least %s", registry.MinBond)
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
	if a.registered && !p.Banned && p.UnbondingTime == nil && p.CheckBond(registry) != nil {
		r.advise("the bond is below %s: run eveca-sp top-up %s", registry.MinBond, registry.MinBond.Sub(p.Bond))
	}
	if a.lowOnFees() {
		r.advise("the balance is low: keep at least %s for fees, beside the bond", a.advisedBalance())
	}
}

func (r *Report) advise(format string, args ...any) {
	r.Problems = append(r.Problems, fmt.Sprintf(format, args...))
}

// risk adds up what an outage that began now would take from the bond.
func (a account) risk(lateSlash math.LegacyDec) Risk {
	var r Risk
	small := map[uint64]bool{}
	for _, token := range a.tokens {
		small[token.CommitmentId] = token.Small
		if token.State == challengetypes.TokenOpen && (r.Deadline == 0 || token.Deadline < r.Deadline) {
			r.Deadline = token.Deadline
		}
	}
	slash, fees := math.ZeroInt(), math.ZeroInt()
	counted := map[uint64]bool{}
	for _, c := range a.defended {
		if counted[c.Id] {
			continue // the latest commitment, which has a token already
		}
		// The tokens of one outage share one slash.
		if len(counted) == 0 {
			slash = slash.Add(lateSlash.MulInt(a.provider.Bond.Amount).TruncateInt())
		}
		if counted[c.Id] = true; !small[c.Id] {
			fees = fees.Add(c.RebuildFee)
		}
	}
	coin := a.params.Registry.Coin
	r.Total, r.Slash, r.RebuildFees = coin(slash.Add(fees)), coin(slash), coin(fees)
	return r
}

func (p *Provider) countVerdicts(ctx context.Context, r *Report) error {
	verdicts, err := p.node.NewestVerdicts(ctx, p.address)
	for _, v := range verdicts {
		r.Verdicts[verdictLabels[v.Kind]]++
	}
	return err
}

func (p *Provider) reportDatasets(ctx context.Context, r *Report, params chain.Params, now time.Time) error {
	paying, err := p.node.PayingDatasets(ctx, p.address)
	if err != nil {
		return err
	}
	names := slices.Concat(p.config.Provider.Datasets, p.budget.ledger.Datasets(), paying)
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		pool, err := p.node.Pool(ctx, name)
		if chain.NotFound(err) {
			continue
		}
		if err != nil {
			return err
		}
		d := p.reportSpending(name, now)
		d.Price = sdk.NewDecCoinFromDec(params.Registry.MinBond.Denom, pool.Price)
		if pay, err := p.node.Pay(ctx, p.address, name); err != nil {
			r.advise("%v", err)
		} else {
			d.Earned, d.Expected = &pay.Paid, &pay.Expected
		}
		r.Datasets = append(r.Datasets, d)
	}
	return nil
}

func (p *Provider) reportSpending(name string, now time.Time) DatasetReport {
	totals, denom := p.budget.ledger.Totals(name), p.gasPrice.Denom
	d := DatasetReport{Name: name, Spent: sdk.NewCoin(denom, totals.Fees), BudgetUsed: sdk.NewCoin(denom, totals.Charged(now))}
	if !totals.Since.IsZero() {
		d.SpentSince = &totals.Since
	}
	if p.budget.daily != nil {
		d.Budget = new(sdk.NewCoin(denom, *p.budget.daily))
	}
	if totals.Objects > 0 {
		d.BreakEven = new(sdk.NewDecCoinFromDec(denom, totals.Fees.ToLegacyDec().QuoInt(math.NewIntFromUint64(totals.Objects))))
	}
	return d
}
