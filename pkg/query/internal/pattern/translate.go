package pattern

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/query/internal/work"
)

const (
	// maxTranslation bounds a pattern in Go's syntax, where a class such as \w takes about classBytes.
	maxTranslation, classBytes = 256 << 10, 5 << 10
	// To ignore case between brackets, Go's parser visits each character of each range, up to
	// lastWithCase. maxFolded bounds those visits, and foldWork is the work of one.
	lastWithCase, maxFolded, foldWork = 0x1E943, 1 << 21, 8
)

var (
	leadingFlags = regexp.MustCompile(`^\(\?([a-zA-Z]+)\)`)
	bound        = regexp.MustCompile(`^\d+(,\d*)?\}`)
	namedGroup   = regexp.MustCompile(`^\?P?<\w+>`)
	innerFlags   = regexp.MustCompile(`^\?([a-zA-Z-]*)`)
	lookaround   = regexp.MustCompile(`^\?<?[=!]`)
	// codePoint is what follows a backslash. PostgreSQL's \x takes every digit that follows, where Go's takes two.
	codePoint = regexp.MustCompile(`^(?:u([[:xdigit:]]{4})|U([[:xdigit:]]{8})|x([[:xdigit:]]+))`)
	// passedOn are the escapes that mean the same in Go, or that only Go has.
	passedOn = regexp.MustCompile(`^(?:[pP]\{\^?\w+\}|[pP][A-Z]|x\{[[:xdigit:]]+\}|0[0-7]{0,2}|[afnrtvAzbB])`)
)

// translator rewrites a pattern of PostgreSQL in Go's syntax.
type translator struct {
	Options
	rest string
	out  strings.Builder
	// groups counts the groups so far, and afterGroup is set just after the end of one.
	groups     int
	afterGroup bool
	// These say what the pattern has. A lazy quantifier is one like *?, which prefers less.
	alternatives, greedy, lazy, lazyGroup bool
	// folds is set once any part of the pattern ignores case, and folded counts toward maxFolded.
	folds  bool
	folded int
	// tables counts the classes such as \p{Greek}, which Go's parser writes out itself.
	tables int
}

func unsupported(format string, args ...any) error {
	return fmt.Errorf(format+" is not supported in a regular expression", args...)
}

// SetFlags applies flags as they are written in (?i), or in the last argument of a function.
func (o *Options) SetFlags(flags string) error {
	for _, flag := range flags {
		switch flag {
		case 'i', 'c':
			o.IgnoreCase = flag == 'i'
		case 'n', 'm', 's':
			o.Lines = flag != 's'
		default:
			return unsupported("the flag %q", flag)
		}
	}
	return nil
}

func translate(m *work.Meter, text string, options Options) (*translator, error) {
	t := &translator{Options: options, rest: text}
	if flags := t.take(leadingFlags); flags != nil {
		if err := t.SetFlags(flags[1]); err != nil {
			return nil, err
		}
	}
	if strings.HasPrefix(text, "***") {
		return nil, unsupported("the prefix ***")
	}
	if t.folds = t.IgnoreCase; t.folds {
		t.out.WriteString("(?i)")
	}
	if t.Lines {
		t.out.WriteString("(?m)")
	} else {
		t.out.WriteString("(?s)")
	}
	for t.rest != "" {
		if err := t.part(); err != nil {
			return nil, err
		}
		if t.out.Len() > maxTranslation {
			return nil, errTooManyClasses
		}
	}
	if t.folded > maxFolded {
		return nil, errTooManyWideClasses
	}
	// PostgreSQL takes the shortest or the longest match of the whole pattern, by its first quantifier.
	// Go decides at each quantifier, which is sure to come to the same only for lazy single characters.
	if t.Extent && t.lazy && (t.greedy || t.alternatives || t.lazyGroup) {
		return nil, unsupported("a lazy quantifier such as *? on a group, or together with | or a greedy one,")
	}
	return t, m.Spend((t.out.Len()+t.tables*classBytes)*parseWork + t.folded*foldWork)
}

var (
	errTooManyClasses     = errors.New(`the pattern is past the limit of about 50 classes such as \w`)
	errTooManyWideClasses = errors.New(`a pattern that ignores case, or has both groups and |, is past the limit of about 16 classes or wide ranges`)
)

// take consumes what an anchored expression matches, and returns its groups.
func (t *translator) take(re *regexp.Regexp) []string {
	match := re.FindStringSubmatch(t.rest)
	if match != nil {
		t.rest = t.rest[len(match[0]):]
	}
	return match
}

func (t *translator) accept(prefix string) (found bool) {
	t.rest, found = strings.CutPrefix(t.rest, prefix)
	return found
}

func (t *translator) next() rune {
	r, size := utf8.DecodeRuneInString(t.rest)
	t.rest = t.rest[size:]
	return r
}

// part translates one character, escape, class, quantifier or parenthesis.
func (t *translator) part() error {
	r, afterGroup := t.next(), t.afterGroup
	t.afterGroup = r == ')'
	switch r {
	case '\\':
		text, class, err := t.escape()
		if class {
			// A class has both cases already, and folding one is slow.
			text = "(?-i:[" + text + "])"
		}
		t.out.WriteString(text)
		return err
	case '[':
		return t.brackets()
	case '(':
		return t.group()
	case '*', '+', '?':
		t.out.WriteRune(r)
		t.quantified(afterGroup)
	case '{':
		return t.repeat(afterGroup)
	default:
		t.alternatives = t.alternatives || r == '|'
		t.out.WriteRune(r)
	}
	return nil
}

