package syntax

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// reserved words name a field only in double quotes. Every other keyword is told
// from a field by where it stands.
var reserved = []string{"SELECT", "FROM", "WHERE", "AND", "OR", "NOT", "NULL"}

// symbols has each symbol before any that is a prefix of it.
var symbols = []string{
	"(", ")", ",", "<=", ">=", "<>", "!=", "==", "<", ">", "=", ";", "*", "+", "-", "/", "%", "^", "||", "::", ".", "!~*", "!~", "~*", "~",
}

// characterHints explain characters that other dialects of SQL use.
var characterHints = map[string]string{
	"`‘’“”": `write 'text' for a value and "Field Name" for a field, with plain quotes`,
	"[]":    `arrays are not supported; write "Field Name" for a field, with plain quotes`,
	"?:@$":  "parameters are written $1, $2 and so on",
	"&|#":   "bitwise operators are not supported",
}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	// datePattern matches arithmetic that is far more likely to be a date without its quotes.
	datePattern = regexp.MustCompile(`^(19|20)\d\d(-(0?[1-9]|1[0-2])-|/(0?[1-9]|1[0-2])/)(0?[1-9]|[12]\d|3[01])\b`)
)

// lexer cuts a statement into terms, one at a time.
type lexer struct {
	sql    string
	offset int
}

func isWordStart(r rune) bool { return r == '_' || unicode.IsLetter(r) }
func isWordPart(r rune) bool  { return isWordStart(r) || unicode.IsDigit(r) || unicode.IsMark(r) }
func isDigit(r rune) bool     { return '0' <= r && r <= '9' }
func isHexDigit(r rune) bool  { return unicode.Is(unicode.ASCII_Hex_Digit, r) }

func isReserved(word string) bool { return Term{Kind: Word, Text: word}.is(reserved...) }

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

// skipBlanks skips spaces and comments.
func (l *lexer) skipBlanks() error {
	for {
		l.offset += leading(l.rest(), func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' })
		switch {
		case strings.HasPrefix(l.rest(), "--"):
			l.offset += leading(l.rest(), func(r rune) bool { return r != '\n' })
		case strings.HasPrefix(l.rest(), "/*"):
			if err := l.skipBlockComment(); err != nil {
				return err
			}
		default:
			return nil
		}
	}
}

// skipBlockComment skips a comment in /* and */. As in PostgreSQL, such comments nest.
func (l *lexer) skipBlockComment() error {
	opening := Span{l.offset, len("/*")}
	for depth := 0; l.rest() != ""; {
		switch {
		case strings.HasPrefix(l.rest(), "/*"):
			depth, l.offset = depth+1, l.offset+2
		case strings.HasPrefix(l.rest(), "*/"):
			if depth, l.offset = depth-1, l.offset+2; depth == 0 {
				return nil
			}
		default:
			l.offset++
		}
	}
	return Errorf(l.sql, opening, "this comment is never closed")
}

func (l *lexer) next() (Term, error) {
	if err := l.skipBlanks(); err != nil {
		return Term{}, err
	}
	rest := l.rest()
	r, _ := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "":
		return l.take(end, 0), nil
	case (r == 'E' || r == 'e') && strings.HasPrefix(rest[1:], "'"):
		return l.escaped()
	case isWordStart(r):
		return l.take(Word, leading(rest, isWordPart)), nil
	case r == '\'':
		return l.quoted(String)
	case r == '"':
		return l.quoted(Quoted)
	case r == '$' && leading(rest[1:], isDigit) > 0:
		return l.take(Parameter, 1+leading(rest[1:], isDigit)), nil
	case (strings.HasPrefix(rest, "0x") || strings.HasPrefix(rest, "0X")) && leading(rest[2:], isHexDigit) > 0:
		return l.number(Hex, 2+leading(rest[2:], isHexDigit))
	case r == '.' || isDigit(r):
		if number := numberPattern.FindString(rest); number != "" {
			return l.number(Number, len(number))
		}
	}
	return l.symbol()
}

func (l *lexer) symbol() (Term, error) {
	if strings.HasPrefix(l.rest(), "->") {
		return Term{}, Errorf(l.sql, Span{l.offset, 2}, "JSON operators are not supported")
	}
	for _, s := range symbols {
		if strings.HasPrefix(l.rest(), s) {
			return l.take(symbol, len(s)), nil
		}
	}
	r, size := utf8.DecodeRuneInString(l.rest())
	err := Errorf(l.sql, Span{l.offset, size}, "unexpected character %q", r)
	for characters, hint := range characterHints {
		if strings.ContainsRune(characters, r) {
			err.Hint = hint
		}
	}
	return Term{}, err
}

// datasetName reads a word again from its start, as a name that may hold hyphens.
func (l *lexer) datasetName(word Term) Term {
	l.offset = word.Offset
	return l.take(Word, leading(l.rest(), func(r rune) bool { return isWordPart(r) || r == '-' }))
}

func (l *lexer) number(kind Kind, length int) (Term, error) {
	if date := datePattern.FindString(l.rest()); date != "" {
		return Term{}, Errorf(l.sql, Span{l.offset, len(date)}, "%s is not a number", date).
			WithHint("write a time in single quotes, like '2001-02-01'")
	}
	stuck := leading(l.rest()[length:], func(r rune) bool { return isWordPart(r) || r == '.' })
	term := l.take(kind, length+stuck)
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
