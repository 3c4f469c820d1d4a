// Package pattern matches PostgreSQL's regular expressions with Go's package regexp.
//
// The two differ in their classes of characters, in some escapes, and in which of several matches
// wins. So a pattern is translated (translate.go), and what cannot be is refused by name. Compiling
// and matching count their work, and can be stopped at any character of a long text.
package pattern

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"regexp/syntax"
	"slices"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/query/internal/work"
)

const (
	// MaxBytes is the longest pattern.
	MaxBytes = 1024
	// maxSize is the most characters and operators in a pattern whose repeats are written out.
	maxSize = 4096
	// maxSteps bounds one call. A step is one part of the pattern against one character of the text.
	maxSteps = 1 << 28
	// stepWork is the work of one step, and parseWork that of parsing one byte of a translation.
	stepWork, parseWork = 4, 32
	// shortText is the longest text that is searched in one go, which is quicker but cannot be stopped.
	shortText = 256
)

var errSteps = fmt.Errorf("matching is past the limit of %d steps, which is the pattern's size times the characters tried", maxSteps)

// Options say how a pattern is read, and what is wanted of its matches.
type Options struct {
	IgnoreCase bool
	// Lines makes ^ and $ match at each line, and keeps . and [^x] from matching a newline.
	Lines bool
	// Extent is set if it matters where a match ends, and not only that there is one.
	Extent bool
	// Groups is how many of the groups in parentheses are reported.
	Groups int
	// Repeated is set if matches after the first are wanted.
	Repeated bool
}

// Regexp is a compiled pattern. It may be used by several goroutines.
type Regexp struct {
	first *regexp.Regexp
	// later is first after any one character. A search from the middle of a text starts a character
	// early, so that ^ and \b see what comes before the match.
	later *regexp.Regexp
	size  int
}

// Compile reads a pattern.
func Compile(m *work.Meter, text string, options Options) (*Regexp, error) {
	if len(text) > MaxBytes {
		return nil, fmt.Errorf("the pattern has %d bytes, and the limit is %d", len(text), MaxBytes)
	}
	t, err := translate(m, text, options)
	if err != nil {
		return nil, err
	}
	source := t.out.String()
	tree, err := syntax.Parse(source, syntax.Perl)
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, fmt.Errorf("the pattern %.60q is not valid: %s", text, fault.Code)
	} else if err != nil {
		return nil, err
	}
	size, bytes := measure(tree)
	if size > maxSize {
		return nil, fmt.Errorf("with its repeats written out, the pattern is past the limit of %d characters", maxSize)
	}
	if keepsEarlierGroup(tree, false, false) {
		return nil, unsupported("using a group that a repeat may skip, as in (?:(a)|b)*,")
	}
	if err := m.Spend(bytes); err != nil {
		return nil, err
	}
	if options.Groups > 0 && putLongestFirst(tree) {
		if source, err = spell(m, tree); err != nil {
			return nil, err
		}
	}
	re := &Regexp{size: size}
	longest := options.Extent && !t.lazy
	if re.first, err = compile(m, source, longest); err == nil && options.Repeated {
		re.later, err = compile(m, "(?s:.)(?:"+source+")", longest)
	}
	return re, err
}

func compile(m *work.Meter, source string, longest bool) (*regexp.Regexp, error) {
	if err := m.Spend(len(source) * parseWork); err != nil {
		return nil, err
	}
	re, err := regexp.Compile(source)
	if err == nil && longest {
		re.Longest()
	}
	return re, err
}

// measure returns about how many instructions a pattern compiles to, and the most bytes that they
// take. The parser has already bounded the product of nested repeats.
func measure(re *syntax.Regexp) (size, bytes int) {
	const instructionBytes, runeBytes = 128, 8
	if size = 1; re.Op == syntax.OpLiteral {
		size = len(re.Rune)
	}
	bytes = size*instructionBytes + len(re.Rune)*runeBytes
	for _, sub := range re.Sub {
		subSize, subBytes := measure(sub)
		copies := 1
		if re.Op == syntax.OpRepeat {
			copies = max(re.Min+1, re.Max)
		}
		size, bytes = size+copies*subSize, bytes+copies*subBytes
	}
	return size, bytes
}

// keepsEarlierGroup reports whether the last round of a repeat could skip a group that an earlier
// round matched. PostgreSQL then gives the group no text, and Go the earlier round's.
func keepsEarlierGroup(re *syntax.Regexp, repeated, skippable bool) bool {
	if re.Op == syntax.OpCapture && skippable {
		return true
	}
	optional := re.Op == syntax.OpAlternate || re.Op == syntax.OpQuest || re.Op == syntax.OpStar || re.Op == syntax.OpRepeat && re.Min == 0
	repeats := re.Op == syntax.OpStar || re.Op == syntax.OpPlus || re.Op == syntax.OpRepeat && re.Max != 1
	return slices.ContainsFunc(re.Sub, func(sub *syntax.Regexp) bool {
		return keepsEarlierGroup(sub, repeated || repeats, skippable || repeated && optional)
	})
}

