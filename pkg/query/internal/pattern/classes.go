package pattern

import (
	"fmt"
	"strings"
	"sync"
	"unicode"
)

// IsAlphanumeric reports whether PostgreSQL, in a UTF-8 locale, takes a character for a letter or a digit.
func IsAlphanumeric(r rune) bool {
	return unicode.In(r, unicode.Letter, unicode.Nd, unicode.Nl, unicode.Other_Alphabetic)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }
func isWord(r rune) bool  { return r == '_' || IsAlphanumeric(r) }

// isSpace leaves out the spaces that do not break a line.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) && !strings.ContainsRune("\u0085\u00a0\u2007\u202f", r)
}

func isPrint(r rune) bool { return unicode.IsGraphic(r) || unicode.In(r, unicode.Cf, unicode.Co) }
func isGraph(r rune) bool { return isPrint(r) && !isSpace(r) }

// classes has what goes between [ and ] for each named class, and after ^ for its opposite.
// Go's own classes of these names have only ASCII.
var classes = map[string]func() string{
	"alnum": ranges(IsAlphanumeric),
	"alpha": ranges(func(r rune) bool { return IsAlphanumeric(r) && !isDigit(r) }),
	"upper": ranges(func(r rune) bool { return unicode.In(r, unicode.Lu, unicode.Lt, unicode.Other_Uppercase) }),
	"lower": ranges(func(r rune) bool {
		return unicode.In(r, unicode.Ll, unicode.Other_Lowercase) || unicode.ToUpper(r) != r
	}),
	"punct": ranges(func(r rune) bool { return isGraph(r) && !IsAlphanumeric(r) }),
	"print": ranges(isPrint),
	"graph": ranges(isGraph),
	"word":  ranges(isWord),
	"^word": ranges(func(r rune) bool { return !isWord(r) }),
	"space": ranges(isSpace), "^space": ranges(func(r rune) bool { return !isSpace(r) }),
	"digit": spelt(`\d`), "^digit": spelt(`\D`),
	"xdigit": spelt(`[:xdigit:]`), "ascii": spelt(`[:ascii:]`), "blank": spelt(`[:blank:]`), "cntrl": spelt(`\p{Cc}`),
}

// classEscapes maps the letter of an escape such as \w to its class.
var classEscapes = map[rune]string{'w': "word", 'W': "^word", 's': "space", 'S': "^space", 'd': "digit", 'D': "^digit"}

func spelt(text string) func() string { return func() string { return text } }

// ranges spells the characters that pass a test, when that is first wanted.
func ranges(has func(rune) bool) func() string {
	// No script lies past this, so the planes above it go with it.
	const last = 0x3FFFF
	return sync.OnceValue(func() string {
		var b strings.Builder
		for r := rune(0); r <= last; r++ {
			if !has(r) {
				continue
			}
			first := r
			for r < last && has(r+1) {
				r++
			}
			if r == last {
				r = unicode.MaxRune
			}
			b.WriteString(literal(first) + "-" + literal(r))
		}
		return b.String()
	})
}

// literal spells a character so that it stands for itself anywhere in a pattern.
func literal(r rune) string {
	if r > unicode.MaxASCII && !unicode.Is(unicode.Cs, r) {
		return string(r)
	}
	return fmt.Sprintf(`\x{%x}`, r)
}
