package grammar

import (
	"fmt"
	"slices"
	"strconv"
)

// result is a query whose columns are c0, c1 and so on.
type result struct {
	phrase
	kinds []kind
	// ordered is set if its ORDER BY decides the order of all its rows.
	ordered bool
}

func (g *generator) statement() result {
	var with []phrase
	for g.tablesLeft > 1 && g.oneIn(6) {
		name, q := g.newAlias(), g.query(g.anyKinds(), nil)
		with, g.named = append(with, fill("{0} AS ({1})", name, q.phrase)), append(g.named, namedQuery{name, q.kinds})
	}
	if with == nil && g.oneIn(10) {
		return g.page()
	}
	if with == nil && g.oneIn(20) {
		return g.totals()
	}
	g.tablesLeft = max(g.tablesLeft, len(with)*2)
	q := g.query(g.anyKinds(), nil)
	if with != nil {
		q.phrase = fill("WITH {0} {1}", joined(", ", with), q.phrase)
	}
	return q
}

// page returns a query for the rows after a known one, or for the first by several keys.
func (g *generator) page() result {
	src := g.dataset()
	id, key, fixed := src.columns[len(fields)], g.sortable(src.scope), g.sortable(src.scope)
	where := fill(pick(g.rng, "{0} = {1} AND {2} {3} {4}", "({5}, {2}) {3} ({6}, {4})", "{0} = {1} AND ({5}, {2}) {3} ({6}, {4})", "{0} = {1}", "1 = 1"),
		fixed.phrase, g.literal(fixed.kind, fixed.pool), id.phrase, g.operator(), g.literal(number, id.pool), key.phrase, g.literal(key.kind, key.pool))
	order := fill(pick(g.rng, "{0}{1}", "{2}{3}, {0}{1}", "{2}{3}, {0}{1}", "{2}{3} => {2}{3}, {0}", "{2}{3}, {4}{1} => {2}{3}, {4}{1}, {0}"),
		id.phrase, g.direction(), key.phrase, g.direction(), fixed.phrase)
	return result{fill("SELECT {0} FROM {1} WHERE {2} ORDER BY {3}{4}", id.phrase, src.phrase, where, order, g.limit()), []kind{number}, true}
}

// totals returns a query whose aggregates an index may answer without fetching the rows.
func (g *generator) totals() result {
	src := g.dataset()
	c := g.sortable(src.scope)
	format := "SELECT COUNT(*) + 1, " + pick(g.rng, "COUNT({0})", "MIN({0})", "MAX({0})") + " FROM {1} WHERE {0} {2} {3}" + pick(g.rng, "", " AND _id > 2")
	return result{fill(format, c.phrase, src.phrase, g.operator(), g.literal(c.kind, c.pool)), []kind{number, c.kind}, true}
}

func (g *generator) sortable(s scope) column {
	c, _ := g.columnOf(s, pick(g.rng, number, number, text, instant))
	return c
}

func (g *generator) direction() phrase {
	return same(pick(g.rng, "", "", " ASC", " DESC", " DESC", " NULLS LAST", " DESC NULLS FIRST", " ASC NULLS FIRST"))
}

func (g *generator) limit() phrase {
	return same(fmt.Sprint(" LIMIT ", pick(g.rng, 0, 1, 1, 2, 2, 3, 3, 5, 10, 50), pick(g.rng, "", "", "", " OFFSET 1", " OFFSET 4")))
}

// query returns a query with columns of some kinds, which may use the columns of outer queries.
func (g *generator) query(kinds []kind, outer []column) result {
	q := result{kinds: kinds}
	var keys []phrase
	if g.tablesLeft > 1 && outer == nil && g.oneIn(5) {
		q.phrase = g.setOperation(kinds)
	} else {
		q.phrase, keys = g.selection(kinds, outer)
	}
	if g.oneIn(2) {
		return q
	}
	for _, n := range g.rng.Perm(len(kinds)) {
		keys = append(keys, fill("{0}{1}", pick(g.rng, columnName(n), same(strconv.Itoa(n+1))), g.direction()))
	}
	if q.phrase, q.ordered = fill("{0} ORDER BY {1}", q.phrase, joined(", ", keys)), true; g.oneIn(2) {
		q.phrase = fill("{0}{1}", q.phrase, g.limit())
	}
	return q
}

func (g *generator) setOperation(kinds []kind) phrase {
	g.tablesLeft--
	left := g.query(kinds, nil)
	g.tablesLeft++
	right := g.query(kinds, nil)
	if !g.oneIn(5) {
		operator := same(pick(g.rng, "UNION", "UNION ALL", "UNION ALL", "INTERSECT", "EXCEPT"))
		return fill("({0}) {2} ({1}) => SELECT * FROM ({0}) {2} SELECT * FROM ({1})", left.phrase, right.phrase, operator)
	}
	// SQLite has no ALL for these, so there each repeat of a row is numbered.
	names := make([]phrase, len(kinds))
	for n := range names {
		names[n] = columnName(n)
	}
	const numbered = "SELECT *, row_number() OVER (PARTITION BY {3}) FROM "
	return fill("({0}) {2} ALL ({1}) => SELECT {3} FROM ("+numbered+"({0}) {2} "+numbered+"({1}))",
		left.phrase, right.phrase, same(pick(g.rng, "INTERSECT", "EXCEPT")), joined(", ", names))
}

