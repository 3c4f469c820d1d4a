package cond

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

const (
	// MaxPatternBytes is the longest LIKE pattern.
	MaxPatternBytes = 1024
	// shortPiece is the longest run of characters and _ that is simply tried at each place in turn.
	shortPiece = 16
	wordBits   = 64
)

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

// Matches reports whether the whole of text fits the pattern. Each piece between two % takes the
// first place where it fits, since that leaves the most text for the pieces after it.
func (p Pattern) Matches(text string) bool {
	first := slices.Index(p, anyRun)
	if first < 0 {
		rest, ok := p.cutPrefix(text)
		return ok && rest == ""
	}
	text, ok := p[:first].cutPrefix(text)
	for p = p[first+1:]; ok; {
		end := slices.Index(p, anyRun)
		if end < 0 {
			return p.isSuffixOf(text)
		}
		text, ok = p[:end].cutThrough(text)
		p = p[end+1:]
	}
	return false
}

// Passes returns about the most steps that Matches takes for each byte of a text.
func (p Pattern) Passes() int { return 2 + len(p)/wordBits }

func (p Pattern) cutPrefix(text string) (rest string, ok bool) {
	for _, wanted := range p {
		r, size := utf8.DecodeRuneInString(text)
		if size == 0 || wanted != anyOne && wanted != r {
			return "", false
		}
		text = text[size:]
	}
	return text, true
}

func (p Pattern) isSuffixOf(text string) bool {
	start := len(text)
	for range p {
		_, size := utf8.DecodeLastRuneInString(text[:start])
		start -= size
	}
	_, ok := p.cutPrefix(text[start:])
	return ok
}

// cutThrough returns the text after the first place where a piece without % fits.
func (p Pattern) cutThrough(text string) (rest string, ok bool) {
	switch {
	case !slices.Contains(p, anyOne):
		_, rest, ok = strings.Cut(text, string(p))
		return rest, ok
	case len(p) > shortPiece:
		return p.cutThroughLong(text)
	}
	for start := range text {
		if rest, ok = p.cutPrefix(text[start:]); ok {
			break
		}
	}
	return rest, ok
}

// cutThroughLong tries every place at once, in one pass over the text. Bit n of fitting is set
// while the piece's first n+1 characters fit the text just read. This is the shift-and algorithm.
func (p Pattern) cutThroughLong(text string) (rest string, ok bool) {
	type bits [MaxPatternBytes / wordBits]uint64
	var wild, fitting bits
	places := map[rune]*bits{anyOne: &wild}
	for n, r := range p {
		if places[r] == nil {
			places[r] = new(bits)
		}
		places[r][n/wordBits] |= 1 << (n % wordBits)
	}
	last := len(p) - 1
	for offset, r := range text {
		own, carry := cmp.Or(places[r], &wild), uint64(1)
		for n, word := range fitting[:last/wordBits+1] {
			fitting[n], carry = (word<<1|carry)&(own[n]|wild[n]), word>>(wordBits-1)
		}
		if fitting[last/wordBits]>>(last%wordBits)&1 == 1 {
			_, size := utf8.DecodeRuneInString(text[offset:])
			return text[offset+size:], true
		}
	}
	return "", false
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
	escapes := slices.Contains(p, '%') || slices.Contains(p, '_') || slices.Contains(p, '\\')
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
