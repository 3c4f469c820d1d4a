package syntax

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// reserved words name a field only in double quotes. Every other keyword is told
// from a field by where it stands.
var reserved = []string{"SELECT", "FROM", "WHERE", "AND", "OR", "NOT", "NULL"}

// symbols has each symbol before any that is a prefix of it.
var symbols = []string{"<=", ">=", "<>", "!=", "==", "<", ">", "=", "(", ")", ",", ";", "*", "+", "-"}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	datePattern   = regexp.MustCompile(`^\d{4}[-/]\d\d?[-/]\d\d?`)
)

// lexer cuts a statement into terms, one at a time.
type lexer struct {
	sql    string
	offset int
}

func isWordStart(r rune) bool { return r == '_' || unicode.IsLetter(r) }
func isWordPart(r rune) bool  { return isWordStart(r) || unicode.IsDigit(r) || unicode.IsMark(r) }

func isReserved(word string) bool {
	return slices.ContainsFunc(reserved, func(keyword string) bool { return strings.EqualFold(word, keyword) })
}

// leading returns the length of the longest prefix of text whose runes all pass.
func leading(text string, pass func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, pass))
}

func (l *lexer) rest() string { return l.sql[l.offset:] }

func (l *lexer) take(kind Kind, length int) Term {
	term := Term{Span{l.offset, length}, kind, l.rest()[:length]}
	l.offset += length
	return term
}

func (l *lexer) skipBlanks() {
	for {
		l.offset += leading(l.rest(), func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' })
		if !strings.HasPrefix(l.rest(), "--") {
			return
		}
		l.offset += leading(l.rest(), func(r rune) bool { return r != '\n' })
	}
}

func (l *lexer) next() (Term, error) {
	l.skipBlanks()
	rest := l.rest()
	r, size := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "":
		return l.take(end, 0), nil
	case isWordStart(r):
		return l.take(Word, leading(rest, isWordPart)), nil
	case r == '\'':
		return l.quoted(String)
	case r == '"':
		return l.quoted(Quoted)
	case r == '.' || '0' <= r && r <= '9':
		if number := numberPattern.FindString(rest); number != "" {
			return l.number(len(number))
		}
	}
	for _, s := range symbols {
		if strings.HasPrefix(rest, s) {
			return l.take(symbol, len(s)), nil
		}
	}
	err := Errorf(l.sql, Span{l.offset, size}, "unexpected character %q", r)
	if strings.ContainsRune("`[‘’“”", r) {
		err.Hint = `write 'text' for a value and "Field Name" for a field, with plain quotes`
	}
	return Term{}, err
}

// nextDataset is next for the one place where a bare name may hold a hyphen.
func (l *lexer) nextDataset() (Term, error) {
	l.skipBlanks()
	if r, _ := utf8.DecodeRuneInString(l.rest()); !isWordStart(r) {
		return l.next()
	}
	return l.take(Word, leading(l.rest(), func(r rune) bool { return isWordPart(r) || r == '-' })), nil
}

func (l *lexer) number(length int) (Term, error) {
	if date := datePattern.FindString(l.rest()); date != "" {
		return Term{}, Errorf(l.sql, Span{l.offset, len(date)}, "%s is not a number", date).
			WithHint("write a time in single quotes, like '2001-02-01'")
	}
	stuck := leading(l.rest()[length:], func(r rune) bool { return isWordPart(r) || r == '.' })
	term := l.take(Number, length+stuck)
	if stuck > 0 {
		return Term{}, Errorf(l.sql, term.Span, "%s is not a number", Shorten(term.Text)).
			WithHint("write text in single quotes, and a field that starts with a digit in double quotes")
	}
	return term, nil
}

// quoted reads up to the closing quote. A doubled quote stands for itself.
func (l *lexer) quoted(kind Kind) (Term, error) {
	rest := l.rest()
	quote := rest[:1]
	for at := 1; ; at++ {
		n := strings.Index(rest[at:], quote)
		if n < 0 {
			return Term{}, Errorf(l.sql, Span{l.offset, len(rest)}, "this %s is never closed", quote).
				WithHint("inside the quotes, write " + quote + quote + " for " + quote)
		}
		if at += n + 1; !strings.HasPrefix(rest[at:], quote) {
			term := l.take(kind, at)
			term.Text = strings.ReplaceAll(rest[1:at-1], quote+quote, quote)
			return term, nil
		}
	}
}

// QuoteName spells a field's name as a statement would, in quotes only if needed.
func QuoteName(name string) string {
	if r, _ := utf8.DecodeRuneInString(name); isWordStart(r) && leading(name, isWordPart) == len(name) && !isReserved(name) {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// QuoteString spells text as a literal.
func QuoteString(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
