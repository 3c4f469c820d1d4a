package syntax

import "strings"

// The rules in this file go from the loosest operator to the tightest, in PostgreSQL's order.

var comparisons = map[string]Operator{
	"=": Equal, "==": Equal, "!=": Less | Greater, "<>": Less | Greater,
	"<": Less, "<=": Less | Equal, ">": Greater, ">=": Greater | Equal,
}

// testWords begin the tests that NOT may stand before, as in "a NOT IN (1, 2)".
var testWords = []string{"BETWEEN", "IN", "LIKE", "ILIKE", "CONTAINS"}

// operatorWords are the words that may follow a field within an item or a condition.
var operatorWords = append([]string{"AS", "IS"}, testWords...)

// arithmeticLevels lists the operators that become calls, from the loosest to the tightest.
var arithmeticLevels = [][]string{{"||", "~", "~*", "!~", "!~*"}, {"+", "-"}, {"*", "/", "%"}, {"^"}}

func (p *parser) condition() Expr { return p.expression("a condition") }
func (p *parser) value() Expr     { return p.expression("a value") }

// expression parses any expression. If none comes next, the error says what was wanted.
func (p *parser) expression(wanted string) Expr {
	if !p.term.startsOperand() {
		p.name(wanted) // fails, with a hint if the term is a reserved word
	}
	return p.junction("OR", func() Expr { return p.junction("AND", p.negation) })
}

func (p *parser) junction(word string, operand func() Expr) Expr {
	start, first := p.term.Span, operand()
	if !p.at(word) {
		return first
	}
	operands := []Expr{first}
	for p.accept(word) {
		operands = append(operands, operand())
	}
	return Junction{p.since(start), word == "OR", operands}
}

func (p *parser) negation() Expr {
	if !p.at("NOT") {
		return p.isTests()
	}
	return nested(p, func() Expr {
		start := p.advance().Span
		operand := p.negation()
		return Not{p.since(start), operand}
	})
}

func negatedIf(negated bool, e Expr) Expr {
	if negated {
		return Not{e.Place(), e}
	}
	return e
}

func (p *parser) isTests() Expr {
	start := p.term.Span
	e := p.comparison()
	if p.at("ISNULL", "NOTNULL") {
		negated := p.advance().is("NOTNULL")
		e = negatedIf(negated, IsNull{p.since(start), e})
	}
	for p.accept("IS") {
		negated := p.accept("NOT")
		switch {
		case p.accept("NULL") || p.accept("UNKNOWN"):
			e = IsNull{p.since(start), e}
		case p.at("TRUE", "FALSE"):
			truth := p.advance()
			e = Same{p.since(start), e, Term{truth.Span, Boolean, strings.ToLower(truth.Text)}}
		case p.accept("DISTINCT", "FROM"):
			other := p.comparison()
			e, negated = Same{p.since(start), e, other}, !negated
		default:
			p.fail(p.unexpected("NULL").WithHint("IS also takes TRUE, FALSE and DISTINCT FROM"))
			return nil
		}
		e = negatedIf(negated, e)
	}
	return e
}

func (p *parser) comparison() Expr {
	start := p.term.Span
	left := p.test()
	operator, ok := comparisons[p.term.Text]
	if !ok || p.term.Kind != symbol {
		return left
	}
	p.advance()
	if !p.at("ANY", "SOME", "ALL") || !p.peek(1).is("(") {
		right := p.test()
		return Comparison{p.since(start), left, right, operator}
	}
	word := p.advance()
	var q *Query
	if p.startsQuery(1) || p.peek(1).is("(") {
		q, _ = p.queryOrList()
	}
	if q == nil {
		p.refuse(word.Span, "ANY or ALL of an array (use IN or CONTAINS)")
	}
	all := word.is("ALL")
	if all {
		// "a > ALL (q)" is "NOT (a <= ANY (q))".
		operator = operator.Negated()
	}
	return negatedIf(all, AnyOf{p.since(start), left, operator, q})
}

