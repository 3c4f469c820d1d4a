// Package pgsql cuts what a PostgreSQL client sends into statements and tokens. It finds no
// faults: text that is not SQL still gives tokens, and whoever parses it says what is wrong.
package pgsql

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxDepth is how deeply brackets nest as groups. It is more than any statement may have.
const maxDepth = 128

// Kind is a kind of token. The zero Token, which stands for the end, has none.
type Kind int

// The kinds.
const (
	// Word is a keyword, a name without quotes, or the digits of a number. Its Text is in lower case.
	Word Kind = iota + 1
	// Name stands in double quotes and String in single ones. Their Text lacks the quotes.
	Name
	String
	// Parameter is $1, $2 and so on.
	Parameter
	// Group is a pair of brackets with its Inner tokens. Its Text is "(" or "[".
	Group
	// Symbol is "::", or any other one character.
	Symbol
)

// Token is the bytes from Start to End of some text.
type Token struct {
	Kind       Kind
	Text       string
	Start, End int
	Inner      Tokens
}

// Is reports whether the token is one of some words, symbols or opening brackets.
func (t Token) Is(texts ...string) bool {
	return t.Kind != Name && t.Kind != String && slices.Contains(texts, t.Text)
}

// IsName reports whether the token could name something.
func (t Token) IsName() bool { return t.Kind == Word || t.Kind == Name }

// Tokens follow each other at one depth of brackets.
type Tokens []Token

// At returns the nth token, or the zero Token if there is none.
func (t Tokens) At(n int) Token {
	if n < 0 || n >= len(t) {
		return Token{}
	}
	return t[n]
}

// Index returns the position of the first token that Is one of the texts, or else the length.
func (t Tokens) Index(texts ...string) int {
	if n := slices.IndexFunc(t, func(token Token) bool { return token.Is(texts...) }); n >= 0 {
		return n
	}
	return len(t)
}

// Split returns the runs of tokens between separators. It leaves out empty ones.
func (t Tokens) Split(separators ...string) (runs []Tokens) {
	for len(t) > 0 {
		n := t.Index(separators...)
		if n > 0 {
			runs = append(runs, t[:n])
		}
		t = t[min(n+1, len(t)):]
	}
	return runs
}

// Accept drops some words or symbols from the front if all are there, and reports whether it did.
func (t *Tokens) Accept(texts ...string) bool {
	for n, text := range texts {
		if !t.At(n).Is(text) {
			return false
		}
	}
	*t = (*t)[len(texts):]
	return true
}

// Statement is one statement of a message, without its semicolon. Its tokens point into Message.
type Statement struct {
	Message string
	Tokens  Tokens
}

// Statements returns the statements of a message that are not empty.
func Statements(message string) (statements []Statement) {
	l := lexer{text: message}
	for _, tokens := range l.tokens("", 0).Split(";") {
		statements = append(statements, Statement{message, tokens})
	}
	return statements
}

// Quote spells text as a string literal.
func Quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

type lexer struct {
	text string
	at   int
}

var closers = map[string]string{"(": ")", "[": "]"}

// tokens reads up to and including a closing bracket, or to the end.
func (l *lexer) tokens(closer string, depth int) (tokens Tokens) {
	for l.skipBlanks(); l.at < len(l.text); l.skipBlanks() {
		t := Token{Start: l.at}
		if t.Kind, t.Text = l.next(); t.Is(closer) {
			break
		}
		if t.Is("(", "[") && depth < maxDepth {
			t.Kind, t.Inner = Group, l.tokens(closers[t.Text], depth+1)
		}
		t.End = l.at
		tokens = append(tokens, t)
	}
	return tokens
}

func isWordPart(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

// leading returns the longest start of text whose characters all pass.
func leading(text string, pass func(rune) bool) string {
	return text[:len(text)-len(strings.TrimLeftFunc(text, pass))]
}

func (l *lexer) take(length int) string {
	l.at += length
	return l.text[l.at-length : l.at]
}

func (l *lexer) next() (Kind, string) {
	rest := l.text[l.at:]
	switch r, size := utf8.DecodeRuneInString(rest); {
	case strings.HasPrefix(rest, "/*"): // skipBlanks found no end to it
		return Symbol, l.take(len(rest))
	case (r == 'e' || r == 'E') && strings.HasPrefix(rest[1:], "'"):
		l.at++
		return l.quoted(String, `'\`)
	case r == '\'':
		return l.quoted(String, `'`)
	case r == '"':
		return l.quoted(Name, `"`)
	case r == '$':
		return Parameter, l.take(1 + len(leading(rest[1:], unicode.IsDigit)))
	case isWordPart(r):
		return Word, strings.ToLower(l.take(len(leading(rest, isWordPart))))
	case strings.HasPrefix(rest, "::"):
		return Symbol, l.take(2)
	default:
		return Symbol, l.take(size)
	}
}

// quoted reads text in quotes. special is the quote, and then the backslash if that escapes. Of
// the escapes it resolves only those that stand for the character itself, and keeps the rest.
func (l *lexer) quoted(kind Kind, special string) (Kind, string) {
	var text strings.Builder
	start, quote := l.at, l.text[l.at]
	for l.at++; l.at < len(l.text); l.at++ {
		c := l.text[l.at]
		switch doubled := l.at+1 < len(l.text) && strings.IndexByte(special, l.text[l.at+1]) >= 0; {
		case strings.IndexByte(special, c) < 0:
		case doubled && (c != quote || l.text[l.at+1] == quote):
			l.at++
		case c == quote:
			l.at++
			return kind, text.String()
		}
		text.WriteByte(l.text[l.at])
	}
	return Symbol, l.text[start:]
}

// skipBlanks skips spaces and whole comments.
func (l *lexer) skipBlanks() {
	for {
		l.at += len(leading(l.text[l.at:], func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' }))
		length := commentLength(l.text[l.at:])
		if length == 0 {
			return
		}
		l.at += length
	}
}

// commentLength returns the length of the comment that starts some text, or zero if no whole one does.
func commentLength(text string) int {
	if strings.HasPrefix(text, "--") {
		return len(leading(text, func(r rune) bool { return r != '\n' }))
	}
	if !strings.HasPrefix(text, "/*") {
		return 0
	}
	for at, depth := 0, 0; at < len(text); at++ {
		switch {
		case strings.HasPrefix(text[at:], "/*"):
			depth, at = depth+1, at+1
		case strings.HasPrefix(text[at:], "*/"):
			if depth, at = depth-1, at+1; depth == 0 {
				return at + 1
			}
		}
	}
	return 0
}
