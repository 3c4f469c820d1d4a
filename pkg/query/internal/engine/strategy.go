package engine

import "github.com/eveca/eveca/pkg/object"

// Estimate is a guess at how many rows a node gives, and how many objects it fetches for them.
// The guesses are whole numbers, so that every machine makes the same choices.
type Estimate struct{ Rows, Cost uint64 }

// LookupCost is a guess at the objects fetched by one read that is narrowed to some keys.
type LookupCost struct{ PerRead, PerKey uint64 }

// Statistics is what is known of the datasets before anything is fetched.
type Statistics interface {
	Estimate(*Read) Estimate
	// Lookup reports false if narrowing a read by the Columns of some Keys would save nothing.
	Lookup(*Read, []object.Column) (LookupCost, bool)
	// Objects returns the size of a read's dataset.
	Objects(*Read) uint64
	// MostLookups returns how often a Memo may look keys up, if its whole input costs so much, and
	// whether it may look up many at once.
	MostLookups(cost uint64) (lookups uint64, together bool)
}

// Strategy holds the choices that depend on the datasets' sizes and indexes. They change
// what is fetched, and never the rows or their order.
type Strategy struct {
	joins map[*Join]joinChoice
	memos map[*Memo]memoChoice
}

type joinChoice struct {
	leftFirst bool
	// Each lookup narrows that side when it is read second. It is nil if none would help.
	leftLookup, rightLookup *Lookup
}

// lookup returns the lookup that the choice makes, if any.
func (c joinChoice) lookup() *Lookup {
	if c.leftFirst {
		return c.rightLookup
	}
	return c.leftLookup
}

type memoChoice struct {
	lookup *Lookup
	// The whole input is read when more than so many keys or lookups would be needed.
	keys, lookups int
	// together is set if one lookup may take the keys of many outer rows.
	together bool
}

// KeyedColumns returns, for each read that the strategy narrows by keys, the columns of those keys.
func (s Strategy) KeyedColumns(root Node) map[*Read][][]object.Column {
	keyed := map[*Read][][]object.Column{}
	Visit(root, func(n Node, _ int) {
		if lookup := s.lookupOf(n); lookup != nil {
			keyed[lookup.Read] = append(keyed[lookup.Read], lookup.Columns)
		}
	})
	return keyed
}

func (s Strategy) lookupOf(n Node) *Lookup {
	switch n := n.(type) {
	case *Join:
		return s.joins[n].lookup()
	case *Memo:
		return s.memos[n].lookup
	default:
		return nil
	}
}

// Choose decides which side of each join is read first, and which reads are narrowed by keys.
func Choose(root Node, statistics Statistics) Strategy {
	c := newChooser(statistics)
	Visit(root, func(n Node, _ int) { c.estimate(n) })
	return c.Strategy
}

type chooser struct {
	Strategy
	statistics Statistics
	estimates  map[Node]Estimate
}

func newChooser(statistics Statistics) chooser {
	return chooser{Strategy{map[*Join]joinChoice{}, map[*Memo]memoChoice{}}, statistics, map[Node]Estimate{}}
}

// estimateCap keeps the product of two estimates within a uint64.
const estimateCap = 1 << 31

func (c chooser) estimate(n Node) Estimate {
	if known, ok := c.estimates[n]; ok {
		return known
	}
	var e Estimate
	for _, input := range n.Parts().Inputs {
		part := c.estimate(*input)
		e = Estimate{e.Rows + part.Rows, e.Cost + part.Cost}
	}
	switch n := n.(type) {
	case *Read:
		e = c.statistics.Estimate(n)
	case *Join:
		e = c.chooseJoin(n)
	case *Memo:
		if lookup, cost := c.cheapest(n.Lookups, 1); lookup != nil && cost < e.Cost {
			lookups, together := c.statistics.MostLookups(e.Cost)
			c.memos[n] = memoChoice{lookup, int(min(e.Cost, estimateCap-1) / (cost + 1)), int(lookups), together}
		}
	case *Reuse:
		e.Rows = c.estimate(n.Query.Root).Rows
	case *Values:
		e.Rows = uint64(len(n.Rows))
	case *Unnest, *Series:
		e.Rows = 10
	case *Limit:
		e.Rows = min(e.Rows, n.End)
	case *Aggregate:
		if e.Rows = e.Rows/10 + 1; len(n.Groups) == 0 {
			e.Rows = 1
		}
	}
	e = Estimate{min(e.Rows, estimateCap), min(e.Cost, estimateCap)}
	c.estimates[n] = e
	return e
}

// cheapest returns the best of some lookups for so many keys, and its cost.
func (c chooser) cheapest(lookups []Lookup, keys uint64) (best *Lookup, least uint64) {
	for n, lookup := range lookups {
		cost, ok := c.statistics.Lookup(lookup.Read, lookup.Columns)
		if total := cost.PerRead + keys*min(cost.PerKey, estimateCap); ok && (best == nil || total < least) {
			best, least = &lookups[n], total
		}
	}
	return best, least
}

func (c chooser) chooseJoin(j *Join) Estimate {
	left, right := c.estimate(j.Left), c.estimate(j.Right)
	if j.Lateral || len(j.LeftKeys) == 0 {
		c.joins[j] = joinChoice{leftFirst: j.triesEveryPair()}
		return Estimate{left.Rows * right.Rows, left.Cost + right.Cost}
	}
	// Reading one side first costs all of it, and of the other only what its keys find.
	firstCost := func(first, second Estimate, lookups []Lookup) (*Lookup, uint64) {
		lookup, cost := c.cheapest(lookups, first.Rows)
		if lookup == nil {
			cost = second.Cost
		}
		return lookup, first.Cost + min(cost, second.Cost)
	}
	rightLookup, leftCost := firstCost(left, right, j.RightLookups)
	leftLookup, rightCost := firstCost(right, left, j.LeftLookups)
	leftFirst := leftCost < rightCost
	if leftCost == rightCost {
		leftFirst = left.Rows < right.Rows || left.Rows == right.Rows && rightLookup != nil
	}
	c.joins[j] = joinChoice{leftFirst, leftLookup, rightLookup}
	e := Estimate{min(left.Rows, right.Rows), min(leftCost, rightCost)}
	if j.KeepLeft || j.KeepRight {
		e.Rows = max(left.Rows, e.Rows)
	}
	return e
}
