package engine

import (
	"cmp"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/value"
)

const (
	// fetchWeight is how many rows a join handles in the time that one object takes to fetch and verify.
	fetchWeight = 8
	// mostStarts is how many of a block's smallest inputs are tried as the first.
	mostStarts = 8
	// mostRowsUnderLimit is the largest result that is worth computing whole when a LIMIT could
	// stop the join as written sooner.
	mostRowsUnderLimit = 1 << 20
)

// Block is three or more inputs that inner joins combine. Any order of them gives the same rows.
type Block struct {
	// Inputs are in the written order.
	Inputs []*Node
	// Joins begins with the outermost.
	Joins []*Join
}

// Place identifies the block by the offset, in the statement, of its outermost join.
func (b Block) Place() int { return b.Joins[0].Offset }

// Numbered numbers its input's rows, so that a Sort can undo a change in the order of joins.
type Numbered struct {
	Input  Node
	Output Slot
}

// Parts implements Node.
func (n *Numbered) Parts() Parts { return Parts{Inputs: []*Node{&n.Input}, Outputs: []Slot{n.Output}} }

// Run implements Node.
func (n *Numbered) Run(x *Exec, emit func() error) error {
	var rows int64
	return n.Input.Run(x, func() error {
		x.frame[n.Output], rows = value.Int(rows), rows+1
		return emit()
	})
}

// ChooseOrders returns, by the block's Place, the positions of its inputs in the order in which to
// join them. It leaves out the blocks that do well enough as written.
func ChooseOrders(blocks []Block, statistics Statistics) map[int][]int {
	orders, c := map[int][]int{}, newChooser(statistics)
	for _, block := range blocks {
		g := newJoinGraph(block, c)
		if best := g.best(); best.improvesOn(g.written(), block.Joins[0].Exhausted) {
			orders[block.Place()] = best.inputs
		}
	}
	return orders
}

// joinGraph is what is known of a block's inputs and of the equalities between them.
type joinGraph struct {
	chooser   chooser
	estimates []Estimate
	// sizes has each input's rows before its own conditions, and links the equalities by which it can be joined.
	sizes []uint64
	links [][]link
	// distinct guesses how many values a column has that is in an equality.
	distinct map[Slot]uint64
}

// link is an equality between an expression of one input and an expression of some others.
type link struct {
	key    *Expr
	others []int
	// distinct guesses how many values the two have, and lookups are the ways to narrow the input to some.
	distinct uint64
	lookups  []Lookup
}

func newJoinGraph(block Block, c chooser) *joinGraph {
	g := &joinGraph{chooser: c, links: make([][]link, len(block.Inputs)), distinct: map[Slot]uint64{}}
	owners := map[Slot]int{}
	for n, input := range block.Inputs {
		g.estimates, g.sizes = append(g.estimates, c.estimate(*input)), append(g.sizes, max(c.size(*input), 1))
		for slot := range Produces(*input).All() {
			owners[slot] = n
		}
	}
	inputsOf := func(keys []*Expr) (inputs []int) {
		for slot := range UsedBy(keys...).All() {
			inputs = append(inputs, owners[slot])
		}
		slices.Sort(inputs)
		return slices.Compact(inputs)
	}
	for _, j := range block.Joins {
		width := 1
		if j.Either {
			width = len(j.LeftKeys)
		}
		for n := 0; n < len(j.LeftKeys); n += width {
			left, right := inputsOf(j.LeftKeys[n:n+width]), inputsOf(j.RightKeys[n:n+width])
			// An equality mostly refers to the identifiers of the smaller table.
			distinct := min(g.sizes[left[0]], g.sizes[right[0]])
			g.addLink(left, link{j.LeftKeys[n], right, distinct, lookupsOf(j.LeftLookups, n)})
			g.addLink(right, link{j.RightKeys[n], left, distinct, lookupsOf(j.RightLookups, n)})
		}
	}
	return g
}

func (g *joinGraph) addLink(inputs []int, l link) {
	if len(inputs) == 1 {
		g.links[inputs[0]] = append(g.links[inputs[0]], l)
	}
	if known, ok := g.distinct[l.key.Slot]; l.key.Op == OpColumn && (!ok || l.distinct < known) {
		g.distinct[l.key.Slot] = l.distinct
	}
}

