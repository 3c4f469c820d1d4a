package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

const (
	transactionsSQL = "SELECT _height, hash, fee, message_types FROM chain.txs WHERE signers CONTAINS $1 ORDER BY _id DESC LIMIT 2"
	balanceSQL      = "SELECT SUM(amount) FROM chain.balance_changes WHERE address = $1 AND denom = 'stake'"
)

func (s *story) proveHistory(ctx context.Context) error {
	s.heading("The chain's own history has proofs too")
	printed, err := s.execute(ctx, s.net.Binaries.Node, "keys", "show", "alice", "-a")
	if err != nil {
		return err
	}
	alice := strings.TrimSpace(string(printed))
	height, err := s.listTransactions(ctx, alice)
	if err != nil {
		return err
	}
	s.write("")
	return s.provePastBalance(ctx, alice, strconv.FormatInt(height-1, 10))
}

// listTransactions shows an account's latest transactions, and returns the block of the newest.
func (s *story) listTransactions(ctx context.Context, address string) (int64, error) {
	s.command("eveca query --param $alice \\\n       " + shellQuoted(transactionsSQL))
	var latest struct {
		Rows []struct {
			Height    int64 `json:"_height,string"`
			Hash, Fee string
			Messages  []string `json:"message_types"`
		}
	}
	printed, err := s.execute(ctx, s.net.Binaries.Client, "query", transactionsSQL, "--param", address, "-o", "json")
	if err != nil {
		return 0, err
	}
	if err := json.Unmarshal(printed, &latest); err != nil {
		return 0, err
	}
	if len(latest.Rows) == 0 {
		return 0, errors.New("the chain's history lacks the transactions of the imports")
	}
	for _, tx := range latest.Rows {
		s.detail("block %d  %.12s…  %s  %s", tx.Height, tx.Hash, tx.Fee, strings.Join(tx.Messages, ","))
	}
	s.good("Alice's latest transactions, with proof that none is left out. No tx_search can give that.")
	return latest.Rows[0].Height, nil
}

func (s *story) provePastBalance(ctx context.Context, address, height string) error {
	s.command("eveca query --param $alice --height " + height + " \\\n       " + shellQuoted(balanceSQL))
	printed, err := s.execute(ctx, s.net.Binaries.Client, "query", balanceSQL, "--param", address, "--height", height, "-o", "csv")
	if err != nil {
		return err
	}
	_, sum, _ := strings.Cut(strings.TrimSpace(string(printed)), "\n")
	if printed, err = s.execute(ctx, s.net.Binaries.Node, "query", "bank", "balance", address, "stake", "--height", height, "-o", "json"); err != nil {
		return err
	}
	var bank struct{ Balance sdk.Coin }
	if err := json.Unmarshal(printed, &bank); err != nil {
		return err
	}
	if sum != bank.Balance.Amount.String() {
		return fmt.Errorf("the changes up to block %s add up to %s, and the bank had %s", height, sum, bank.Balance)
	}
	s.good("She had %d stake before the last of them. The bank agrees, and the proof needs no old state.", bank.Balance.Amount.Int64())
	return nil
}

// shellQuoted spells a statement as it would be typed between double quotes.
func shellQuoted(sql string) string { return `"` + strings.ReplaceAll(sql, "$", `\$`) + `"` }
