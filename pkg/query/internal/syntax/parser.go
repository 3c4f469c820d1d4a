package syntax

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// unsupported maps the first word of a part of SQL that this language lacks to that part's name.
var unsupported = map[string]string{
	"INSERT": "INSERT", "UPDATE": "UPDATE", "DELETE": "DELETE", "MERGE": "MERGE", "CREATE": "CREATE", "ALTER": "ALTER",
	"DROP": "DROP", "TRUNCATE": "TRUNCATE", "COPY": "COPY", "SET": "SET", "SHOW": "SHOW", "EXPLAIN": "EXPLAIN (use --explain)",
	"INTO": "SELECT INTO", "FOR": "FOR UPDATE", "TABLESAMPLE": "TABLESAMPLE", "QUALIFY": "QUALIFY", "COLLATE": "COLLATE",
	"SIMILAR": "SIMILAR TO", "OVERLAPS": "OVERLAPS", "EXCLUDE": "EXCLUDE", "PIVOT": "PIVOT", "IGNORE": "IGNORE NULLS",
	"REGEXP": "REGEXP (use ~)", "GLOB": "GLOB", "SYMMETRIC": "BETWEEN SYMMETRIC",
}

// clauseWords cannot be an alias without AS, because they may follow an item or a table.
var clauseWords = []string{
	"GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "OFFSET", "FETCH", "UNION", "INTERSECT", "EXCEPT",
	"JOIN", "INNER", "LEFT", "RIGHT", "FULL", "CROSS", "NATURAL", "ON", "USING", "WITH",
}

// parser descends recursively. After the first error it sees only the end of the
// statement, so every rule unwinds by itself.
type parser struct {
	lexer
	// term is the current term, and previous the place of the one before it.
	term     Term
	previous Span
	depth    int
	err      error

	statement *Statement
	// named has the entries of the WITH clauses that are in scope, innermost last.
	named []*NamedQuery
	// fields has those keywords, in lower case, that are known to name a field too.
	fields []string
}

// Parse parses one statement. Any error is an *Error.
func Parse(sql string) (*Statement, error) { return parse(sql, nil) }

// Knowing returns the statement as it reads once its datasets' fields are known. Only then can
// "SELECT all - 1" be told from "SELECT ALL - 1". Any error is an *Error.
func (s *Statement) Knowing(isField func(name string) bool) (*Statement, error) {
	var fields []string
	for word := range s.assumed {
		if s.names[word] || isField(word) {
			fields = append(fields, word)
		}
	}
	if fields == nil {
		return s, nil
	}
	return parse(s.SQL, fields)
}

func parse(sql string, fields []string) (*Statement, error) {
	if len(sql) > MaxBytes {
		return nil, Errorf(sql, Span{}, "the query has %d bytes, and the limit is %d", len(sql), MaxBytes)
	}
	for offset, r := range sql {
		if r == utf8.RuneError && !strings.HasPrefix(sql[offset:], string(utf8.RuneError)) {
			return nil, Errorf(sql, Span{offset, 1}, "the query is not UTF-8")
		}
	}
	statement := &Statement{SQL: sql, ParameterPlaces: map[int]Span{}, assumed: map[string]bool{}, names: map[string]bool{}}
	p := &parser{lexer: lexer{sql: sql}, statement: statement, fields: fields}
	p.advance()
	p.statement.Query = p.query()
	p.accept(";")
	if p.term.Kind != end {
		p.fail(p.unexpected("the end of the query"))
	}
	if p.err != nil {
		return nil, p.err
	}
	return p.statement, nil
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.term = Term{Kind: end}
}

// refuse fails with the name of a part of SQL that this language lacks.
func (p *parser) refuse(at Span, feature string) {
	p.fail(Errorf(p.sql, at, "%s is not supported", feature).WithCause(CauseUnsupported))
}

// advance returns the current term, and reads the one after it.
func (p *parser) advance() Term {
	current := p.term
	if p.err == nil {
		var err error
		p.previous = current.Span
		if p.term, err = p.next(); err != nil {
			p.fail(err)
		}
	}
	return current
}

// peek returns the nth term after the current one. A fault there reads as the end.
func (p *parser) peek(n int) Term {
	ahead, term := p.lexer, p.term
	for ; n > 0 && term.Kind != end; n-- {
		var err error
		if term, err = ahead.next(); err != nil {
			return Term{Kind: end}
		}
	}
	return term
}

// since returns the span from start to the end of the last term that was read.
func (p *parser) since(start Span) Span { return start.To(p.previous) }

// is reports whether the term is one of the given keywords or symbols.
func (t Term) is(texts ...string) bool {
	if t.Kind != Word && t.Kind != symbol {
		return false
	}
	for _, text := range texts {
		if len(text) == len(t.Text) && strings.EqualFold(t.Text, text) {
			return true
		}
	}
	return false
}

// at reports whether the current term is one of the given keywords or symbols.
func (p *parser) at(texts ...string) bool { return p.term.is(texts...) }

// accept reads a sequence of keywords or symbols, if all of it comes next.
func (p *parser) accept(sequence ...string) bool {
	for n, text := range sequence {
		if !p.peek(n).is(text) {
			return false
		}
	}
	for range sequence {
		p.advance()
	}
	return true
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

// nested runs a rule one level deeper. Every recursion of the grammar passes through it.
func nested[T any](p *parser, rule func() T) (result T) {
	if p.depth == MaxDepth {
		p.fail(Errorf(p.sql, p.term.Span, "the query is nested past the limit of %d levels", MaxDepth))
		return result
	}
	p.depth++
	result = rule()
	p.depth--
	return result
}

// commaList parses one or more of a rule, with commas between.
func commaList[T any](p *parser, rule func() T) []T {
	list := []T{rule()}
	for p.accept(",") {
		list = append(list, rule())
	}
	return list
}

// parenthesizedList is commaList in parentheses.
func parenthesizedList[T any](p *parser, rule func() T) []T {
	p.expect("(")
	list := nested(p, func() []T { return commaList(p, rule) })
	if !p.accept(")") {
		p.fail(p.unexpected("a comma or )"))
	}
	return list
}

func (p *parser) name(wanted string) Term {
	switch {
	case p.term.Kind == Word && isReserved(p.term.Text):
		p.fail(p.unexpected(wanted).WithHint(fmt.Sprintf("if that is a field's name, write %q", p.term.Text)))
	case p.term.Kind == String:
		p.fail(p.unexpected(wanted).WithHint("a name goes in double quotes"))
	case !p.term.IsName():
		p.fail(p.unexpected(wanted))
	}
	p.statement.names[strings.ToLower(p.term.Text)] = true
	return p.advance()
}

func (p *parser) columnName() Term { return p.name("a column's name") }

// atBareAlias reports whether the current term is an alias without AS.
func (p *parser) atBareAlias() bool {
	_, refused := unsupported[strings.ToUpper(p.term.Text)]
	return p.term.Kind == Quoted || p.term.Kind == Word && !isReserved(p.term.Text) && !p.at(clauseWords...) && !refused
}