// putLongestFirst reorders alternatives, and reports whether any moved. In (http|https)(.*) PostgreSQL
// gives the first group the longest text that it can take, and Go the first alternative that fits.
func putLongestFirst(re *syntax.Regexp) (moved bool) {
	for _, sub := range re.Sub {
		moved = putLongestFirst(sub) || moved
	}
	longerFirst := func(a, b *syntax.Regexp) int { return cmp.Compare(longestMatch(b), longestMatch(a)) }
	// Groups are numbered by their place, so alternatives that hold any must stay in theirs.
	if re.Op == syntax.OpAlternate && re.MaxCap() == 0 && !slices.IsSortedFunc(re.Sub, longerFirst) {
		slices.SortStableFunc(re.Sub, longerFirst)
		return true
	}
	return moved
}

// spell writes a pattern back as text. To choose its flags, Go visits each character of each class.
func spell(m *work.Meter, re *syntax.Regexp) (string, error) {
	visits := classCharacters(re)
	if visits > maxFolded {
		return "", errTooManyWideClasses
	}
	if err := m.Spend(visits * foldWork); err != nil {
		return "", err
	}
	return re.String(), nil
}

// classCharacters counts the characters in a pattern's classes, up to lastWithCase.
func classCharacters(re *syntax.Regexp) (count int) {
	if re.Op == syntax.OpCharClass {
		for ends := range slices.Chunk(re.Rune, 2) {
			count += int(min(ends[1], lastWithCase) - min(ends[0], lastWithCase))
		}
	}
	for _, sub := range re.Sub {
		count += classCharacters(sub)
	}
	return count
}

// longestMatch returns the most characters that a pattern can match, or a large number if any.
func longestMatch(re *syntax.Regexp) (length int) {
	const endless = 1 << 20
	for _, sub := range re.Sub {
		if re.Op == syntax.OpAlternate {
			length = max(length, longestMatch(sub))
		} else {
			length += longestMatch(sub)
		}
	}
	switch {
	case re.Op == syntax.OpLiteral:
		return len(re.Rune)
	case re.Op == syntax.OpCharClass || re.Op == syntax.OpAnyChar || re.Op == syntax.OpAnyCharNotNL:
		return 1
	case re.Op == syntax.OpStar || re.Op == syntax.OpPlus || re.Op == syntax.OpRepeat && re.Max < 0:
		return endless
	case re.Op == syntax.OpRepeat:
		return min(length*re.Max, endless)
	default:
		return length
	}
}

// Search is the matching of a pattern against one text.
type Search struct {
	*Regexp
	meter *work.Meter
	text  string
	// from is where the next match may start, and at the offset of the next character to read.
	from, at int
	steps    int
	err      error
}

// Search starts to match a text.
func (re *Regexp) Search(m *work.Meter, text string) *Search {
	return &Search{Regexp: re, meter: m, text: text}
}

// Next returns the offsets at which the next match and each of its groups start and end, as
// regexp.FindStringSubmatchIndex does. It returns nil if there is no further match.
func (s *Search) Next() ([]int, error) {
	if s.from > len(s.text) {
		return nil, nil
	}
	re, start := s.first, 0
	if s.from > 0 {
		_, before := utf8.DecodeLastRuneInString(s.text[:s.from])
		re, start = s.later, s.from-before
	}
	var match []int
	if s.at = start; len(s.text) > shortText {
		match = re.FindReaderSubmatchIndex(s)
	} else if s.spend(len(s.text) - start) {
		match = re.FindStringSubmatchIndex(s.text[start:])
	}
	if match == nil || s.err != nil {
		return nil, s.err
	}
	for n := range match {
		if match[n] >= 0 {
			match[n] += start
		}
	}
	if s.from > 0 {
		match[0] = s.after(match[0])
	}
	if s.from = match[1]; match[0] == match[1] {
		s.from = s.after(s.from)
	}
	return match, nil
}

// after returns the offset that follows the character at an offset.
func (s *Search) after(offset int) int {
	_, size := utf8.DecodeRuneInString(s.text[offset:])
	return offset + max(size, 1)
}

// spend counts the matching of some characters, and reports whether the search may go on.
func (s *Search) spend(characters int) bool {
	if s.steps += characters * s.size; s.steps > maxSteps {
		s.err = errSteps
	} else {
		s.err = s.meter.Spend(characters * s.size * stepWork)
	}
	return s.err == nil
}

// ReadRune implements io.RuneReader for package regexp. A search that must stop ends its text early.
func (s *Search) ReadRune() (r rune, size int, err error) {
	if s.at == len(s.text) || !s.spend(1) {
		return 0, 0, io.EOF
	}
	r, size = utf8.DecodeRuneInString(s.text[s.at:])
	s.at += size
	return r, size, nil
}
