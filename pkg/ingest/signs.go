package ingest

import (
	"regexp"
	"strings"
)

// The parts of a column's profile that tell whether it holds what it seems to: codes that
// spell numbers, numbers that are times, text that is quantities or addresses.

// shortened matches a large number as a spreadsheet displays it and saves it to CSV.
var shortened = regexp.MustCompile(`^-?\d[.,]\d{3,14}E\+(1[1-9]|[2-9]\d)$`)

// codeSigns is what tells numbers such as 2e2 from codes such as 48213e07.
type codeSigns struct {
	// integers counts the cells that are all digits. exponents are the cells like 25e3, and
	// unlikely are the exponents that isUnlikelyExponent takes for codes.
	integers            int
	exponents, unlikely cellCount
	width               commonWidth
}

// commonWidth is the length of every text so far, or -1 if they differ.
type commonWidth int

func (w *commonWidth) add(text string) {
	if *w == 0 {
		*w = commonWidth(len(text))
	} else if int(*w) != len(text) {
		*w = -1
	}
}

func (w *commonWidth) differ() bool { return *w < 0 }

func (s *codeSigns) observeSpelling(at Position, text string) {
	s.width.add(text)
	if _, rest := cutDigits(text); rest == "" {
		s.integers++
	} else if digits, power, ok := cutBareExponent(text); ok {
		if s.exponents.add(at, text); isUnlikelyExponent(digits, power) {
			s.unlikely.add(at, text)
		}
	}
}

// hasExponentCodes reports whether a column that parses as numbers more likely holds hex
// codes, some with an e in them. The evidence is a cell such as 48213e07, which nobody
// writes for a number, or that every cell has the same width.
func (p *profile) hasExponentCodes() bool {
	all := p.integers + p.exponents.count
	if p.exponents.count == 0 || all < p.numerals() {
		return false
	}
	return p.unlikely.count > 0 || p.integers > 0 && (p.width >= 6 || p.width >= 4 && all >= 3)
}

// exponentCode returns a cell to show for hasExponentCodes.
func (p *profile) exponentCode() cellCount {
	if p.unlikely.count > 0 {
		return p.unlikely
	}
	return p.exponents
}

// observeSize notes a number that is as large as a count of time would be.
func (p *profile) observeSize(at Position, text string) {
	whole, rest := cutDigits(text)
	if whole == "0" && strings.Trim(rest, ".,0") == "" {
		p.zeros++
	}
	for i := range timeCounts {
		if kind := &timeCounts[i]; len(whole) == len(kind.least) && whole >= kind.least && whole <= kind.most {
			if kind.epoch != "" || typeOfText(whole[:4]+"-"+whole[4:6]+"-"+whole[6:]) != 0 {
				p.likeTimes[i].add(at, text)
			}
			return
		}
	}
}

// likelyTimeCount returns the kind of time that nearly all of a column's values could be, and an example.
func (p *profile) likelyTimeCount() (timeCount, cellCount, bool) {
	for i, kind := range timeCounts {
		count := 0
		for j, other := range timeCounts {
			if other.epoch == kind.epoch {
				count += p.likeTimes[j].count
			}
		}
		if p.likeTimes[i].count > 0 && 10*count >= 9*(p.values.count-p.marks.count-p.zeros) {
			return kind, p.likeTimes[i], true
		}
	}
	return timeCount{}, cellCount{}, false
}

// textSigns is what a column's text and lists look like.
type textSigns struct {
	// prefixed begin with 0x.
	binaries, nullWords, prefixed cellCount
	// hexes are those that are hex and short enough for quantities. Of those, oddHexes have an odd
	// number of digits, which bytes never have.
	hexes     int
	oddHexes  cellCount
	hexWidths commonWidth
	// Addresses and hashes that have small letters, and those that have capitals.
	withSmall, withCapitals cellCount
	// caseSensitive are base58 addresses, in which case is part of the value.
	caseSensitive cellCount
	// ordered are lists with an order or a repeat that a set of keywords does not keep.
	ordered cellCount
	// spacedTexts are cells that still begin or end with a space, and spacedWords are such items of lists.
	spacedTexts, spacedWords cellCount
}

// shortestAddress is the least length of an address or a hash in any spelling.
const shortestAddress = 26

func (s *textSigns) observeShape(at Position, text string) {
	const longestQuantity = 32 // digits
	s.observeAddress(at, text)
	if digits, ok := cutHexPrefix(text); ok && len(digits) <= longestQuantity {
		if isHex, _ := lettersOfHex(digits); isHex {
			s.hexes++
			if s.hexWidths.add(digits); len(digits)%2 == 1 {
				s.oddHexes.add(at, text)
			}
		}
	}
}

func (s *textSigns) observeAddress(at Position, text string) {
	if len(text) < shortestAddress || len(text) > 132 || s.withSmall.count > 0 && s.withCapitals.count > 0 || s.caseSensitive.count > 0 {
		return
	}
	digits, _ := cutHexPrefix(text)
	isHex, letters := lettersOfHex(digits)
	switch {
	case isHex:
	case strings.IndexByte(text, ' ') >= 0, s.withSmall.count > 0 && !hasCapitals(text):
		return
	case bech32.MatchString(text):
		if letters = smallLetters; hasCapitals(text) {
			letters = capitals
		}
	case hasCapitals(text) && base58.MatchString(text) && isIdentifier(text):
		s.caseSensitive.add(at, text)
		return
	default:
		return
	}
	if letters&smallLetters != 0 {
		s.withSmall.add(at, text)
	}
	if letters&capitals != 0 {
		s.withCapitals.add(at, text)
	}
}

func hasCapitals(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r >= 'A' && r <= 'Z' })
}

func (s *textSigns) observeWords(at Position, v *cell) {
	for i, word := range v.words {
		if len(strings.TrimSpace(word)) < len(word) {
			s.spacedWords.add(at, word)
		}
		if s.observeAddress(at, word); s.ordered.count == 0 && i > 0 && v.words[i-1] >= word {
			s.ordered.add(at, v.text)
		}
	}
}
