package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
)

// Wallets is a seeded group of ordinary accounts. They pay fees, and send and stake. Some of
// their transactions fail or run out of gas, and a proposer mixes junk in with them.
type Wallets struct {
	c     *World
	rng   *rand.Rand
	names []string
	// last is a transaction that has been in a block.
	last []byte
}

// NewWallets funds the accounts from carol's, in a block of its own.
func NewWallets(c *World, seed uint64) *Wallets {
	w := &Wallets{c: c, rng: rand.New(rand.NewPCG(seed, 1))}
	var payments []sdk.Msg
	for i := range 5 {
		w.names = append(w.names, fmt.Sprintf("wallet%d", i))
		payments = append(payments, banktypes.NewMsgSend(testapp.Address("carol"), testapp.Address(w.names[i]), app.Coins(1e12)))
	}
	c.MustSend("carol", payments...)
	return w
}

// Txs returns a few transactions for the next block.
func (w *Wallets) Txs() (txs [][]byte) {
	for _, i := range w.rng.Perm(len(w.names))[:1+w.rng.IntN(2)] {
		tx := testapp.Tx{From: w.names[i], Gas: 500_000, Fee: app.Coins(w.rng.Int64N(100_000)), Memo: fmt.Sprint(w.rng.IntN(9))}
		tx.Msgs = []sdk.Msg{w.message(testapp.Address(tx.From))}
		if w.rng.IntN(5) == 0 {
			// It runs out in the ante handler, in its message, or while it pays for its rows.
			tx.Gas = 30_000 + w.rng.Uint64N(150_000)
		}
		signed := w.c.Sign(tx)
		if w.rng.IntN(5) == 0 {
			forged := slices.Clone(signed)
			forged[len(forged)-1] ^= 1
			txs = append(txs, forged, []byte("junk"), w.last)
		}
		txs, w.last = append(txs, signed), signed
	}
	return txs
}

func (w *Wallets) message(from sdk.AccAddress) sdk.Msg {
	to, amount := testapp.Address(w.names[w.rng.IntN(len(w.names))]), 1+w.rng.Int64N(1000)
	validator := sdk.ValAddress(testapp.Address(testapp.Operator(0))).String()
	switch w.rng.IntN(8) {
	case 0:
		return banktypes.NewMsgSend(from, to, app.Coins(1e15))
	case 1:
		return banktypes.NewMsgMultiSend(banktypes.NewInput(from, app.Coins(3*amount)),
			[]banktypes.Output{banktypes.NewOutput(to, app.Coins(amount)), banktypes.NewOutput(from, app.Coins(2*amount))})
	case 2:
		return stakingtypes.NewMsgDelegate(from.String(), validator, Coin(100*amount))
	case 3:
		return stakingtypes.NewMsgUndelegate(from.String(), validator, Coin(50*amount))
	case 4:
		return distrtypes.NewMsgWithdrawDelegatorReward(from.String(), validator)
	case 5:
		return distrtypes.NewMsgFundCommunityPool(app.Coins(amount), from.String())
	default:
		return banktypes.NewMsgSend(from, to, app.Coins(amount))
	}
}
