package scenario

import (
	"fmt"
	"maps"
	"math/big"
	"strconv"
	"strings"

	abci "github.com/cometbft/cometbft/abci/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/testapp"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	historytypes "github.com/eveca/eveca/x/history/types"
)

// Row holds the text of an object's fields and stamps, by name. It has no entry for a null.
type Row map[string]string

// Rows returns a dataset's rows from an id on.
func Rows(t testapp.TB, c *testapp.Chain, name string, first uint64) (rows []Row) {
	t.Helper()
	ctx, datasets := c.Ctx(), c.App.DatasetKeeper
	schema := must(must(datasets.Dataset(ctx, name))(t).Schema())(t)
	span := datasettypes.Span{First: first, End: must(datasets.Head(ctx, name))(t).Objects()}
	objects := datasets.Objects(ctx, name, span)
	for id := span.First; id < span.End; id++ {
		o, row := must(objects.Object(id))(t), Row{}
		for column := object.ColumnSender; int(column) < len(schema.Fields()); column++ {
			if value := schema.Value(o, column); !value.IsNull() {
				row[schema.Field(column).Name] = value.String()
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// HistoryCheck compares a chain's history with its bank, its accounts and its blocks. It reads each row once.
type HistoryCheck struct {
	t testapp.TB
	c *testapp.Chain
	// sums holds the total of the balance changes that have been read, by address and denom.
	sums         map[string]*big.Int
	changes, txs uint64
	// sequences holds what each account's sequence number is if every paid transaction has its row.
	sequences map[string]uint64
}

// NewHistoryCheck checks the balances of a chain that has run a block, and its transactions from here on.
func NewHistoryCheck(t testapp.TB, c *testapp.Chain) *HistoryCheck {
	t.Helper()
	h := &HistoryCheck{t: t, c: c, sums: map[string]*big.Int{}}
	h.txs, h.sequences = must(c.App.DatasetKeeper.Head(c.Ctx(), historytypes.TxsDataset))(t).Objects(), h.accountSequences()
	h.RequireComplete()
	return h
}

func (h *HistoryCheck) accountSequences() map[string]uint64 {
	sequences := map[string]uint64{}
	h.c.App.AccountKeeper.IterateAccounts(h.c.Ctx(), func(account sdk.AccountI) (stop bool) {
		if account.GetSequence() > 0 {
			sequences[account.GetAddress().String()] = account.GetSequence()
		}
		return false
	})
	return sequences
}

// Observe requires each new row of chain.txs to be a transaction of the block that has just run.
func (h *HistoryCheck) Observe(block testapp.Block, response *abci.ResponseFinalizeBlock) {
	h.t.Helper()
	position := -1
	for _, row := range Rows(h.t, h.c, historytypes.TxsDataset, h.txs) {
		previous := position
		position = must(strconv.Atoi(row["position"]))(h.t)
		require.Greater(h.t, position, previous)
		result := response.TxResults[position]
		require.Equal(h.t,
			fmt.Sprintf("%d %X %d %d %d", h.c.Height(), cmttypes.Tx(block.Txs[position]).Hash(), result.Code, result.GasWanted, result.GasUsed),
			strings.Join([]string{row["_height"], row["hash"], row["code"], row["gas_wanted"], row["gas_used"]}, " "))
		for signer := range strings.SplitSeq(row["signers"], ",") {
			h.sequences[signer]++
		}
		h.txs++
	}
}

// RequireComplete requires every account's changes to add up to its balances. It also requires it to
// have signed one row of chain.txs for each sequence number that it has used, which only a paid transaction does.
func (h *HistoryCheck) RequireComplete() {
	h.t.Helper()
	for _, row := range Rows(h.t, h.c, historytypes.BalanceChangesDataset, h.changes) {
		amount, ok := new(big.Int).SetString(row["amount"], 10)
		require.True(h.t, ok, row)
		holding := row["address"] + " " + row["denom"]
		if sum := h.sums[holding]; sum != nil {
			amount.Add(amount, sum)
		}
		h.sums[holding] = amount
		h.changes++
	}
	maps.DeleteFunc(h.sums, func(_ string, sum *big.Int) bool { return sum.Sign() == 0 })
	balances, sums := map[string]string{}, map[string]string{}
	h.c.App.BankKeeper.IterateAllBalances(h.c.Ctx(), func(account sdk.AccAddress, coin sdk.Coin) (stop bool) {
		balances[account.String()+" "+coin.Denom] = coin.Amount.String()
		return false
	})
	for holding, sum := range h.sums {
		sums[holding] = sum.String()
	}
	require.Equal(h.t, balances, sums, "at height %d", h.c.Height())
	require.Equal(h.t, h.accountSequences(), h.sequences, "at height %d", h.c.Height())
}
