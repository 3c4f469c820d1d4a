package damage

import (
	"math/rand/v2"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// ForgedTotal is the value that ForgeTotals claims.
const ForgedTotal = 999_999_999_999_999_999

// ForgeTotals is Apply for the totals tree alone, and ignores the spec's mode. It gives the chosen entries the
// value ForgedTotal in every total. The tree of entries stays true, so no token that samples can find the damage.
// For an index without totals it returns the true tree.
func ForgeTotals(truth *ads.Tree, spec Spec) (*ads.Tree, error) {
	subject := truth.Subject()
	count, totals := spec.Count(subject.Entries), subject.Index.TotalsCount()
	if count == 0 || totals == 0 {
		return truth, nil
	}
	p := newPlanner(truth, rand.New(rand.NewPCG(spec.Seed, subject.Entries)))
	p.Totals = map[uint64][]object.Value{}
	for _, slot := range p.choose(count, subject.Entries) {
		p.Totals[slot] = slices.Repeat([]object.Value{object.Uint(ForgedTotal)}, totals)
	}
	return truth.Rearrange(&p.Plan)
}
