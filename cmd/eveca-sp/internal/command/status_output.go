package command

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"text/tabwriter"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/provider"
)

func (s status) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}

func (s status) writeText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "address\t%s\nchain\t%s\n", s.Address, s.ChainID)
	if r := s.Report; r != nil {
		fmt.Fprintf(table, "height\t%d\nstanding\t%s\n", r.Height, r.Standing)
		fmt.Fprintf(table, "balance\t%s, of which %s is reserved for responses\n", r.Balance, r.FeeReserve)
		if r.Endpoint != "" {
			fmt.Fprintf(table, "bond\t%s, of which %s is locked\n", r.Bond, r.Locked)
			fmt.Fprintf(table, "endpoint\t%s\nopen tokens\t%d\n", r.Endpoint, r.OpenTokens)
			fmt.Fprintf(table, "at risk\t%s\n", describeRisk(r.AtRisk))
		}
		for _, kind := range slices.Sorted(maps.Keys(r.Verdicts)) {
			fmt.Fprintf(table, "verdicts\t%d %s\n", r.Verdicts[kind], kind)
		}
		writeEndorsement(table, r.Endorsement)
	}
	fmt.Fprintf(table, "process\t%s\n", s.Process)
	for _, d := range s.Datasets {
		d.writeText(table)
	}
	for _, problem := range s.Problems {
		fmt.Fprintf(table, "problem\t%s\n", problem)
	}
	return table.Flush()
}

func writeEndorsement(w io.Writer, r provider.EndorsementReport) {
	if r.BondedPower > 0 {
		fmt.Fprintf(w, "watchers\tnamed by %d of %d power; over a third makes a digest exact\n", r.WatchedPower, r.BondedPower)
	}
	for _, v := range r.Validators {
		fmt.Fprintf(w, "endorses for\t%s, with %d power\n", v.Address, v.Power)
	}
	for _, d := range r.Datasets {
		fmt.Fprintf(w, "digests\t%s: %d exact, of which %d endorsed; %d pinned\n", d.Dataset, d.Exact, d.Endorsed, len(d.Pins))
		for _, pin := range d.Pins {
			fmt.Fprintf(w, "  pinned\tindex %d, end %d: endorsed by %d of %d power", pin.Index, pin.End, pin.Power, r.BondedPower)
			if pin.Disputed {
				fmt.Fprint(w, "; disputed")
			} else if pin.Overdue {
				fmt.Fprint(w, "; overdue")
			}
			fmt.Fprintln(w)
		}
	}
}

func describeRisk(r provider.Risk) string {
	if r.Total.IsZero() {
		return "nothing"
	}
	text := fmt.Sprintf("%s if the provider stops now: a slash of %s and rebuild fees of %s", r.Total, r.Slash, r.RebuildFees)
	if r.Deadline != 0 {
		text += fmt.Sprintf("; the nearest deadline is block %d", r.Deadline)
	}
	return text
}

func (d datasetStatus) writeText(w io.Writer) {
	if d.followed {
		fmt.Fprintf(w, "dataset\t%s: %d of %d objects\n", d.Name, d.Objects, d.ChainObjects)
	} else {
		fmt.Fprintf(w, "dataset\t%s\n", d.Name)
	}
	if d.DatasetReport == nil {
		return
	}
	fmt.Fprintf(w, "  spent\t%s", d.Spent)
	if d.SpentSince != nil {
		fmt.Fprintf(w, " since %s", d.SpentSince.Format(time.DateOnly))
	}
	if d.Budget != nil {
		fmt.Fprintf(w, "; %s of the day's budget of %s is used", d.BudgetUsed, d.Budget)
	}
	fmt.Fprintln(w)
	if d.Earned != nil {
		fmt.Fprintf(w, "  earned\t%s, and %s more is expected\n", d.Earned, d.Expected)
	}
	fmt.Fprintf(w, "  price\t%s for an object in an index, shared by bond", describePrice(d.Price))
	if d.BreakEven != nil {
		fmt.Fprintf(w, "; a share of %s breaks even", describePrice(*d.BreakEven))
	}
	fmt.Fprintln(w)
}

// describePrice rounds a price up to six decimal places.
func describePrice(price sdk.DecCoin) string {
	const scale = 1_000_000
	return trimDecimal(price.Amount.MulInt64(scale).Ceil().QuoInt64(scale)) + price.Denom
}
