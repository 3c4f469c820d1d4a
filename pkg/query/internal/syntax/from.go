package syntax

import (
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// from parses what follows FROM. A comma is a cross join that binds less tightly than JOIN.
func (p *parser) from() Table {
	table := p.joins()
	for p.at(",") {
		table = &Join{Span: p.advance().Span, Left: table, Right: p.joins()}
	}
	return table
}

func (p *parser) joins() Table {
	table := p.table()
	for p.at("JOIN", "INNER", "LEFT", "RIGHT", "FULL", "CROSS", "NATURAL") {
		table = p.join(table)
	}
	return table
}

func (p *parser) join(left Table) *Join {
	start := p.term.Span
	j := &Join{Left: left, Natural: p.accept("NATURAL")}
	cross := p.at("CROSS")
	j.KeepLeft, j.KeepRight = p.at("LEFT", "FULL"), p.at("RIGHT", "FULL")
	if p.at("CROSS", "INNER", "LEFT", "RIGHT", "FULL") {
		p.advance()
	}
	if j.KeepLeft || j.KeepRight {
		p.accept("OUTER")
	}
	p.expect("JOIN")
	j.Span = p.since(start)
	j.Right = p.table()
	switch {
	case cross || j.Natural:
	case p.accept("ON"):
		j.On = p.condition()
	case p.accept("USING"):
		j.Using = parenthesizedList(p, p.columnName)
	default:
		p.fail(p.unexpected("ON or USING"))
	}
	return j
}

func (p *parser) table() Table {
	start := p.term.Span
	lateral := p.at("LATERAL") && (p.peek(1).is("(") || p.peek(1).Kind == Word && !p.peek(1).is("WHERE") && p.peek(2).is("("))
	if lateral {
		p.advance()
	}
	switch {
	case p.at("(") && p.startsQuery(1):
		q := p.parenthesizedQuery()
		return &DerivedTable{p.since(start), q, lateral, p.alias()}
	case p.accept("("):
		return nested(p, func() Table { return p.parenthesizedTable(start) })
	case p.term.Kind == Word && p.peek(1).is("("):
		call := p.call()
		if p.at("WITH") {
			p.refuse(p.term.Span, "WITH ORDINALITY")
		}
		return &TableFunction{call, p.alias()}
	default:
		return p.tableName()
	}
}

// parenthesizedTable parses joins in parentheses, or a query that itself starts with one.
func (p *parser) parenthesizedTable(start Span) Table {
	table := p.joins()
	derived, ok := table.(*DerivedTable)
	if !ok || derived.Alias.Name.Kind != 0 {
		p.expect(")")
		return table
	}
	q := p.queryAfter(derived.Span, derived.Query)
	p.expect(")")
	return &DerivedTable{Span: p.since(start), Query: q, Alias: p.alias()}
}

// isHistory reports whether a name is the part before the dot in chain.txs.
func isHistory(name Term) bool { return strings.EqualFold(name.Text+".", object.HistoryPrefix) }

// namePart parses a dataset's name, or the part of it on one side of a dot.
func (p *parser) namePart() Term {
	if p.term.Kind == Word {
		p.term = p.datasetName(p.term)
	}
	if !p.term.IsName() || p.at("WHERE") {
		p.fail(p.unexpected("a dataset's name"))
	}
	return p.advance()
}

func (p *parser) tableName() *TableName {
	table := &TableName{Term: p.namePart()}
	if isHistory(table.Term) && p.accept(".") {
		rest := p.namePart()
		table.Span, table.Text = table.To(rest.Span), table.Text+"."+rest.Text
	}
	if p.at(".") {
		p.refuse(table.To(p.peek(1).Span), "a schema before a dataset's name")
	}
	table.Alias = p.alias()
	for _, named := range slices.Backward(p.named) {
		if strings.EqualFold(named.Name.Text, table.Text) {
			table.Named = named
			named.Uses++
			return table
		}
	}
	if !slices.ContainsFunc(p.statement.Datasets, func(t Term) bool { return strings.EqualFold(t.Text, table.Text) }) {
		p.statement.Datasets = append(p.statement.Datasets, table.Term)
	}
	return table
}

// alias parses a table's alias, if one comes next.
func (p *parser) alias() Alias {
	if !p.accept("AS") && !p.atBareAlias() {
		return Alias{}
	}
	alias := Alias{Name: p.name("a name for the table")}
	if p.at("(") {
		alias.Columns = parenthesizedList(p, p.columnName)
	}
	return alias
}
