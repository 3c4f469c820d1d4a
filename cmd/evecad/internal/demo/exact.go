package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"

	audittypes "github.com/eveca/eveca/x/audit/types"
)

const (
	// paymentsDataset is served by one provider, which forges a single entry.
	paymentsDataset = "payments"
	// paymentRows leave a token a chance of 7% to find that entry.
	paymentRows = 100_000
)

// paymentIndexes are tried in turn until a forged one passes its token. Each is given with a
// condition that reads all of it.
var paymentIndexes = []struct{ field, everyRow string }{
	{"amount", "amount > 0"}, {"account", "account > 0"}, {"day", "day > 0"}, {"branch", "branch > 0"}, {"terminal", "terminal > 0"},
}

// writePayments writes the same payments on every run, and returns the sum of their amounts.
func writePayments(file string) (sum int, err error) {
	random, text := rand.New(rand.NewPCG(2024, 2)), []byte("amount,account,day,branch,terminal\n")
	for range paymentRows {
		amount := 1 + random.IntN(10_000)
		sum += amount
		text = fmt.Appendf(text, "%d,%d,%d,%d,%d\n", amount, 1+random.IntN(5000), 1+random.IntN(365), 1+random.IntN(40), 1+random.IntN(9))
	}
	return sum, os.WriteFile(file, text, 0o600)
}

func (s *story) catchForger(ctx context.Context) error {
	s.heading("One forged entry, while the watcher is down")
	s.watcher.Stop()
	sum, err := writePayments(filepath.Join(s.net.Dir, "payments.csv"))
	if err != nil {
		return err
	}
	if err := s.typeCommand(ctx, "tx", "dataset", "import", paymentsDataset, "payments.csv", "--from", "alice", "-y"); err != nil {
		return err
	}
	everyRow, verdicts, err := s.passAForgery(ctx)
	if err != nil {
		return err
	}
	if err := s.sumExactly(ctx, everyRow, sum); err != nil {
		return err
	}
	s.watcher.Start()
	all, err := s.awaitVerdicts(ctx, s.forger, verdicts+1)
	if err != nil {
		return err
	}
	verdict := all[verdicts]
	if verdict.Kind != audittypes.VerdictFaulty || verdict.Disputer != s.watcher.Address || verdict.Slashed.IsZero() {
		return fmt.Errorf("the watcher did not slash the forger: %s", verdict.Reason)
	}
	s.bad("The watcher comes back, and disputes the digest. The forger is slashed %d %s.", verdict.Slashed.Amount.Int64(), verdict.Slashed.Denom)
	return nil
}

// passAForgery adds indexes until the forger passes a token. It returns a condition that reads all
// of that index, and how many verdicts the forger has had.
func (s *story) passAForgery(ctx context.Context) (everyRow string, verdicts int, err error) {
	for i, index := range paymentIndexes {
		if err := s.typeCommand(ctx, "tx", "dataset", "add-index", paymentsDataset, index.field, "--from", "alice", "-y"); err != nil {
			return "", 0, err
		}
		all, err := s.awaitVerdicts(ctx, s.forger, i+1)
		if err != nil {
			return "", 0, err
		}
		if all[i].Kind == audittypes.VerdictPassed {
			s.bad("Its only provider forges 1 entry in %d. The token misses it, and the digest is accepted, but is not exact.", paymentRows)
			return index.everyRow, i + 1, nil
		}
		s.good("This time the token happened to open the one forged entry. The forger unjails, and gets another try.")
		if _, err := s.execute(ctx, s.net.Binaries.Provider, "unjail", "--home", s.forger.Home); err != nil {
			return "", 0, err
		}
	}
	return "", 0, errors.New("every token found the one forged entry")
}

func (s *story) sumExactly(ctx context.Context, everyRow string, sum int) error {
	sql := "SELECT SUM(amount) AS total FROM " + paymentsDataset + " WHERE " + everyRow
	s.command(`eveca query "` + sql + `"`)
	printed, err := s.execute(ctx, s.net.Binaries.Client, "query", sql, "-o", "json")
	if err != nil {
		return err
	}
	var a struct {
		Rows     []struct{ Total string }
		Verified verified
	}
	if err := json.Unmarshal(printed, &a); err != nil {
		return err
	}
	if len(a.Rows) != 1 || a.Rows[0].Total != strconv.Itoa(sum) || a.Verified.Assurance != "exact" {
		return fmt.Errorf("the sum should be exactly %d, and the answer is %s", sum, printed)
	}
	s.good("%d, from all %d rows and not from that digest (%s). A plain sum agrees.", sum, a.Verified.Objects, a.Verified.Assurance)
	return nil
}
