package ingest

import (
	"math/bits"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/timetext"
)

// readings is a set of ways to read a cell, with a bit for each position in
// decimalMarks or in dateOrders.
type readings uint8

func (r readings) has(reading int) bool { return r&(1<<reading) != 0 }
func (r readings) count() int           { return bits.OnesCount8(uint8(r)) }
func (r readings) first() int           { return bits.TrailingZeros8(uint8(r)) }

var readingPairs = [3][2]int{{0, 1}, {0, 2}, {1, 2}}

// cellCount counts the cells of some kind, and keeps the first as an example.
type cellCount struct {
	count int
	Position
	text string
}

func (s *cellCount) add(at Position, text string) {
	if s.count == 0 {
		const enough = 256
		s.Position, s.text = at, strings.Clone(text[:min(len(text), enough)])
	}
	s.count++
}

// readingEvidence is what one column's cells show about its decimal mark or date order.
type readingEvidence struct {
	// against has, for each reading, the cells that rule it out.
	against [3]cellCount
	// ambiguous has, for each of readingPairs, the cells that the two read differently.
	ambiguous [3]cellCount
}

func (b *readingEvidence) add(at Position, text string, valid readings) {
	for i := range b.against {
		if !valid.has(i) {
			b.against[i].add(at, text)
		}
	}
}

// possible returns the readings that fit every cell.
func (b *readingEvidence) possible() readings {
	var r readings
	for i, against := range b.against {
		if against.count == 0 {
			r |= 1 << i
		}
	}
	return r
}

// ambiguousCell returns a cell that two possible readings read differently.
func (b *readingEvidence) ambiguousCell() (cellCount, bool) {
	possible := b.possible()
	for i, pair := range readingPairs {
		if cell := b.ambiguous[i]; cell.count > 0 && possible.has(pair[0]) && possible.has(pair[1]) {
			return cell, true
		}
	}
	return cellCount{}, false
}

// isOpen reports whether no reading fits every cell, or two that fit give different values.
func (b *readingEvidence) isOpen() bool {
	_, ambiguous := b.ambiguousCell()
	return ambiguous || b.possible() == 0
}

// profile is what the scan saw in a column. Its size does not grow with the files.
type profile struct {
	// values is every cell that is not null. Each is of one of the seven sorts below, where
	// codes are numbers with a leading zero, and marks are the likes of NA.
	values                                              cellCount
	numbers, amounts, times, lists, codes, marks, texts cellCount
	// quoted counts the strings of JSON and Parquet.
	quoted int
	amountSigns

	// Of the cells that spell numbers.
	decimal readingEvidence
	commas  cellCount
	// trailingZeros are the likes of 1.10.
	trailingZeros cellCount
	codeLike      int
	// rounded may have lost digits before they were saved.
	rounded cellCount
	// likeTimes counts those of each of timeCounts, and zeros those that may mean no time.
	likeTimes [len(timeCounts)]cellCount
	zeros     int
	codeSigns

	// Of the cells that spell times.
	order                       readingEvidence
	shortYears, zoned, zoneless cellCount

	// Of text.
	trimmed, oddCaseBooleans, decomposed, untidy cellCount
	booleans, emptyObjects                       int
	// firstTexts counts the texts that equal the first.
	firstTexts int
	// latestText is the last of texts. It shares the memory of its row.
	latestText cellCount
	textSigns
}

// numerals counts the cells that spell numbers.
func (p *profile) numerals() int { return p.numbers.count + p.codes.count }

func (c *column) observe(at Position, v *cell) {
	p := &c.profile
	p.values.add(at, v.text)
	switch v.kind {
	case cellNumber:
		if p.numbers.add(at, v.text); v.rounded {
			p.rounded.add(at, v.text)
		}
		p.observeSize(at, v.text)
		if _, rest := cutDigits(v.text); rest == "" { // in a sheet, a code that is all digits becomes a number
			p.observeSpelling(at, v.text)
		}
	case cellBinary:
		p.addText(at, v.text)
		p.binaries.add(at, v.text)
	case cellDate:
		p.times.add(at, v.text)
	case cellLocalTime:
		p.times.add(at, v.text)
		p.zoneless.add(at, v.text)
	case cellInstant:
		p.times.add(at, v.text)
		p.zoned.add(at, v.text)
	case cellWords:
		p.lists.add(at, v.text)
		p.observeForm(at, v.text)
		p.observeWords(at, v)
	case cellText, cellString:
		c.observeUntyped(at, v)
	default:
		if p.addText(at, v.text); v.text == emptyObject {
			p.emptyObjects++
		}
	}
}