// key returns an expression to group, sort or join by. It is never a bare constant, which
// could be taken for a column's position.
func (g *generator) key(s scope, k kind) phrase {
	if c, ok := g.columnOf(s, k); ok && !g.oneIn(4) {
		return c.phrase
	}
	if k == boolean {
		return fill("({0} AND {1}) => coalesce({0} AND {1}, NULL)", g.test(s, 0), g.test(s, 0))
	}
	return fill("COALESCE({0}, NULL)", g.expression(s, k, 1))
}

// filtered returns FROM and maybe WHERE, and the scope of their rows.
func (g *generator) filtered(outer []column) (phrase, scope) {
	src := g.from()
	s := src.scope
	s.outer, s.subqueries = outer, true
	var conditions []phrase
	if len(outer) > 0 && !g.oneIn(3) {
		conditions = append(conditions, g.equality(scope{columns: outer}, s))
	}
	for range pick(g.rng, 0, 0, 1, 1, 1, 2) {
		conditions = append(conditions, g.expression(s, boolean, g.depth()))
	}
	if g.tablesLeft > 0 && g.oneIn(2) {
		conditions = append(conditions, g.subquery(s, boolean))
	}
	if conditions == nil {
		return fill("FROM {0}", src.phrase), s
	}
	return fill("FROM {0} WHERE {1}", src.phrase, joined(" AND ", conditions)), s
}

// selection returns a SELECT, and maybe some first keys for its ORDER BY.
func (g *generator) selection(kinds []kind, outer []column) (_ phrase, keys []phrase) {
	rest, s := g.filtered(outer)
	grouped, oneGroup := g.oneIn(3), false
	if grouped {
		rest, s = g.groupBy(rest, s)
		oneGroup = s.columns == nil
	}
	windows, items := 0, make([]phrase, len(kinds))
	for n, k := range kinds {
		switch {
		case oneGroup && n == 0:
			items[n] = g.aggregate(*s.rows, k)
		case g.oneIn(8):
			items[n], windows = g.window(s, k, windows == 0), windows+1
		default:
			items[n] = g.expression(s, k, g.depth())
		}
		items[n] = fill("{0} AS {1}", items[n], columnName(n))
	}
	quantifier := pick(g.rng, "", "", "", "", "", "DISTINCT ")
	if quantifier == "" && g.oneIn(3) {
		s.outer, s.subqueries = nil, false
		keys = append(keys, fill("{0}{1}", g.key(s, g.anyKind()), g.direction()))
	}
	return fill("SELECT "+quantifier+"{0} {1}", joined(", ", items), rest), keys
}

// groupBy adds GROUP BY and HAVING, and returns the scope of the groups.
func (g *generator) groupBy(rest phrase, rows scope) (phrase, scope) {
	groups := scope{rows: new(rows.plain())}
	for range pick(g.rng, 0, 1, 1, 1, 2) {
		k := g.anyKind()
		key := g.key(rows.plain(), k)
		groups.columns, groups.identity = append(groups.columns, column{phrase: key, kind: k}), append(groups.identity, key)
	}
	if groups.columns != nil {
		rest = fill("{0} GROUP BY {1}", rest, joined(", ", groups.identity))
	}
	if g.oneIn(4) {
		rest = fill("{0} HAVING {1}", rest, g.expression(groups, boolean, g.depth()))
	}
	return rest, groups
}

// subquery returns an expression of a kind that holds a query.
func (g *generator) subquery(s scope, k kind) phrase {
	var outer []column
	if g.oneIn(2) {
		outer = slices.Concat(s.columns, s.outer)
	}
	if k != boolean {
		return g.scalar(k, outer)
	}
	k, other := pick(g.rng, number, number, text, instant), g.anyKind()
	subject := g.key(s.plain(), k)
	not := same(pick(g.rng, "", "", "NOT "))
	switch g.rng.IntN(8) {
	case 0, 1:
		// Directly under EXISTS, SQLite ignores DISTINCT even if OFFSET follows.
		return fill("({0}EXISTS ({1})) => ({0}EXISTS (SELECT 1 FROM ({1})))", not, g.query(g.anyKinds(), outer).phrase)
	case 2:
		return fill("({0} {1} {2})", subject, g.operator(), g.scalar(k, outer))
	case 3:
		return fill("(({0}, {1}) {2}IN ({3}))", subject, g.key(s.plain(), other), not, g.query([]kind{k, other}, outer).phrase)
	case 4:
		// SQLite has neither ANY nor ALL, so there the comparisons are counted.
		const unknown = " WHEN count(*) > count({0} {1} c0) THEN NULL"
		return fill(pick(g.rng,
			"({0} {1} ANY ({2})) => (SELECT CASE WHEN max({0} {1} c0) THEN 1"+unknown+" ELSE 0 END FROM ({2}))",
			"({0} {1} ALL ({2})) => (SELECT CASE WHEN NOT min({0} {1} c0) THEN 0"+unknown+" ELSE 1 END FROM ({2}))",
		), subject, g.operator(), g.query([]kind{k}, outer).phrase)
	default:
		return fill("({0} {1}IN ({2}))", subject, not, g.query([]kind{k}, outer).phrase)
	}
}

// scalar returns a subquery that has at most one row.
func (g *generator) scalar(k kind, outer []column) phrase {
	rest, s := g.filtered(outer)
	if g.oneIn(3) {
		return fill("(SELECT {0} {1} ORDER BY 1{2} LIMIT 1)", g.key(s.plain(), k), rest, g.direction())
	}
	return fill("(SELECT {0} {1})", g.aggregate(s.plain(), k), rest)
}
