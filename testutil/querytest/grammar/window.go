package grammar

var (
	rankings = []string{"rank()", "dense_rank()"}
	// These depend on the order of rows that tie.
	numberings = []string{"row_number()", "ntile(3)"}
	neighbours = []string{"lag({0})", "lead({0})", "lag({0}, 2, {1})", "lead({0}, 0)"}
	pickers    = []string{"first_value({0})", "last_value({0})", "nth_value({0}, 2)"}
	// The bounds of a frame, from first to last.
	frameBounds = []string{"UNBOUNDED PRECEDING", "2 PRECEDING", "1 PRECEDING", "CURRENT ROW", "1 FOLLOWING", "3 FOLLOWING", "UNBOUNDED FOLLOWING"}
)

// window returns a call with OVER. If it may depend on the order of ties, it orders by the whole row.
func (g *generator) window(s scope, k kind, mayBreakTies bool) phrase {
	s.outer, s.subqueries = nil, false
	partition := phrase{}
	if g.oneIn(2) {
		partition = fill("PARTITION BY {0} ", g.several(1, 2, func() phrase { return g.key(s, g.anyKind()) }))
	}
	order := fill("ORDER BY {0}{1}", g.key(s, number), g.direction())
	total := joined(", ", append([]phrase{order}, s.identity...))
	over := func(order, frame phrase) phrase { return fill(" OVER ({0}{1}{2})", partition, order, frame) }
	call := func(from []string, over phrase) phrase {
		return fill(pick(g.rng, from...)+"{2}", g.expression(s, k, 0), g.expression(s, k, 0), over)
	}
	switch choice := g.rng.IntN(9); {
	case choice == 0 && k == number:
		return call(rankings, over(order, phrase{}))
	case choice == 1 && k == number && mayBreakTies:
		return call(numberings, over(total, phrase{}))
	case choice == 2 && mayBreakTies:
		return call(neighbours, over(total, phrase{}))
	case choice == 3 && mayBreakTies:
		return call(pickers, over(total, g.frame("ROWS")))
	case choice == 4 && mayBreakTies:
		return g.aggregateOver(s, k, over(total, g.frame("ROWS")), nil)
	case choice == 5:
		return g.aggregateOver(s, k, over(phrase{}, phrase{}), nil)
	case choice == 6:
		return g.aggregateOver(s, k, over(order, phrase{}), nil)
	default:
		return g.aggregateOver(s, k, over(order, g.frame(pick(g.rng, "RANGE", "GROUPS"))), nil)
	}
}

func (g *generator) frame(unit string) phrase {
	start := g.rng.IntN(len(frameBounds) - 1)
	end := max(start, 1)
	end += g.rng.IntN(len(frameBounds) - end)
	return same(" " + unit + " BETWEEN " + frameBounds[start] + " AND " + frameBounds[end])
}
