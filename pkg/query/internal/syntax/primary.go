package syntax

import (
	"strconv"
	"strings"
)

var intervalUnits = []string{
	"YEAR", "QUARTER", "MONTH", "WEEK", "DAY", "HOUR", "MINUTE", "SECOND", "MILLISECOND",
	"YEARS", "MONTHS", "WEEKS", "DAYS", "HOURS", "MINUTES", "SECONDS",
}

// startsOperand reports whether an expression can begin with the term.
func (t Term) startsOperand() bool {
	switch t.Kind {
	case Word:
		return !isReserved(t.Text) || t.is("NOT", "NULL")
	case symbol:
		return t.is("(", "+", "-")
	default:
		return t.Kind != end
	}
}

// operandFollows reports whether an expression begins after the current word. If none
// does, the word is a field and not a keyword such as CASE or DISTINCT.
func (p *parser) operandFollows() bool {
	next := p.peek(1)
	return next.startsOperand() && !next.is(operatorWords...) && (!next.is("NOT") || !p.peek(2).is(testWords...))
}

func (p *parser) primary() Expr {
	start := p.term.Span
	switch {
	case p.term.Kind == String || p.term.Kind == Number || p.term.Kind == Hex:
		return p.advance()
	case p.term.Kind == Parameter:
		return p.parameter()
	case p.accept("NULL"):
		return Term{start, Null, "NULL"}
	case p.at("("):
		q, list := p.queryOrList()
		switch {
		case q != nil:
			return Subquery{Span: p.since(start), Query: q}
		case len(list) == 1:
			return list[0]
		default:
			return Row{p.since(start), list}
		}
	case p.term.Kind == Word && !isReserved(p.term.Text):
		if e := p.keywordForm(); e != nil {
			return e
		}
	}
	name := p.name("a value")
	if !p.accept(".") {
		return name
	}
	if isHistory(name) && p.term.IsName() && p.peek(1).is(".") {
		// chain.txs.hash is txs.hash.
		name = p.advance()
		p.advance()
	}
	if p.at("*") {
		return Qualified{start.To(p.term.Span), name, p.star()}
	}
	if !p.term.IsName() {
		p.fail(p.unexpected("a field"))
	}
	return Qualified{start.To(p.term.Span), name, p.advance()}
}

func (p *parser) parameter() Term {
	n, err := strconv.Atoi(p.term.Text[1:])
	if err != nil || n < 1 || n > MaxParameters {
		p.fail(Errorf(p.sql, p.term.Span, "parameters are numbered from $1, and the limit is %d", MaxParameters))
	}
	p.statement.Parameters = max(p.statement.Parameters, n)
	p.statement.ParameterPlaces[n] = p.term.Span
	return p.advance()
}

// keywordForm parses an expression that starts with a word. It returns nil, and reads
// nothing, if the word is a name.
func (p *parser) keywordForm() Expr {
	start, next := p.term.Span, p.peek(1)
	switch {
	case p.at("CASE") && p.startsCase():
		return nested(p, p.caseExpression)
	case p.at("INTERVAL") && (next.Kind == String || next.Kind == Parameter || next.Kind == Number):
		return p.interval()
	case p.at("DATE", "TIMESTAMP", "TIMESTAMPTZ", "DATETIME", "NUMERIC", "DECIMAL", "BOOLEAN", "TEXT", "TIME") &&
		(next.Kind == String || next.Kind == Parameter || p.at("TIMESTAMP") && next.is("WITH", "WITHOUT")):
		cast := p.castTo(nil)
		cast.Operand = p.primary()
		cast.Span = p.since(start)
		return cast
	case !next.is("("):
		return nil
	case p.accept("EXISTS"):
		q := p.parenthesizedQuery()
		return Subquery{p.since(start), q, true}
	case p.accept("ROW"):
		values := parenthesizedList(p, p.value)
		return Row{p.since(start), values}
	case p.at("CAST", "TRY_CAST"):
		return nested(p, p.cast)
	case p.at("ARRAY"):
		p.refuse(start, "ARRAY")
	}
	return p.call()
}

