package syntax

import (
	"slices"
	"strings"
)

// startsQuery reports whether a query begins at the nth term from the current one. WITH
// and VALUES may also be fields.
func (p *parser) startsQuery(n int) bool {
	switch first := p.peek(n); {
	case first.is("WITH"):
		name := p.peek(n + 1)
		return name.is("RECURSIVE") || name.IsName() && !name.is(operatorWords...) && p.peek(n+2).is("AS", "(")
	case first.is("VALUES"):
		return p.peek(n + 1).is("(")
	default:
		return first.is("SELECT")
	}
}

// continuesQuery reports whether the current term can follow a query in parentheses, and
// so shows that it is the first part of a longer query.
func (p *parser) continuesQuery() bool {
	return p.at("UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT", "OFFSET", "FETCH")
}

func (p *parser) query() *Query {
	start, outer := p.term.Span, len(p.named)
	var with []*NamedQuery
	if p.accept("WITH") {
		if p.at("RECURSIVE") && !p.peek(1).is("AS", "(") {
			p.refuse(start.To(p.term.Span), "WITH RECURSIVE")
		}
		with = commaList(p, p.namedQuery)
	}
	q := p.queryAfter(start, p.simpleBody())
	q.With, p.named = with, p.named[:outer]
	return q
}

// queryAfter parses the rest of a query whose first body has been read.
func (p *parser) queryAfter(start Span, first Body) *Query {
	q := &Query{Body: p.intersections(first)}
	for p.at("UNION", "EXCEPT") {
		operation := p.setOperator(q.Body)
		operation.Right = p.intersections(p.simpleBody())
		q.Body = operation
	}
	q.OrderBy = p.orderBy()
	p.limits(q)
	q.Span = p.since(start)
	return q
}

// intersections parses INTERSECT, which binds more tightly than UNION and EXCEPT.
func (p *parser) intersections(body Body) Body {
	for p.at("INTERSECT") {
		operation := p.setOperator(body)
		operation.Right = p.simpleBody()
		body = operation
	}
	return body
}

func (p *parser) setOperator(left Body) *SetOperation {
	word := p.advance()
	operation := &SetOperation{Span: word.Span, Operator: SetOperator(strings.ToUpper(word.Text)), Left: left}
	if !p.accept("DISTINCT") {
		operation.All = p.accept("ALL")
	}
	return operation
}

func (p *parser) simpleBody() Body {
	start := p.term.Span
	switch {
	case p.at("("):
		return p.parenthesizedQuery()
	case p.accept("VALUES"):
		rows := commaList(p, func() Row {
			start := p.term.Span
			values := parenthesizedList(p, p.value)
			return Row{p.since(start), values}
		})
		return &Values{p.since(start), rows}
	default:
		return p.selectBody()
	}
}

func (p *parser) parenthesizedQuery() *Query {
	p.expect("(")
	q := nested(p, p.query)
	p.expect(")")
	return q
}

func (p *parser) namedQuery() *NamedQuery {
	named := &NamedQuery{Alias: Alias{Name: p.name("a name for the query")}}
	if p.at("(") {
		named.Columns = parenthesizedList(p, p.columnName)
	}
	p.expect("AS")
	if !p.accept("MATERIALIZED") {
		named.Inline = p.accept("NOT", "MATERIALIZED")
	}
	named.Query = p.parenthesizedQuery()
	p.named = append(p.named, named)
	return named
}

func (p *parser) selectBody() *Select {
	s := &Select{Span: p.term.Span}
	p.expect("SELECT")
	if p.at("TOP") && p.peek(1).Kind == Number {
		p.refuse(p.term.Span, "TOP (use LIMIT)")
	}
	if s.Distinct = p.quantifier(); s.Distinct && p.at("ON") && p.peek(1).is("(") {
		p.advance()
		s.DistinctOn = parenthesizedList(p, p.value)
	}
	if s.Items = commaList(p, p.item); len(s.Items) > MaxItems && p.err == nil {
		p.fail(Errorf(p.sql, s.Items[MaxItems].Expr.Place(), "the SELECT list is past the limit of %d items", MaxItems))
	}
	switch {
	case p.accept("FROM"):
		s.From = p.from()
	case p.term.Kind != end && !p.at(";", ")", "WHERE") && !p.at(clauseWords...):
		err := p.unexpected("a comma or FROM")
		if err.Hint == "" && p.term.Kind == Word {
			err.Hint = "a field with spaces in its name goes in double quotes"
		}
		p.fail(err)
	}
	if p.accept("WHERE") {
		s.Where = p.condition()
	}
	if p.accept("GROUP") {
		p.expect("BY")
		s.GroupBy = slices.Concat(commaList(p, p.groupKeys)...)
	}
	if p.accept("HAVING") {
		s.Having = p.condition()
	}
	if p.accept("WINDOW") {
		s.Windows = commaList(p, p.namedWindow)
	}
	return s
}