// repeat translates what follows {, which is an ordinary character unless a digit does.
func (t *translator) repeat(afterGroup bool) error {
	counts := t.take(bound)
	switch {
	case counts != nil:
		least, most, ranged := strings.Cut(strings.TrimSuffix(counts[0], "}"), ",")
		if t.out.WriteString("{" + withoutZeros(least)); ranged {
			t.out.WriteString("," + withoutZeros(most))
		}
		if t.out.WriteString("}"); ranged {
			t.quantified(afterGroup)
		} else {
			t.accept("?")
		}
	case t.rest != "" && isDigit(rune(t.rest[0])):
		return errors.New("the pattern has a count that is not like {2} or {2,5}")
	default:
		t.out.WriteString(`\{`)
	}
	return nil
}

// withoutZeros drops a count's leading zeros, with which Go would take it for ordinary text.
func withoutZeros(count string) string {
	for len(count) > 1 && count[0] == '0' {
		count = count[1:]
	}
	return count
}

// quantified notes a quantifier that has been written, and copies the ? that makes it lazy.
func (t *translator) quantified(afterGroup bool) {
	if !t.accept("?") {
		t.greedy = true
		return
	}
	t.out.WriteString("?")
	t.lazy, t.lazyGroup = true, t.lazyGroup || afterGroup
}

// group translates an opening parenthesis. Groups that are not wanted capture nothing, since each
// capture is copied at every step.
func (t *translator) group() error {
	switch {
	case t.take(lookaround) != nil:
		return unsupported("looking ahead or behind")
	case t.accept("?#"):
		return unsupported("a comment")
	case t.take(namedGroup) == nil && strings.HasPrefix(t.rest, "?"):
		flags := t.take(innerFlags)[1]
		if strings.Contains(flags, "U") {
			return unsupported("the flag 'U'")
		}
		t.folds = t.folds || strings.Contains(flags, "i")
		t.out.WriteString("(?" + flags)
	case t.groups < t.Groups:
		t.groups++
		t.out.WriteString("(")
	default:
		t.out.WriteString("(?:")
	}
	return nil
}

// escape translates what follows a backslash, and reports whether that is the inside of a class.
func (t *translator) escape() (text string, class bool, _ error) {
	if digits := t.take(codePoint); digits != nil {
		return `\x{` + digits[1] + digits[2] + digits[3] + "}", false, nil
	}
	if same := t.take(passedOn); same != nil {
		if strings.EqualFold(same[0][:1], "p") {
			t.tables++
		}
		return `\` + same[0], false, nil
	}
	if t.rest == "" {
		return "", false, errors.New("the pattern ends with a backslash")
	}
	switch r := t.next(); {
	case classEscapes[r] != "":
		return classes[classEscapes[r]](), true, nil
	case r == 'Z':
		return `\z`, false, nil
	case r == 'e':
		return literal('\x1b'), false, nil
	case r == 'Q':
		text, t.rest, _ = strings.Cut(t.rest, `\E`)
		return regexp.QuoteMeta(text), false, nil
	case isDigit(r):
		return "", false, unsupported(`a back reference such as \%c`, r)
	case r <= unicode.MaxASCII && IsAlphanumeric(r):
		return "", false, unsupported(`\%c`, r)
	default:
		return literal(r), false, nil
	}
}

// brackets translates what follows [.
func (t *translator) brackets() error {
	if t.out.WriteString("["); t.accept("^") {
		t.out.WriteString("^")
		if t.Lines {
			t.out.WriteString(`\n-\n`)
		}
	}
	for previous := ""; previous == "" || !t.accept("]"); {
		text, err := t.member()
		if err != nil {
			return err
		}
		if t.folds {
			t.folded += mostFolded(previous, text)
		}
		previous = text
		if t.out.WriteString(text); t.out.Len() > maxTranslation {
			return errTooManyClasses
		}
	}
	t.out.WriteString("]")
	return nil
}

// mostFolded returns the most characters that a translated member of brackets adds to those that
// are visited to ignore case. A range is counted at its end, as if it started from zero.
func mostFolded(previous, member string) int {
	if len(member) > len(`[:xdigit:]`) && strings.Contains(member, "-") {
		return lastWithCase // a class
	}
	if previous != "-" {
		return 1
	}
	end, _ := utf8.DecodeRuneInString(member)
	if digits, ok := strings.CutPrefix(member, `\x{`); ok {
		code, _ := strconv.ParseInt(strings.TrimSuffix(digits, "}"), 16, 32) // one that is too large gives the largest
		end = rune(code)
	}
	return int(min(end, lastWithCase))
}

// member translates one character, hyphen or class between brackets.
func (t *translator) member() (string, error) {
	switch {
	case t.rest == "":
		return "", errors.New("the pattern has a [ that is never closed")
	case t.accept(`\Q`):
		return "", unsupported(`\Q between brackets`)
	case t.accept(`\`):
		text, _, err := t.escape()
		return text, err
	case t.accept("[.") || t.accept("[="):
		return "", unsupported("a collating element or an equivalence class")
	case t.accept("[:"):
		var name string
		name, t.rest, _ = strings.Cut(t.rest, ":]")
		if t.IgnoreCase && (name == "upper" || name == "lower") {
			name = "alpha"
		}
		if classes[name] == nil {
			return "", unsupported("the class %.20s", strconv.Quote(name))
		}
		return classes[name](), nil
	case t.accept("-"):
		return "-", nil
	default:
		return literal(t.next()), nil
	}
}