// test parses the tests that are spelled with a word.
func (p *parser) test() Expr {
	start := p.term.Span
	subject := p.operand()
	negated := p.accept("NOT")
	switch {
	case p.accept("BETWEEN"):
		if p.at("SYMMETRIC") && p.operandFollows() {
			p.refuse(p.term.Span, "BETWEEN SYMMETRIC")
		}
		low := p.operand()
		p.expect("AND")
		high := p.operand()
		subject = Between{p.since(start), subject, low, high}
	case p.accept("IN"):
		subject = p.in(start, subject)
	case p.accept("CONTAINS"):
		word := p.operand()
		subject = Contains{p.since(start), subject, word}
	case p.at("LIKE", "ILIKE"):
		like := Like{Subject: subject, IgnoreCase: p.advance().is("ILIKE"), Pattern: p.operand()}
		if p.accept("ESCAPE") {
			like.Escape = new(p.advance())
		}
		like.Span = p.since(start)
		subject = like
	case negated:
		p.fail(p.unexpected("BETWEEN, IN, LIKE, ILIKE or CONTAINS"))
		return nil
	}
	return negatedIf(negated, subject)
}

func (p *parser) in(start Span, subject Expr) Expr {
	q, list := p.queryOrList()
	if q != nil {
		return AnyOf{p.since(start), subject, Equal, q}
	}
	return InList{p.since(start), subject, list}
}

// queryOrList parses parentheses that hold either a query or one or more values.
func (p *parser) queryOrList() (*Query, []Expr) {
	if p.at("(") && p.startsQuery(1) {
		return p.parenthesizedQuery(), nil
	}
	p.expect("(")
	list := nested(p, func() []Expr { return commaList(p, p.value) })
	if len(list) == 1 {
		if first, ok := list[0].(Subquery); ok && !first.Exists && (p.continuesQuery() || p.at(")")) {
			q := nested(p, func() *Query { return p.queryAfter(first.Span, first.Query) })
			p.expect(")")
			return q, nil
		}
		if _, ok := list[0].(Comparison); ok && !p.at(")") {
			p.fail(p.unexpected("AND, OR or )"))
		}
	}
	if !p.accept(")") {
		p.fail(p.unexpected("a comma or )"))
	}
	return nil, list
}

// operand parses an expression that has no comparison outside parentheses.
func (p *parser) operand() Expr { return p.arithmetic(0) }

func (p *parser) arithmetic(level int) Expr {
	if level == len(arithmeticLevels) {
		return p.signed()
	}
	start := p.term.Span
	left := p.arithmetic(level + 1)
	for p.at(arithmeticLevels[level]...) {
		operator := p.advance()
		right := p.arithmetic(level + 1)
		left = &Call{Span: p.since(start), Name: operator, Args: []Expr{left, right}}
	}
	return left
}

func (p *parser) signed() Expr {
	if !p.at("+", "-") {
		return p.suffixes(p.term.Span, p.primary())
	}
	sign := p.advance()
	if p.term.Kind == Number {
		digits := p.advance()
		return p.suffixes(sign.Span, Term{sign.To(digits.Span), Number, sign.Text + digits.Text})
	}
	operand := nested(p, p.signed)
	return &Call{Span: p.since(sign.Span), Name: sign, Args: []Expr{operand}}
}

// suffixes parses the casts, collations and time zones that follow a value.
func (p *parser) suffixes(start Span, e Expr) Expr {
	for {
		switch at := p.term.Span; {
		case p.accept("::"):
			cast := p.castTo(e)
			cast.Span = p.since(start)
			e = cast
		case p.accept("COLLATE"):
			if name := p.advance(); name.Kind != Quoted || name.Text != "C" {
				p.refuse(at.To(name.Span), `COLLATE with another name than "C"`)
			}
			e = Exact{p.since(start), e}
		case p.accept("AT", "TIME", "ZONE"):
			if zone := p.advance(); zone.Kind != String || !strings.EqualFold(zone.Text, "UTC") {
				p.refuse(at.To(zone.Span), "a time zone other than 'UTC'")
			}
			e = Cast{Span: p.since(start), Operand: e, Type: Term{at, Word, "timestamp"}}
		default:
			return e
		}
	}
}
