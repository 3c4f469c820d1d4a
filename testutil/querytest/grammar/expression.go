package grammar

import (
	"slices"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// form is a template, and the kinds of the expressions that fill it.
type form struct {
	template string
	args     []kind
}

func of(template string, args ...kind) form { return form{template, args} }

// A quotient that does not end is cut to a multiple of 1/64, on which both dialects agree.
var forms = [...][]form{
	number: {
		of("({0} + {1})", number, number), of("({0} - {1})", number, number), of("(- {0})", number),
		of("({0} * 2 - {1} * -0.5)", number, number), of("({0} * sign({1}))", number, number),
		of("({0} / 4) => ({0} / 4.0)", number), of("({0} / 0)", number),
		of("trunc({0} / {1} * 64) => CAST(64.0 * {0} / {1} AS integer)", number, number),
		of("(trunc({0}) % trunc({1})) => ({0} % {1})", number, number),
		of("abs({0})", number), of("round({0})", number), of("{0}::int => round({0})", number),
		of("CAST({0} AS number) => {0}", boolean), of("length({0})", text),
		of("strpos({0}, {1}) => instr({0}, {1})", text, text), of("position({1} IN {0}) => instr({0}, {1})", text, text),
		of("EXTRACT(hour FROM {0}) => (strftime('%H', {0}, 'unixepoch') + 0)", instant),
		of("EXTRACT(year FROM {0}) => (strftime('%Y', {0}, 'unixepoch') + 0)", instant),
		of("date_part('dow', {0}) => (strftime('%w', {0}, 'unixepoch') + 0)", instant),
		of("(EXTRACT(epoch FROM {0}::timestamp - {1}) % 1000) => (({0} - {1}) % 1000)", instant, instant),
	},
	text: {
		of("({0} || {1})", text, text), of("concat({0}, '-', {1})", text, text), of("lower({0})", text), of("upper({0})", text),
		of("substr({0}, 2)", text), of("substring({0} FROM 1 FOR 2) => substr({0}, 1, 2)", text), of("left({0}, 1) => substr({0}, 1, 1)", text),
		of("replace({0}, 'a', {1})", text, text), of("trim(BOTH 'ab' FROM {0}) => trim({0}, 'ab')", text),
		of("CAST(trunc({0}) AS text) => (CAST({0} AS integer) || '')", number),
		of("to_char({0}, 'YYYY-MM') => strftime('%Y-%m', {0}, 'unixepoch')", instant),
	},
	instant: {
		of("({0} + INTERVAL '1 day') => ({0} + 86400)", instant), of("({0} - INTERVAL '2' SECOND) => ({0} - 2)", instant),
		of("({0} + INTERVAL '1 month') => unixepoch({0}, 'unixepoch', '+1 month', 'floor')", instant),
		of("({0} + trunc({1}) % 50 * INTERVAL '1 hour') => ({0} + CAST({1} AS integer) % 50 * 3600)", instant, number),
		of("date_trunc('day', {0}) => ({0} / 86400 * 86400)", instant), of("{0}::date => ({0} / 86400 * 86400)", instant),
		of("date_trunc('month', {0}) => unixepoch({0}, 'unixepoch', 'start of month')", instant),
		of("to_timestamp(1577836800 + trunc({0}) % 99999) => (1577836800 + CAST({0} AS integer) % 99999)", number),
	},
	boolean: {
		of("({0} AND {1})", boolean, boolean), of("({0} OR {1})", boolean, boolean), of("(NOT {0})", boolean),
		of("({0} OR NOT {1} AND {2})", boolean, boolean, boolean), of("({0} IS NOT TRUE)", boolean), of("({0} IS FALSE)", boolean),
		of("({0} LIKE 'a%')", text), of("({0} NOT LIKE '%_b')", text), of("({0} LIKE {1})", text, text),
		of("({0} ILIKE 'A%') => (lower({0}) LIKE 'a%')", text), of("starts_with({0}, 'a') => ({0} LIKE 'a%')", text),
		of("({0} = 0xAb) => ({0} IN ('0xab', '0xAB', '0XAB'))", text),
	},
}

// generalForms take and give values of any one kind. Their fourth part is a condition.
var generalForms = []string{
	"CASE WHEN {3} THEN {0} ELSE {1} END", "CASE WHEN {3} THEN {0} END", "CASE {0} WHEN {1} THEN {2} ELSE {0} END",
	"COALESCE({0}, {1})", "COALESCE(NULL, {0}, {1})", "NULLIF({0}, {1})",
	"greatest({0}, {1}) => coalesce(max({0}, {1}), {0}, {1})", "least({0}, {1}) => coalesce(min({0}, {1}), {0}, {1})",
}

// testForms test values of any one kind. Their fourth part is a comparison operator.
var testForms = []string{
	"({0} {3} {1})", "({0} {3} {1})", "({0} {3} {1})", "({1} {3} {0})", "({0} = {1})", "({0} = {1})", "({0} BETWEEN {1} AND {2})", "({0} NOT BETWEEN {1} AND {2})",
	"({0} IN ({1}, {2}))", "({0} NOT IN ({1}, {2}))", "({0} NOT IN ({1}, NULL))", "({0} IS NULL)", "({0} IS NOT NULL)",
	"({0} IS DISTINCT FROM {1})", "({0} IS NOT DISTINCT FROM {1})",
}

func (g *generator) operator() phrase { return same(pick(g.rng, "=", "<>", "<", "<=", ">", ">=")) }

// expression returns an expression of a kind, nested at most so deep.
func (g *generator) expression(s scope, k kind, depth int) phrase {
	choice := g.rng.IntN(12)
	switch {
	case depth == 0 && k == boolean, choice < 6 && k == boolean:
		return g.test(s, max(depth-1, 0))
	case depth == 0 || choice < 4:
		return g.leaf(s, k)
	case choice < 8 && s.subqueries && g.tablesLeft > 0 && (k == boolean || choice == 4):
		return g.subquery(s, k)
	case choice == 8:
		next := func() phrase { return g.expression(s, k, depth-1) }
		return fill(pick(g.rng, generalForms...), next(), next(), next(), g.expression(s, boolean, depth-1))
	}
	f := pick(g.rng, forms[k]...)
	args := make([]phrase, len(f.args))
	for n, arg := range f.args {
		args[n] = g.expression(s, arg, depth-1)
	}
	return fill(f.template, args...)
}

func (g *generator) leaf(s scope, k kind) phrase {
	c, ok := g.columnOf(s, k)
	switch {
	case s.rows != nil && (!ok || g.oneIn(2)):
		return g.aggregate(*s.rows, k)
	case ok && !g.oneIn(8):
		return c.phrase
	default:
		return g.literal(k, c.pool)
	}
}

// literal returns a constant or a parameter, from a pool if there is one.
func (g *generator) literal(k kind, pool []string) phrase {
	if g.oneIn(25) {
		return phrase{"CAST(NULL AS " + [...]string{"number", "text", "timestamp", "boolean"}[k] + ")", "NULL"}
	}
	if k == boolean {
		return pick(g.rng, phrase{"true", "(1 = 1)"}, phrase{"FALSE", "(1 = 0)"})
	}
	if pool == nil {
		pool = fields[slices.IndexFunc(fields, func(f field) bool { return f.kind == k })].pool
	}
	spelling := pick(g.rng, pool...)
	p := same(sqliteLiteral(k, spelling))
	switch day, midnight := strings.CutSuffix(spelling, "T00:00:00Z"); {
	case g.oneIn(8):
		g.parameters = append(g.parameters, query.Parameter{Type: [...]object.Type{object.TypeNumber, 0, object.TypeTime}[k], Text: spelling})
		p.ours = "$" + strconv.Itoa(len(g.parameters))
	case k == instant && g.oneIn(8):
		return phrase{"(now() - INTERVAL '1 day')", strconv.FormatInt(Now.AddDate(0, 0, -1).Unix(), 10)}
	case midnight:
		p.ours = "DATE " + quote(day)
	case k == instant:
		p.ours = "TIMESTAMP " + quote(spelling)
	}
	return p
}

// test returns a comparison or the like: often of a column with constants, which an index can serve.
func (g *generator) test(s scope, depth int) phrase {
	k := pick(g.rng, number, number, text, instant)
	if c, ok := g.columnOf(s, pick(g.rng, keywords, boolean)); ok && g.oneIn(5) {
		if c.kind == boolean {
			return c.phrase
		}
		return fill(pick(g.rng, `({0} CONTAINS '{1}') => (instr({0}, '"{1}"') > 0)`, "(cardinality({0}) > 1) => (json_array_length({0}) > 1)"),
			c.phrase, same(pick(g.rng, words...)))
	}
	next := func(k kind) phrase { return g.expression(s, k, depth) }
	if g.oneIn(10) {
		other := pick(g.rng, number, number, text)
		return fill(pick(g.rng, "(({0}, {1}) {4} ({2}, {3}))", "(({0}, {1}) IN (({2}, {3}), ({0}, {3}))) => (({0}, {1}) = ({2}, {3}) OR ({0}, {1}) = ({0}, {3}))"),
			next(k), next(other), g.literal(k, nil), g.literal(other, nil), g.operator())
	}
	if c, ok := g.columnOf(s, k); ok && !g.oneIn(3) {
		if g.oneIn(4) || k == instant && g.oneIn(2) {
			c.phrase = g.expression(scope{columns: []column{c}}, k, 1)
		}
		return fill(pick(g.rng, testForms...), c.phrase, g.literal(k, c.pool), g.literal(k, c.pool), g.operator())
	}
	return fill(pick(g.rng, testForms...), next(k), next(k), next(k), g.operator())
}

// aggregateForms have a first part of the form's kind, and a second for a FILTER clause and OVER.
var aggregateForms = [...][]form{
	number: {
		of("COUNT(*){1}", number), of("COUNT({0}){1}", text), of("SUM({0}){1}", number), of("SUM({0}){1}", number),
		of("trunc(AVG({0}){1} * 64) => CAST(AVG({0}){1} * 64 AS integer)", number), of("count_if({0}){1} => count(nullif({0}, 0)){1}", boolean),
	},
	boolean: {of("bool_and({0}){1} => min({0}){1}", boolean), of("bool_or({0}){1} => max({0}){1}", boolean)},
}

// groupForms are the aggregates that cannot have OVER.
var groupForms = [...][]form{
	number:  {of("COUNT(DISTINCT {0}){1}", text), of("COUNT(DISTINCT {0}){1}", number), of("SUM(DISTINCT {0}){1}", number)},
	text:    {of("string_agg({0}, ',' ORDER BY {0} || '' DESC){1}", text)},
	boolean: nil,
}

func (g *generator) aggregate(rows scope, k kind) phrase {
	return g.aggregateOver(rows, k, phrase{}, groupForms[k])
}

func (g *generator) aggregateOver(rows scope, k kind, over phrase, more []form) phrase {
	f := pick(g.rng, slices.Concat(aggregateForms[k], more, []form{of("MIN({0}){1}", k), of("MAX({0}){1}", k)})...)
	if g.oneIn(6) {
		over = fill(" FILTER (WHERE {0}){1}", g.expression(rows, boolean, 0), over)
	}
	return fill(f.template, g.expression(rows, f.args[0], min(g.depth(), 1)), over)
}
