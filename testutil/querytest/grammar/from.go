package grammar

import (
	"slices"
	"strconv"
)

// namedQuery is an entry of the WITH clause.
type namedQuery struct {
	name  phrase
	kinds []kind
}

// source is a table or a join, with the scope that it gives.
type source struct {
	phrase
	scope
	// dataset is set if it is one dataset.
	dataset bool
}

func columnName(n int) phrase { return same("c" + strconv.Itoa(n)) }

func (g *generator) dataset() source {
	g.tablesLeft--
	alias := g.newAlias()
	src := source{phrase: fill(pick(g.rng, "{0} {1}", "{0} AS {1}"), same(pick(g.rng, datasetNames...)), alias), dataset: true}
	for _, f := range slices.Concat(fields, stamps) {
		src.columns = append(src.columns, column{same(alias.ours + "." + f.name), f.kind, f.pool})
	}
	src.identity = []phrase{same(alias.ours + "._id")}
	return src
}

// derived gives an alias to a table whose columns are c0, c1 and so on.
func (g *generator) derived(table phrase, kinds []kind) source {
	alias := g.newAlias()
	src := source{phrase: fill("{0} {1}", table, alias)}
	for n, k := range kinds {
		name := fill("{0}.{1}", alias, columnName(n))
		src.columns, src.identity = append(src.columns, column{phrase: name, kind: k}), append(src.identity, name)
	}
	return src
}

func (g *generator) table() source {
	switch {
	case len(g.named) > 0 && g.oneIn(2):
		g.tablesLeft--
		named := pick(g.rng, g.named...)
		return g.derived(named.name, named.kinds)
	case g.tablesLeft > 0 && g.oneIn(5):
		q := g.query(g.anyKinds(), nil)
		return g.derived(fill("({0})", q.phrase), q.kinds)
	case g.oneIn(40):
		rows := g.several(1, 4, func() phrase { return fill("({0}, {1})", g.literal(number, nil), g.literal(text, nil)) })
		return g.derived(fill("(SELECT column1 AS c0, column2 AS c1 FROM (VALUES {0}) v)", rows), []kind{number, text})
	default:
		return g.dataset()
	}
}

// from returns what follows FROM.
func (g *generator) from() source {
	src := g.table()
	for g.tablesLeft > 0 && g.oneIn(2) {
		src = g.join(src, g.table())
	}
	if c, ok := g.columnOf(src.scope, keywords); ok && g.oneIn(12) {
		alias := g.newAlias()
		word := fill("{0}.word => {0}.value", alias)
		src.phrase = fill("{0} CROSS JOIN UNNEST({1}) AS {2}(word) => {0} CROSS JOIN json_each({1}) {2}", src.phrase, c.phrase, alias)
		src.columns, src.identity = slices.Insert(src.columns, 0, column{word, text, words}), append(src.identity, word)
		src.dataset = false
	}
	return src
}

func (g *generator) join(left, right source) source {
	both := source{scope: scope{columns: slices.Concat(left.columns, right.columns), identity: slices.Concat(left.identity, right.identity)}}
	how := same(pick(g.rng, "JOIN", "JOIN", "INNER JOIN", "LEFT JOIN", "LEFT JOIN", "LEFT OUTER JOIN", "RIGHT JOIN", "FULL JOIN"))
	switch {
	case left.dataset && right.dataset && g.oneIn(10):
		both.phrase = fill("{0} {1} {2} USING ({3})", left.phrase, how, right.phrase, same(pick(g.rng, "n", "s", "n, s")))
	case left.dataset && g.oneIn(20):
		both.phrase = fill("{0} CROSS JOIN {1}", left.phrase, right.phrase)
	default:
		on := g.equality(left.scope, right.scope)
		if g.oneIn(3) {
			more := pick(g.rng, g.expression(both.scope, boolean, 1), g.equality(left.scope, right.scope))
			on = fill(pick(g.rng, "{0} AND {1}", "{0} AND {1}", "{0} AND {1}", "({0} OR {1} AND {2})"), on, more, g.test(both.scope, 0))
		}
		both.phrase = fill("{0} {1} {2} ON {3}", left.phrase, how, right.phrase, on)
	}
	return both
}

// equality equates a value of one scope with a value of another.
func (g *generator) equality(a, b scope) phrase {
	k := pick(g.rng, b.columns...).kind
	if k == keywords {
		k = number
	}
	return fill(pick(g.rng, "{0} = {1}", "{1} = {0}"), g.key(a.plain(), k), g.key(b.plain(), k))
}