func lookupsOf(lookups []Lookup, key int) []Lookup {
	return slices.DeleteFunc(slices.Clone(lookups), func(l Lookup) bool { return l.Keys[0] != key })
}

// size guesses how many rows a node would give without its conditions.
func (c chooser) size(n Node) uint64 {
	switch n := n.(type) {
	case *Read:
		return min(c.statistics.Objects(n), estimateCap)
	case *Filter, *Project, *Memo:
		return c.size(*n.Parts().Inputs[0])
	default:
		return c.estimate(n).Rows
	}
}

// joinOrder is some inputs, each joined to those before it.
type joinOrder struct {
	inputs []int
	joined []bool
	joinStep
}

// joinStep is a guess at the outcome of the joins so far.
type joinStep struct {
	// crosses counts the joins that have no equality, and so try every pair.
	crosses    int
	rows, cost uint64
}

func (g *joinGraph) emptyOrder() *joinOrder {
	return &joinOrder{joined: make([]bool, len(g.sizes)), joinStep: joinStep{crosses: -1, rows: 1}}
}

// step guesses the outcome of joining one more input.
func (g *joinGraph) step(o *joinOrder, input int) joinStep {
	e, divisor, crosses := g.estimates[input], uint64(1), o.crosses+1
	for _, l := range g.links[input] {
		if slices.ContainsFunc(l.others, func(other int) bool { return !o.joined[other] }) {
			continue
		}
		if l.key.Op == OpColumn {
			l.distinct = g.distinct[l.key.Slot]
		}
		divisor, crosses = min(divisor*l.distinct, g.sizes[input]), o.crosses
		if lookup, cost := g.chooser.cheapest(l.lookups, o.rows); lookup != nil {
			e.Cost = min(e.Cost, cost)
		}
	}
	rows := min(o.rows*e.Rows/divisor+1, estimateCap)
	return joinStep{crosses, rows, o.cost + rows + fetchWeight*e.Cost}
}

func (g *joinGraph) join(o *joinOrder, inputs ...int) *joinOrder {
	for _, input := range inputs {
		o.joinStep, o.inputs = g.step(o, input), append(o.inputs, input)
		o.joined[input] = true
	}
	return o
}

func (g *joinGraph) positions() []int {
	inputs := make([]int, len(g.sizes))
	for n := range inputs {
		inputs[n] = n
	}
	return inputs
}

// written returns the outcome of the written order. A join can read either of its sides first,
// so the first two inputs may change places for nothing.
func (g *joinGraph) written() joinStep {
	rest := g.positions()[2:]
	forward, swapped := g.join(g.join(g.emptyOrder(), 0, 1), rest...), g.join(g.join(g.emptyOrder(), 1, 0), rest...)
	return slices.MinFunc([]joinStep{forward.joinStep, swapped.joinStep}, compareCosts)
}

func compareCosts(a, b joinStep) int {
	return cmp.Or(cmp.Compare(a.crosses, b.crosses), cmp.Compare(a.cost, b.cost))
}

// best starts from each of the smallest inputs, always joins next the one that leaves the fewest
// rows, and returns the cheapest of those orders.
func (g *joinGraph) best() (best *joinOrder) {
	starts := g.positions()
	slices.SortStableFunc(starts, func(a, b int) int { return cmp.Compare(g.estimates[a].Rows, g.estimates[b].Rows) })
	for _, start := range starts[:min(len(starts), mostStarts)] {
		o := g.join(g.emptyOrder(), start)
		for len(o.inputs) < len(starts) {
			next, least := -1, joinStep{}
			for input, joined := range o.joined {
				if joined {
					continue
				}
				if s := g.step(o, input); next < 0 || cmp.Or(cmp.Compare(s.crosses, least.crosses), cmp.Compare(s.rows, least.rows)) < 0 {
					next, least = input, s
				}
			}
			g.join(o, next)
		}
		if best == nil || compareCosts(o.joinStep, best.joinStep) < 0 {
			best = o
		}
	}
	return best
}

// improvesOn reports whether an order is worth its price: all of its rows are computed and sorted
// before the first is given, even if a LIMIT wants only a few.
func (s joinStep) improvesOn(written joinStep, exhausted bool) bool {
	if !exhausted && s.rows > mostRowsUnderLimit {
		return s.crosses == 0 && written.crosses > 0
	}
	return s.crosses < written.crosses || s.crosses == written.crosses && 2*s.cost < written.cost
}
