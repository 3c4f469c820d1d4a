// Package ledger records the fees that a sidecar has paid for each dataset, which the chain does
// not keep. The fee budget and eveca-sp status both read it.
//
// It is one JSON file in the store's folder. Nothing that protects the bond depends on it: if it
// is lost, the totals and the day's budget start again from zero.
package ledger

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/atomicfile"
)

const (
	fileName = "fees.json"
	// Charges are summed by the hour, and count for a day after the end of their hour.
	period = time.Hour
	day    = 24 * time.Hour
)

// Ledger is safe for concurrent use.
type Ledger struct {
	path string

	mu       sync.Mutex
	contents contents
}

// contents is the file's format.
type contents struct {
	Denom    string            `json:"denom"`
	Datasets map[string]Totals `json:"datasets"`
}

// Totals is the record of one dataset.
type Totals struct {
	// Since is the time of the first entry.
	Since time.Time `json:"since"`
	// Fees is all that was paid for commitments, responses and disputes.
	Fees math.Int `json:"fees"`
	// Objects counts the objects that commitments covered, once for each index.
	Objects uint64 `json:"objects,string"`
	// Charges is what counts against the fee budget, oldest first.
	Charges []Charge `json:"charges"`
}

// Charge is what was charged to the budget in one hour.
type Charge struct {
	Hour   time.Time `json:"hour"`
	Amount math.Int  `json:"amount"`
}

func (c Charge) expired(now time.Time) bool { return !now.Before(c.Hour.Add(period + day)) }

// Charged returns what was charged to the budget in the day before now.
func (t Totals) Charged(now time.Time) math.Int {
	sum := math.ZeroInt()
	for _, c := range t.Charges {
		if !c.expired(now) {
			sum = sum.Add(c.Amount)
		}
	}
	return sum
}

// Open reads the ledger in a folder. The Ledger is usable even with an error: it is then empty,
// as it is if there is no file or if the file counts another denom.
func Open(dir, denom string) (*Ledger, error) {
	l := &Ledger{path: filepath.Join(dir, fileName), contents: contents{denom, map[string]Totals{}}}
	text, err := os.ReadFile(l.path)
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	}
	var found contents
	if err == nil {
		err = json.Unmarshal(text, &found)
	}
	if err == nil {
		err = found.check()
	}
	if err != nil {
		return l, fmt.Errorf("read %s: %w", l.path, err)
	}
	if found.Denom == denom {
		maps.Copy(l.contents.Datasets, found.Datasets)
	}
	return l, nil
}

func (c contents) check() error {
	invalid := func(n math.Int) bool { return n.IsNil() || n.IsNegative() }
	for name, t := range c.Datasets {
		if invalid(t.Fees) || slices.ContainsFunc(t.Charges, func(c Charge) bool { return invalid(c.Amount) }) {
			return fmt.Errorf("dataset %s has an amount that is missing or negative", name)
		}
	}
	return nil
}

// Entry is one message's part of a transaction that was paid for.
type Entry struct {
	Dataset string
	Fee     math.Int
	// Charge is what counts against the budget.
	Charge math.Int
	// Objects is how many objects a commitment covered for the first time.
	Objects uint64
}

// Record adds entries and saves the file. The entries count even if saving fails.
func (l *Ledger) Record(now time.Time, entries ...Entry) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, e := range entries {
		t := l.totals(e.Dataset)
		if t.Since.IsZero() {
			t.Since = now
		}
		t.Fees, t.Objects = t.Fees.Add(e.Fee), t.Objects+e.Objects
		t.Charges = addCharge(t.Charges, now, e.Charge)
		l.contents.Datasets[e.Dataset] = t
	}
	text, err := json.Marshal(l.contents)
	if err != nil {
		return err
	}
	return atomicfile.Write(l.path, 0o600, text)
}

// addCharge returns a new list, so that a Totals that was handed out never changes.
func addCharge(charges []Charge, now time.Time, amount math.Int) []Charge {
	charges = slices.DeleteFunc(slices.Clone(charges), func(c Charge) bool { return c.expired(now) })
	hour := now.Truncate(period)
	switch last := len(charges) - 1; {
	case !amount.IsPositive():
	case last >= 0 && !charges[last].Hour.Before(hour):
		charges[last].Amount = charges[last].Amount.Add(amount)
	default:
		charges = append(charges, Charge{hour, amount})
	}
	return charges
}

// Totals returns a dataset's record, which is all zeros if it has no entry.
func (l *Ledger) Totals(dataset string) Totals {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.totals(dataset)
}

func (l *Ledger) totals(dataset string) Totals {
	if t, found := l.contents.Datasets[dataset]; found {
		return t
	}
	return Totals{Fees: math.ZeroInt()}
}

// Datasets names the datasets that have an entry, in order.
func (l *Ledger) Datasets() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Sorted(maps.Keys(l.contents.Datasets))
}