// quantifier reads DISTINCT or ALL, unless it is a field, and reports whether it was DISTINCT.
func (p *parser) quantifier() (distinct bool) {
	if !p.at("DISTINCT", "ALL") {
		return false
	}
	var keyword bool
	switch next := p.peek(1); {
	case next.is("*"):
		keyword = p.peek(2).is("FROM", ",")
	case next.is("+", "-"):
		// Where a field has the name, "DISTINCT -a" negates a, and "distinct - a" subtracts it.
		word := strings.ToLower(p.term.Text)
		keyword = next.Offset > p.term.Offset+p.term.Length && p.peek(2).Offset == next.Offset+1
		if !keyword && !slices.Contains(p.fields, word) {
			keyword, p.statement.assumed[word] = true, true
		}
	default:
		keyword = p.operandFollows()
	}
	return keyword && p.advance().is("DISTINCT")
}

func (p *parser) item() Item {
	if p.at("*") {
		return Item{Expr: p.star()}
	}
	item := Item{Expr: p.expression("a field, * or a value")}
	if item.Bare = !p.accept("AS"); !item.Bare || p.atBareAlias() {
		item.Alias = new(p.name("a name for the column"))
	}
	return item
}

func (p *parser) star() Term { return Term{Span: p.advance().Span, Kind: Star, Text: "*"} }

// groupKeys parses one entry of GROUP BY: a key, or several in parentheses.
func (p *parser) groupKeys() []Expr {
	switch {
	case p.at("ROLLUP", "CUBE") && p.peek(1).is("("):
		p.refuse(p.term.Span, strings.ToUpper(p.term.Text))
	case p.at("GROUPING") && p.peek(1).is("SETS"):
		p.refuse(p.term.To(p.peek(1).Span), "GROUPING SETS")
	}
	key := p.value()
	if row, ok := key.(Row); ok {
		return row.Values
	}
	return []Expr{key}
}

// orderBy parses an ORDER BY clause, if one comes next.
func (p *parser) orderBy() []OrderKey {
	if !p.accept("ORDER") {
		return nil
	}
	p.expect("BY")
	return commaList(p, func() OrderKey {
		key := OrderKey{Expr: p.expression("a field")}
		if !p.accept("ASC") {
			key.Descending = p.accept("DESC")
		}
		key.NullsFirst = !key.Descending
		if p.accept("NULLS") {
			if key.NullsFirst = p.accept("FIRST"); !key.NullsFirst && !p.accept("LAST") {
				p.fail(p.unexpected("FIRST or LAST"))
			}
		}
		return key
	})
}

// limits parses LIMIT or FETCH, and OFFSET, in either order.
func (p *parser) limits(q *Query) {
	const wanted = "a whole number of rows"
	for range 2 {
		switch {
		case q.Limit == nil && p.accept("LIMIT"):
			if p.at("ALL") {
				q.Limit = Term{p.advance().Span, Null, "NULL"}
			} else if q.Limit = p.expression(wanted); p.at(",") {
				p.refuse(p.term.Span, "LIMIT with a comma (write LIMIT n OFFSET m)")
			}
		case q.Limit == nil && (p.accept("FETCH", "FIRST") || p.accept("FETCH", "NEXT")):
			if q.Limit = (Term{p.term.Span, Number, "1"}); !p.at("ROW", "ROWS") {
				q.Limit = p.expression(wanted)
			}
			if p.skipRows(); p.at("WITH") {
				p.refuse(p.term.Span, "WITH TIES")
			}
			p.expect("ONLY")
		case q.Offset == nil && p.accept("OFFSET"):
			q.Offset = p.expression(wanted)
			p.skipRows()
		}
	}
}

func (p *parser) skipRows() {
	if p.at("ROW", "ROWS") {
		p.advance()
	}
}
