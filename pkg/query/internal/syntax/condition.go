package syntax

var operators = map[string]Operator{
	"=": Equal, "==": Equal, "!=": Less | Greater, "<>": Less | Greater,
	"<": Less, "<=": Less | Equal, ">": Greater, ">=": Greater | Equal,
}

func (p *parser) disjunction() Expr {
	or := Or{p.conjunction()}
	for p.accept("OR") {
		or = append(or, p.conjunction())
	}
	if len(or) == 1 {
		return or[0]
	}
	return or
}

func (p *parser) conjunction() Expr {
	and := And{p.factor()}
	for p.accept("AND") {
		and = append(and, p.factor())
	}
	if len(and) == 1 {
		return and[0]
	}
	return and
}

func (p *parser) factor() Expr {
	if !p.at("NOT") && !p.at("(") {
		return p.predicate()
	}
	if p.depth == MaxDepth {
		p.fail(Errorf(p.sql, p.term.Span, "the condition is nested past the limit of %d levels", MaxDepth))
		return nil
	}
	p.depth++
	defer func() { p.depth-- }()
	if p.accept("NOT") {
		return Not{p.factor()}
	}
	p.expect("(")
	inner := p.disjunction()
	if !p.accept(")") {
		p.fail(p.unexpected("AND, OR or )"))
	}
	return inner
}

func (p *parser) predicate() Expr {
	subject := p.operand("a condition")
	if operator, ok := operators[p.term.Text]; ok && p.term.Kind == symbol {
		p.advance()
		return Comparison{subject, p.operand("a value"), operator}
	}
	if p.accept("IS") {
		return p.negatable(func() Expr {
			p.expect("NULL")
			return IsNull{subject}
		})
	}
	return p.negatable(func() Expr { return p.test(subject) })
}

// negatable parses an optional NOT and then rule.
func (p *parser) negatable(rule func() Expr) Expr {
	if p.accept("NOT") {
		return Not{rule()}
	}
	return rule()
}

// test parses the predicates that are spelled with a keyword.
func (p *parser) test(subject Term) Expr {
	switch {
	case p.accept("BETWEEN"):
		low := p.operand("a value")
		p.expect("AND")
		return And{Comparison{subject, low, Greater | Equal}, Comparison{subject, p.operand("a value"), Less | Equal}}
	case p.accept("IN"):
		return p.list(subject)
	case p.accept("CONTAINS"):
		return Contains{subject, p.operand("a keyword in single quotes")}
	case p.accept("LIKE"):
		like := Like{Subject: subject, Pattern: p.operand("a pattern in single quotes")}
		if p.accept("ESCAPE") {
			escape := p.operand("a character in single quotes")
			like.Escape = &escape
		}
		return like
	}
	err := p.unexpected("a comparison, BETWEEN, IN, IS, LIKE or CONTAINS")
	if subject.Kind == Word && p.at("(") {
		err.Hint = "a condition cannot call a function"
	}
	p.fail(err)
	return nil
}

func (p *parser) list(subject Term) Expr {
	p.expect("(")
	var or Or
	for more := !p.at(")"); more; more = p.accept(",") {
		or = append(or, Comparison{subject, p.operand("a value"), Equal})
	}
	if len(or) == 0 {
		p.fail(p.unexpected("a value"))
	}
	if !p.accept(")") {
		p.fail(p.unexpected("a comma or )"))
	}
	return or
}

func (p *parser) operand(wanted string) Term {
	switch {
	case p.at("NULL"):
		return Term{Span: p.advance().Span, Kind: Null, Text: "NULL"}
	case p.at("-") || p.at("+"):
		sign := p.advance()
		if p.term.Kind != Number {
			p.fail(p.unexpected("a number"))
		}
		digits := p.advance()
		return Term{Span{sign.Offset, digits.Offset + digits.Length - sign.Offset}, Number, sign.Text + digits.Text}
	case p.term.Kind == String || p.term.Kind == Number:
		return p.advance()
	default:
		return p.name(wanted)
	}
}
