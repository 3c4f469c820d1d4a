package syntax

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// unsupported maps words that begin parts of SQL outside the subset to their names.
var unsupported = map[string]string{
	"GROUP": "GROUP BY", "HAVING": "HAVING", "UNION": "UNION", "DISTINCT": "DISTINCT", "SELECT": "a subquery",
	"JOIN": "JOIN", "INNER": "JOIN", "LEFT": "JOIN", "CROSS": "JOIN", "ILIKE": "ILIKE", "NULLS": "NULLS FIRST or LAST",
	"+": "arithmetic", "-": "arithmetic",
}

// parser descends recursively with one term of lookahead. After the first error
// it sees only the end of the statement, so every rule unwinds by itself.
type parser struct {
	lexer
	term  Term
	depth int
	err   error
}

// Parse parses one statement. Any error is an *Error.
func Parse(sql string) (*Select, error) {
	if len(sql) > MaxBytes {
		return nil, Errorf(sql, Span{}, "the query has %d bytes, and the limit is %d", len(sql), MaxBytes)
	}
	for offset, r := range sql {
		if r == utf8.RuneError && !strings.HasPrefix(sql[offset:], string(utf8.RuneError)) {
			return nil, Errorf(sql, Span{offset, 1}, "the query is not UTF-8")
		}
	}
	p := &parser{lexer: lexer{sql: sql}}
	p.advance()
	statement := p.statement()
	if p.err != nil {
		return nil, p.err
	}
	return statement, nil
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.term = Term{Kind: end}
}

func (p *parser) advance() Term { return p.advanceBy(p.next) }

// advanceBy returns the current term, and reads the one after it.
func (p *parser) advanceBy(read func() (Term, error)) Term {
	current := p.term
	if p.err == nil {
		var err error
		if p.term, err = read(); err != nil {
			p.fail(err)
		}
	}
	return current
}

// at reports whether the current term is the given keyword or symbol.
func (p *parser) at(text string) bool {
	return (p.term.Kind == Word || p.term.Kind == symbol) && strings.EqualFold(p.term.Text, text)
}

func (p *parser) accept(text string) bool {
	found := p.at(text)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.fail(p.unexpected(text))
	}
}

func (p *parser) unexpected(wanted string) *Error {
	if p.term.Kind == end {
		return Errorf(p.sql, p.term.Span, "expected %s, but the query ends", wanted)
	}
	found := p.sql[p.term.Offset:][:p.term.Length]
	err := Errorf(p.sql, p.term.Span, "expected %s, found %s", wanted, Shorten(found))
	if feature, ok := unsupported[strings.ToUpper(found)]; ok {
		err.Hint = feature + " is not supported"
	}
	return err
}

func (p *parser) statement() *Select {
	s := &Select{SQL: p.sql}
	p.expect("SELECT")
	for more := true; more; more = p.accept(",") {
		if len(s.Items) == MaxItems {
			p.fail(Errorf(p.sql, p.term.Span, "the SELECT list is past the limit of %d items", MaxItems))
		}
		s.Items = append(s.Items, p.item())
	}
	s.Dataset = p.from()
	following := "WHERE, ORDER BY, LIMIT or "
	if p.accept("WHERE") {
		s.Where, following = p.disjunction(), "AND, OR, ORDER BY, LIMIT or "
	}
	if p.accept("ORDER") {
		s.OrderBy, following = p.order(), "LIMIT or "
	}
	if p.accept("LIMIT") {
		limit := p.rowCount()
		s.Limit, following = &limit, ""
		if p.accept("OFFSET") {
			s.Offset = p.rowCount()
		}
	}
	if p.accept(";") {
		following = ""
	}
	if p.term.Kind != end {
		p.fail(p.unexpected(following + "the end of the query"))
	}
	return s
}

func (p *parser) from() Term {
	if !p.at("FROM") {
		err := p.unexpected("a comma or FROM")
		if err.Hint == "" && p.term.Kind == Word {
			err.Hint = "a field with spaces in its name goes in double quotes"
		}
		p.fail(err)
	}
	p.advanceBy(p.nextDataset)
	if !p.term.IsName() || p.at("WHERE") {
		p.fail(p.unexpected("a dataset's name"))
	}
	return p.advance()
}

func (p *parser) item() Item {
	if p.at("*") {
		star := p.star()
		return Item{Span: star.Span, Argument: star}
	}
	name := p.name("a field, * or an aggregate")
	item := Item{Span: name.Span, Argument: name}
	switch {
	case name.Kind != Word:
	case strings.EqualFold(name.Text, "DISTINCT") && !p.at("FROM") && !p.at(",") && !p.at("AS"):
		p.fail(Errorf(p.sql, name.Span, "DISTINCT is not supported"))
	case p.accept("("):
		item = p.aggregate(name)
	}
	if p.accept("AS") {
		alias := p.name("a name for the column")
		item.Alias = &alias
	}
	return item
}

func (p *parser) star() Term { return Term{Span: p.advance().Span, Kind: Star, Text: "*"} }

func (p *parser) aggregate(name Term) Item {
	item := Item{Function: Function(strings.ToUpper(name.Text))}
	switch {
	case !slices.Contains([]Function{Count, Sum, Min, Max}, item.Function):
		p.fail(Errorf(p.sql, name.Span, "there is no function %s", Shorten(name.Text)).
			WithHint("the aggregates are COUNT, SUM, MIN and MAX"))
	case item.Function == Count && (p.at("*") || p.term.Kind == Number):
		item.Argument = p.star()
	default:
		item.Argument = p.name("a field")
	}
	if item.Argument.Kind == Word && strings.EqualFold(item.Argument.Text, "DISTINCT") && p.term.IsName() {
		p.fail(Errorf(p.sql, item.Argument.Span, "DISTINCT is not supported"))
	}
	item.Span = Span{name.Offset, p.term.Offset + 1 - name.Offset}
	p.expect(")")
	return item
}

func (p *parser) name(wanted string) Term {
	switch {
	case p.term.Kind == Word && isReserved(p.term.Text):
		err := p.unexpected(wanted)
		if err.Hint == "" {
			err.Hint = fmt.Sprintf("if that is a field's name, write %q", p.term.Text)
		}
		p.fail(err)
	case p.term.Kind == String:
		p.fail(p.unexpected(wanted).WithHint("a field's name goes in double quotes"))
	case !p.term.IsName():
		p.fail(p.unexpected(wanted))
	}
	return p.advance()
}

func (p *parser) order() *Order {
	p.expect("BY")
	order := &Order{Field: p.name("a field")}
	if !p.accept("ASC") {
		order.Descending = p.accept("DESC")
	}
	if p.at(",") {
		p.fail(Errorf(p.sql, p.term.Span, "ORDER BY takes one field").WithHint("ties are in _id order"))
	}
	return order
}

func (p *parser) rowCount() uint64 {
	n, err := strconv.ParseUint(p.term.Text, 10, 63)
	if p.term.Kind != Number || err != nil {
		p.fail(p.unexpected("a whole number of rows, from 0 to 2^63-1").WithHint(""))
	}
	p.advance()
	return n
}
