package syntax

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

var (
	escapedString  = regexp.MustCompile(`^[eE]'(?s:[^'\\]|''|\\.)*'`)
	escapeSequence = regexp.MustCompile(`''|\\(?s:[0-7]{1,3}|x[[:xdigit:]]{1,2}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|.)`)
)

// escaped reads a string such as E'a\tb', in which a backslash starts an escape.
func (l *lexer) escaped() (Term, error) {
	quoted := escapedString.FindString(l.rest())
	if quoted == "" {
		return Term{}, Errorf(l.sql, Span{l.offset, len(l.rest())}, "this ' is never closed")
	}
	term := l.take(String, len(quoted))
	term.Text = escapeSequence.ReplaceAllStringFunc(quoted[2:len(quoted)-1], unescape)
	if !utf8.ValidString(term.Text) {
		return Term{}, Errorf(l.sql, term.Span, "the escapes in this string do not spell UTF-8").
			WithHint(`write a character as \uXXXX or \UXXXXXXXX`)
	}
	return term, nil
}

// unescape returns what one escape stands for. If that is no character, the result is not UTF-8.
func unescape(written string) string {
	const invalid = "\xff"
	kind, digits := written[1], written[2:]
	switch {
	case kind == 'u' || kind == 'U':
		if n, err := strconv.ParseInt(digits, 16, 32); err == nil && utf8.ValidRune(rune(n)) {
			return string(rune(n))
		}
		return invalid
	case kind == 'x' && digits != "":
		n, _ := strconv.ParseUint(digits, 16, 8) // at most two digits
		return string([]byte{byte(n)})
	case '0' <= kind && kind <= '7':
		if n, err := strconv.ParseUint(written[1:], 8, 8); err == nil {
			return string([]byte{byte(n)})
		}
		return invalid
	}
	if n := strings.IndexByte("bfnrt", kind); n >= 0 {
		return "\b\f\n\r\t"[n : n+1]
	}
	return written[1:]
}