// startsCase reports whether the current word, CASE, is the keyword and not a field.
func (p *parser) startsCase() bool {
	next := p.peek(1)
	switch {
	case next.is("+", "-"):
		return p.whenFollows()
	case next.is(clauseWords...) || next.is("ASC", "DESC", "NULLS", "THEN", "ELSE", "END", "ROWS", "RANGE"):
		return p.peek(2).is("WHEN", "(")
	default:
		return p.operandFollows()
	}
}

// whenFollows reports whether a WHEN comes before the current item or branch ends. It passes
// over parentheses, and over any other CASE up to its END.
func (p *parser) whenFollows() bool {
	const mostTerms = 512
	ahead, parentheses, cases := p.lexer, 0, 0
	for range mostTerms {
		switch term, err := ahead.next(); {
		case err != nil || term.Kind == end || parentheses == 0 && term.is(")", ",", "FROM"):
			return false
		case term.is("("):
			parentheses++
		case term.is(")"):
			parentheses--
		case parentheses > 0:
		case term.is("CASE"):
			cases++
		case cases > 0 && term.is("END"):
			cases--
		case cases == 0 && term.is("WHEN", "THEN", "AND", "OR", "END"):
			return term.is("WHEN")
		}
	}
	return false
}

func (p *parser) caseExpression() Expr {
	start := p.advance().Span
	var c Case
	if !p.at("WHEN") {
		c.Subject = p.value()
	}
	p.expect("WHEN")
	for more := true; more; more = p.accept("WHEN") {
		c.When = append(c.When, p.condition())
		p.expect("THEN")
		c.Then = append(c.Then, p.value())
	}
	if p.accept("ELSE") {
		c.Else = p.value()
	}
	p.expect("END")
	c.Span = p.since(start)
	return c
}

func (p *parser) cast() Expr {
	word := p.advance()
	p.expect("(")
	operand := p.value()
	p.expect("AS")
	cast := p.castTo(operand)
	p.expect(")")
	cast.Span, cast.Try = p.since(word.Span), word.is("TRY_CAST")
	return cast
}

// castTo parses the name of a type.
func (p *parser) castTo(operand Expr) Cast {
	cast := Cast{Operand: operand, Type: p.name("a type")}
	cast.Type.Text = strings.ToLower(cast.Type.Text)
	if cast.Type.is("DOUBLE") {
		p.accept("PRECISION")
	} else if cast.Type.is("CHARACTER", "CHAR") && p.accept("VARYING") {
		cast.Type.Text = "varchar"
	}
	if p.at("(") {
		cast.Sizes = parenthesizedList(p, func() int {
			size, err := strconv.ParseUint(p.term.Text, 10, 16)
			if err != nil || p.term.Kind != Number {
				p.fail(p.unexpected("a size"))
			}
			p.advance()
			return int(size)
		})
	}
	if cast.Type.is("TIMESTAMP", "TIME") && !p.accept("WITH", "TIME", "ZONE") {
		p.accept("WITHOUT", "TIME", "ZONE")
	}
	return cast
}

// interval parses INTERVAL '1 day', or INTERVAL '7' DAY as '7' times INTERVAL '1 DAY'.
func (p *parser) interval() Expr {
	word := p.advance()
	typ := Term{word.Span, Word, "interval"}
	amount := p.primary()
	if !p.at(intervalUnits...) {
		return Cast{Span: p.since(word.Span), Operand: amount, Type: typ}
	}
	unit := p.advance()
	if p.at("TO") {
		p.refuse(unit.To(p.peek(1).Span), "an interval with two units (write INTERVAL '1 day 2 hours')")
	}
	span := p.since(word.Span)
	if written, _ := amount.(Term); strings.Contains(written.Text, ".") && !unit.is("SECOND", "SECONDS", "MILLISECOND") {
		// PostgreSQL drops the fraction, which is seldom what is meant.
		p.refuse(span, "a fraction before an interval's unit (write INTERVAL '1.5 days')")
	}
	if written, _ := amount.(Term); written.Kind == String && strings.ContainsAny(strings.TrimSpace(written.Text), " :") {
		p.refuse(span, "a unit after an interval that has its own (write INTERVAL '1 day 2 hours')")
	}
	one := Cast{Span: span, Operand: Term{unit.Span, String, "1 " + unit.Text}, Type: typ}
	return &Call{Span: span, Name: Term{word.Span, symbol, "*"}, Args: []Expr{one, amount}}
}