// observeUntyped sorts a cell by what its text spells.
func (c *column) observeUntyped(at Position, v *cell) {
	if v.kind == cellString {
		c.quoted++
	}
	if v.trimmed {
		c.trimmed.add(at, v.text)
	}
	text := strings.TrimSpace(v.text)
	if len(text) < len(v.text) {
		c.spacedTexts.add(at, v.text)
	}
	switch _, isHex := cutHexPrefix(text); {
	case isHex:
		c.prefixed.add(at, text)
		c.observeText(at, v)
	case c.observeNumber(at, text), c.observeTime(at, text):
	case isMissingMark(text):
		if c.marks.add(at, text); isNullWord(text) {
			c.nullWords.add(at, text)
		}
	case !c.observeAmount(at, text):
		c.observeText(at, v)
	}
}

func (p *profile) observeNumber(at Position, text string) bool {
	n := parseNumeral(text)
	switch {
	case n.readings() == 0:
		return false
	case n.padded:
		p.codes.add(at, text)
	default:
		p.numbers.add(at, text)
	}
	if n.codeLike {
		p.codeLike++
	}
	p.observeDecimal(at, text, n)
	p.observeSize(at, text)
	p.observeSpelling(at, text)
	if strings.Contains(text, "E+") && shortened.MatchString(text) {
		p.rounded.add(at, text)
	}
	if p.trailingZeros.count == 0 && text[len(text)-1] == '0' {
		if _, fraction, _ := strings.Cut(text, "."); strings.Trim(fraction, "0") != "" {
			p.trailingZeros.add(at, text)
		}
	}
	return true
}

// observeDecimal adds what a number shows about the column's decimal mark.
func (p *profile) observeDecimal(at Position, text string, n numeral) {
	if p.decimal.add(at, text, n.readings()); n.isAmbiguous() {
		p.decimal.ambiguous[0].add(at, text)
	}
	if strings.IndexByte(text, ',') >= 0 {
		p.commas.add(at, text)
	}
}

func (p *profile) observeTime(at Position, text string) bool {
	m := timetext.Read(text)
	if !m.IsTime() {
		return false
	}
	var valid readings
	for order := range dateOrders {
		if m.Fits(timetext.Order(order)) {
			valid |= 1 << order
		}
	}
	p.times.add(at, text)
	p.order.add(at, text, valid)
	for i, pair := range readingPairs {
		if m.Differ(timetext.Order(pair[0]), timetext.Order(pair[1])) {
			p.order.ambiguous[i].add(at, text)
		}
	}
	if m.HasShortYear() {
		p.shortYears.add(at, text)
	}
	if m.HasZone() {
		p.zoned.add(at, text)
	} else if m.NeedsZone() {
		p.zoneless.add(at, text)
	}
	return true
}

func (p *profile) addText(at Position, text string) {
	if p.texts.add(at, text); text == p.texts.text {
		p.firstTexts++
	}
	p.latestText.Position, p.latestText.text = at, text
}

func (p *profile) observeText(at Position, v *cell) {
	text := v.text
	p.addText(at, text)
	p.observeForm(at, text)
	p.observeShape(at, text)
	if isBoolean(text) {
		if p.booleans++; v.kind == cellText && text != "true" && text != "false" {
			p.oddCaseBooleans.add(at, text)
		}
	}
}

func (p *profile) observeForm(at Position, text string) {
	if p.decomposed.count == 0 && norm.NFC.QuickSpanString(text) < len(text) && !norm.NFC.IsNormalString(text) {
		p.decomposed.add(at, text)
	}
	if p.untidy.count == 0 && tidied(text) != text {
		p.untidy.add(at, text)
	}
}

func isBoolean(text string) bool {
	return len(text) == 4 && strings.EqualFold(text, "true") || len(text) == 5 && strings.EqualFold(text, "false")
}

// typeOfText returns TypeNumber or TypeTime if text can spell one, or else 0.
func typeOfText(text string) object.Type {
	text = strings.TrimSpace(text)
	if parseNumeral(text).readings() != 0 {
		return object.TypeNumber
	}
	if m := timetext.Read(text); m.IsTime() {
		return object.TypeTime
	}
	return 0
}
