// Package damage makes the trees of dishonest providers. They are ordinary trees that
// answer through the real prover, with valid proofs, so only the audit gives them away.
package damage

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/treeplan"
)

// ErrSpec reports damage that cannot be done.
var ErrSpec = errors.New("invalid damage")

// Mode is what is done to the chosen entries. All but Omit claim the true count and sum.
type Mode string

const (
	// Omit drops entries and reports honestly what is left.
	Omit Mode = "omit"
	// Forge drops entries at random and fills their slots: the paper's Attack 2.
	Forge Mode = "forge"
	// Pad drops entries at random, closes the gaps, and puts all the filler at the end.
	Pad Mode = "pad"
	// Concentrate forges runs of neighbours: the paper's Attack 1.
	Concentrate Mode = "concentrate"
	// Misplace moves entries to each other's slots. It takes at least two, and forges
	// the entry of a tree that has only one.
	Misplace Mode = "misplace"
	// Alter changes the entries' objects, and serves the changed ones to users.
	Alter Mode = "alter"
)

// Modes returns every mode.
func Modes() []Mode { return []Mode{Omit, Forge, Pad, Concentrate, Misplace, Alter} }

// ParseMode returns the mode with a name.
func ParseMode(name string) (Mode, error) {
	if !slices.Contains(Modes(), Mode(name)) {
		return "", fmt.Errorf("%w: mode %q is not one of %v", ErrSpec, name, Modes())
	}
	return Mode(name), nil
}

// Spec describes damage. The same Spec always does the same to the same tree.
type Spec struct {
	Mode Mode
	// Fraction is the part of the entries to damage. Above 0 it is at least one entry.
	Fraction float64
	// Cluster is the length of each of Concentrate's runs. Zero makes a single run.
	Cluster uint64
	Seed    uint64
}

// Count returns how many of a tree's entries are damaged.
func (s Spec) Count(entries uint64) uint64 {
	if s.Fraction <= 0 {
		return 0
	}
	least := uint64(1)
	if s.Mode == Misplace {
		least = 2
	}
	return min(max(uint64(math.Round(s.Fraction*float64(entries))), least), entries)
}

// Apply returns a damaged variant of a true tree, which must stay usable as long as the
// variant. If there is nothing to damage it returns the true tree.
func Apply(truth *ads.Tree, spec Spec) (*ads.Tree, error) {
	if _, err := ParseMode(string(spec.Mode)); err != nil {
		return nil, err
	}
	if spec.Fraction < 0 || spec.Fraction > 1 || math.IsNaN(spec.Fraction) {
		return nil, fmt.Errorf("%w: fraction %v is not between 0 and 1", ErrSpec, spec.Fraction)
	}
	entries := truth.Subject().Entries
	count := spec.Count(entries)
	if count == 0 {
		return truth, nil
	}
	p := newPlanner(truth, rand.New(rand.NewPCG(spec.Seed, entries)))
	if err := p.damage(spec, count); err != nil {
		return nil, fmt.Errorf("%s: %w", spec.Mode, err)
	}
	return truth.Rearrange(&p.Plan)
}

// planner changes a plan that starts as the true tree's.
type planner struct {
	treeplan.Plan
	truth   *ads.Tree
	entries uint64
	random  *rand.Rand
}

func newPlanner(truth *ads.Tree, random *rand.Rand) *planner {
	root := truth.Root()
	plan := treeplan.Plan{
		Slots: make([]uint64, root.Entries), Forged: map[uint64]treeplan.Forgery{},
		KeepSeparators: true, Sum: root.Sum,
	}
	for i := range plan.Slots {
		plan.Slots[i] = uint64(i)
	}
	return &planner{plan, truth, root.Entries, random}
}

func (p *planner) damage(spec Spec, count uint64) error {
	switch spec.Mode {
	case Omit:
		return p.omit(p.choose(count, p.entries))
	case Pad:
		return p.pad(p.choose(count, p.entries))
	case Concentrate:
		return p.forge(p.clusters(count, spec.Cluster))
	case Misplace:
		return p.misplace(p.scatter(count))
	case Alter:
		return p.alter(p.scatter(count))
	default:
		return p.forge(p.scatter(count))
	}
}
