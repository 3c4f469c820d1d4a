package keeper

import (
	"cmp"
	"maps"
	"math/big"
	"slices"

	abci "github.com/cometbft/cometbft/abci/types"

	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/history/types"
)

// movement is what the bank reports of one change to an account's balances. Every change has its
// event: sends, fees, delegations, minting and burning.
type movement struct {
	account, coins string
	// sign is "-" if the coins were spent.
	sign string
}

// movementIn reads one of the bank's two events. It returns false for any other.
func movementIn(event abci.Event) (m movement, ok bool) {
	switch event.Type {
	case banktypes.EventTypeCoinSpent:
		m.account, ok = attribute(event, banktypes.AttributeKeySpender)
		m.sign = "-"
	case banktypes.EventTypeCoinReceived:
		m.account, ok = attribute(event, banktypes.AttributeKeyReceiver)
	default:
		return m, false
	}
	m.coins, _ = attribute(event, sdk.AttributeKeyAmount)
	return m, ok
}

func (r *recording) addBalanceChanges(event abci.Event, from origin) {
	m, ok := movementIn(event)
	if !ok {
		return
	}
	if m.sign != "" {
		r.lastSpender = m.account
	}
	if slices.Contains(r.omitted, m.account) {
		return
	}
	for _, c := range splitCoins(m.coins) {
		r.balances.addChange(holding{m.account, c.Denom}, m.sign+c.Amount, from, r.isQuietChange(m.account, from))
	}
}

// holding names one balance.
type holding struct{ account, denom string }

func (t *table) addChange(h holding, amount string, from origin, quiet bool) {
	var txHash object.Value
	if from.txHash != "" {
		txHash = t.fit(textValue(from.txHash))
	}
	t.add(quiet, t.fit(textValue(h.account)), t.fit(textValue(h.denom)), t.fit(object.ParseNumber(amount)), t.fit(textValue(from.reason)), txHash)
}

// addOpeningRows does nothing but in the first block after InitGenesis. There it puts, before the
// block's other rows, whatever each sum needs to come out at the bank's balance. So it also covers
// genesis transactions, whose events are discarded, and the edits that were made to an export.
func (r *recording) addOpeningRows(ctx sdk.Context) error {
	if due, err := r.opening.Has(ctx); !due || err != nil {
		return err
	}
	missing := map[holding]*big.Int{}
	r.bank.IterateAllBalances(ctx, func(account sdk.AccAddress, coin sdk.Coin) (stop bool) {
		missing[holding{account.String(), coin.Denom}] = coin.Amount.BigInt()
		return false
	})
	subtract := func(row []object.Value) {
		h := holding{row[0].String(), row[1].String()}
		amount, exponent := row[2].Decimal()
		amount.Mul(amount, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(exponent)), nil))
		missing[h] = amount.Sub(cmp.Or(missing[h], new(big.Int)), amount)
	}
	if err := r.datasets.Scan(ctx, types.BalanceChangesDataset, subtract); err != nil {
		return err
	}
	blockRows := r.balances.rows
	for _, row := range blockRows {
		subtract(row)
	}

	r.balances.rows = nil
	for _, h := range slices.SortedFunc(maps.Keys(missing), compareHoldings) {
		if missing[h].Sign() != 0 && !slices.Contains(r.omitted, h.account) {
			r.balances.addChange(h, missing[h].String(), origin{reason: types.ReasonOpening}, false)
		}
	}
	r.balances.rows = append(r.balances.rows, blockRows...)
	return r.opening.Remove(ctx)
}

func compareHoldings(a, b holding) int {
	return cmp.Or(cmp.Compare(a.account, b.account), cmp.Compare(a.denom, b.denom))
}
