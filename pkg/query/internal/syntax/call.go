package syntax

import "strings"

// call parses a function's name and arguments, and the clauses that may follow them.
func (p *parser) call() *Call {
	c := &Call{Name: p.advance()}
	c.Name.Text = strings.ToLower(c.Name.Text)
	p.expect("(")
	if !p.at(")") {
		c.Args = nested(p, func() []Expr { return p.arguments(c) })
	}
	if !p.accept(")") {
		p.fail(p.unexpected("a comma or )"))
	}
	if c.OrderBy == nil && p.accept("WITHIN", "GROUP", "(") {
		c.OrderBy, c.WithinGroup = nested(p, p.orderBy), true
		p.expect(")")
	}
	if p.accept("FILTER", "(") {
		p.expect("WHERE")
		c.Filter = nested(p, p.condition)
		p.expect(")")
	}
	if p.at("IGNORE") && p.peek(1).is("NULLS") {
		p.refuse(p.term.To(p.peek(1).Span), "IGNORE NULLS")
	}
	if p.accept("OVER") {
		if p.at("(") {
			c.Over = nested(p, p.window)
		} else {
			c.Over = &Window{Base: new(p.name("a window"))}
		}
	}
	c.Span = p.since(c.Name.Span)
	return c
}

// arguments parses what is inside a call's parentheses. The standard's special forms, such
// as EXTRACT(hour FROM t), become ordinary arguments.
func (p *parser) arguments(c *Call) []Expr {
	switch name := c.Name.Text; {
	case name == "count" && (p.at("*") || p.term.Kind == Number && p.peek(1).is(")")):
		p.advance()
		c.Star = true
		return nil
	case p.at("*"):
		p.fail(p.unexpected("a field"))
	case name == "extract" && p.peek(1).is("FROM"):
		field := p.advance()
		p.advance()
		return []Expr{Term{field.Span, String, field.Text}, p.value()}
	case name == "position":
		part := p.operand()
		p.expect("IN")
		return []Expr{part, p.operand()}
	case name == "trim":
		return p.trimArguments(c)
	}
	c.Distinct = p.quantifier()
	args := commaList(p, p.value)
	if c.Name.Text == "substring" && len(args) == 1 && p.at("FROM", "FOR") {
		from := Expr(Term{p.term.Span, Number, "1"})
		if p.accept("FROM") {
			from = p.value()
		}
		if args = append(args, from); p.accept("FOR") {
			args = append(args, p.value())
		}
	}
	c.OrderBy = p.orderBy()
	return args
}

// trimArguments parses TRIM([LEADING | TRAILING | BOTH] [characters] FROM text).
func (p *parser) trimArguments(c *Call) []Expr {
	if p.at("LEADING", "TRAILING", "BOTH") && (p.peek(1).is("FROM") || p.operandFollows()) {
		c.Name.Text = map[string]string{"leading": "ltrim", "trailing": "rtrim", "both": "trim"}[strings.ToLower(p.advance().Text)]
	}
	p.accept("FROM")
	args := commaList(p, p.value)
	if p.accept("FROM") {
		return append([]Expr{p.value()}, args...)
	}
	return args
}

func (p *parser) namedWindow() NamedWindow {
	name := p.name("a name for the window")
	p.expect("AS")
	return NamedWindow{name, nested(p, p.window)}
}

func (p *parser) window() *Window {
	w := &Window{}
	p.expect("(")
	if p.term.IsName() && !p.at("PARTITION", "ORDER", "ROWS", "RANGE", "GROUPS") {
		w.Base = new(p.advance())
	}
	if p.accept("PARTITION") {
		p.expect("BY")
		w.PartitionBy = commaList(p, p.value)
	}
	w.OrderBy = p.orderBy()
	if p.at("ROWS", "RANGE", "GROUPS") {
		w.Frame = p.frame()
	}
	p.expect(")")
	return w
}

func (p *parser) frame() *Frame {
	unit := p.advance()
	f := &Frame{Unit: FrameUnit(strings.ToUpper(unit.Text)), End: FrameBound{Kind: CurrentRow}}
	between := p.accept("BETWEEN")
	if f.Start = p.frameBound(); between {
		p.expect("AND")
		f.End = p.frameBound()
	}
	f.Span = p.since(unit.Span)
	if f.Start.Kind > f.End.Kind || f.Start.Kind == UnboundedFollowing || f.End.Kind == UnboundedPreceding {
		p.fail(Errorf(p.sql, f.Span, "this frame ends before it starts"))
	}
	return f
}

func (p *parser) frameBound() FrameBound {
	switch {
	case p.accept("UNBOUNDED", "PRECEDING"):
		return FrameBound{Kind: UnboundedPreceding}
	case p.accept("UNBOUNDED", "FOLLOWING"):
		return FrameBound{Kind: UnboundedFollowing}
	case p.accept("CURRENT", "ROW"):
		return FrameBound{Kind: CurrentRow}
	}
	offset := p.operand()
	if p.accept("FOLLOWING") {
		return FrameBound{Following, offset}
	}
	if !p.accept("PRECEDING") {
		p.fail(p.unexpected("PRECEDING or FOLLOWING"))
	}
	return FrameBound{Preceding, offset}
}
