package cond

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// MaxPatternBytes is the longest LIKE pattern. Matching takes time in proportion
// to it for each byte of a string.
const MaxPatternBytes = 1024

// NoEscape is the escape character of a pattern that has none.
const NoEscape rune = -1

// Wildcards are held as runes that no text has.
const (
	anyRun rune = -2 - iota // %
	anyOne                  // _
)

// Pattern is a case-sensitive LIKE pattern.
type Pattern []rune

// ParsePattern reads a pattern in which escape makes the next character literal.
func ParsePattern(text string, escape rune) (Pattern, error) {
	if len(text) > MaxPatternBytes {
		return nil, fmt.Errorf("the pattern has %d bytes, and the limit is %d", len(text), MaxPatternBytes)
	}
	var p Pattern
	escaped := false
	for _, r := range text {
		switch {
		case escaped:
			p, escaped = append(p, r), false
		case r == escape:
			escaped = true
		case r == '%':
			p = append(p, anyRun)
		case r == '_':
			p = append(p, anyOne)
		default:
			p = append(p, r)
		}
	}
	if escaped {
		return nil, errors.New("the pattern ends with its escape character")
	}
	return p, nil
}

// Matches reports whether the whole of text fits the pattern. On a mismatch only
// the latest % need take more, since it can absorb whatever an earlier one could.
func (p Pattern) Matches(text string) bool {
	at, retryAt, retryText := 0, -1, ""
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case at < len(p) && p[at] == anyRun:
			at++
			retryAt, retryText = at, text
		case at < len(p) && (p[at] == anyOne || p[at] == r):
			at, text = at+1, text[size:]
		case retryAt >= 0:
			_, size = utf8.DecodeRuneInString(retryText)
			retryText = retryText[size:]
			at, text = retryAt, retryText
		default:
			return false
		}
	}
	return p[at:].onlyRuns()
}

func (p Pattern) onlyRuns() bool {
	return !slices.ContainsFunc(p, func(r rune) bool { return r != anyRun })
}

// Bounds returns a set that holds every match, and whether it holds nothing else.
func (p Pattern) Bounds() (set Set, exact bool) {
	n := slices.IndexFunc(p, func(r rune) bool { return r < 0 })
	if n < 0 {
		n = len(p)
	}
	prefix, err := object.String(string(p[:n]))
	switch {
	case err != nil:
		return NotNull(), false
	case n == len(p):
		return Only(prefix), true
	case n == 0:
		return NotNull(), p.onlyRuns()
	default:
		return Prefixed(prefix), p[n:].onlyRuns()
	}
}

// SQL spells the pattern, with an ESCAPE clause if it needs one.
func (p Pattern) SQL() string {
	var b strings.Builder
	escapes := slices.Contains(p, '%') || slices.Contains(p, '_')
	for _, r := range p {
		switch {
		case r == anyRun:
			r = '%'
		case r == anyOne:
			r = '_'
		case escapes && strings.ContainsRune(`%_\`, r):
			b.WriteByte('\\')
		}
		b.WriteRune(r)
	}
	if escapes {
		return syntax.QuoteString(b.String()) + ` ESCAPE '\'`
	}
	return syntax.QuoteString(b.String())
}
