package ingest

import (
	"regexp"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// The rules in this file choose the type of a new field, where no option gives one.

var versionWords = regexp.MustCompile(`\b(versions?|ver|semver|release|firmware)$`)

// inferType returns the type that most of a column's values have, not counting the marks
// for a missing value. Encode refuses a value that does not fit it.
func (c *column) inferType() object.Type {
	known := c.values.count - c.marks.count
	if c.firstTexts > 0 && nullSpelling.MatchString(c.texts.text) {
		known -= c.firstTexts - 1 // however many dashes there are, they do not make the column text
	}
	switch {
	case c.values.count == 0 && c.typeInFile != 0:
		return c.typeInFile
	case known == 0, c.coinLists > 0 && c.numbers.count == c.zeros, c.holdsCodes():
		return object.TypeString
	case c.lists.count == c.values.count:
		return object.TypeKeywords
	case 2*(c.numerals()+c.amounts.count) >= known:
		return object.TypeNumber
	case 2*c.times.count >= known:
		return object.TypeTime
	default:
		return object.TypeString
	}
}

// holdsCodes reports whether the cells that spell numbers are postcodes, phone numbers, hashes or versions.
func (c *column) holdsCodes() bool {
	switch {
	case c.codes.count > 0 && c.integers+c.exponents.count+c.codeLike >= c.numerals():
		return true
	case c.codeLike > 0 && c.codeLike == c.numerals():
		return true
	default:
		return c.hasExponentCodes() || c.holdsVersions()
	}
}

// holdsVersions is false for plain integers, which lose nothing as numbers and sort rightly only so.
func (c *column) holdsVersions() bool {
	return c.integers < c.values.count-c.marks.count && c.times.count == 0 && versionWords.MatchString(wordsOf(c.name))
}

// chooseType sets the type of a column that gets a new field.
func (t *Table) chooseType(c *column) error {
	if c.typ = c.wantedType(); c.typ != 0 {
		c.declared = true
		return nil
	}
	c.typ = c.inferType()
	err := c.checkInferred()
	// Parquet has types of its own, so there a string is meant as one unless it plainly is something else.
	if c.quoted > 0 && c.quoted == c.values.count && t.allParts(func(p *part) bool { return p.format == FormatParquet }) && (err != nil || t.isOpen(c)) {
		c.typ = object.TypeString
		return nil
	}
	return err
}

// isOpen reports whether a column's own cells and the options leave open how it is read as its type.
func (t *Table) isOpen(c *column) bool {
	switch known := c.values.count - c.marks.count; c.typ {
	case object.TypeNumber:
		return c.numerals()+c.amounts.count < known || t.options.Decimal == "" && c.decimal.isOpen() && c.commas.count > 0
	case object.TypeTime:
		return c.times.count < known || t.options.DateOrder == "" && c.order.isOpen() || t.checkYears(c) != nil ||
			t.options.Zone == nil && c.zoned.count > 0 && c.zoneless.count > 0
	default:
		return false
	}
}

// checkInferred refuses a column that could as well be meant as another type.
func (c *column) checkInferred() error {
	asNumber := "read it as a number with " + c.flag("type", "number")
	ask := func(example cellCount, doubt, remedy string) error {
		return c.errorf(example.Position, ErrAmbiguous, "%s %s", quote(example.text), doubt).remedy("%s%s", remedy, c.orAsText())
	}
	if c.typ == object.TypeString {
		switch {
		case c.nullWords.count > 0:
			return ask(c.nullWords, "is how programs write a missing value", c.nullRemedy(c.nullWords.text))
		case c.marks.count == c.values.count && !isBlank(c.marks.text):
			return ask(c.marks, "may mark a missing value, and the column has no others", c.nullRemedy(c.marks.text))
		case c.oddHexes.count > 0 && c.hexWidths.differ() && c.hexes+c.marks.count == c.values.count:
			return ask(c.oddHexes, "may be a number in hex, which would not sort as text", asNumber)
		}
	}
	switch count, example, isTime := c.likelyTimeCount(); {
	case c.typ != object.TypeNumber:
		return nil
	case isTime && count.epoch.countsDays() && suggestsTime(c.name):
		return c.errorf(example.Position, ErrAmbiguous, "%s may be %s", quote(example.text), count.what).
			remedy("read it as one with %s, or %s", c.flag("epoch", string(count.epoch)), asNumber)
	case c.codes.count > 0:
		return ask(c.codes, "has a leading zero like a code, and other values are plain numbers", asNumber)
	case c.prefixed.count > 0:
		return ask(c.prefixed, "is hex, and other values are decimal numbers", asNumber)
	case c.rounded.count > 0:
		return ask(c.rounded, "may have been rounded by a spreadsheet, which keeps only 15 digits", "export the column as text, "+asNumber)
	case c.amounts.count > 0 && c.numbers.count > c.zeros:
		return ask(c.amounts, "has a unit, and "+quote(c.numbers.text)+" has none", "give the units a field with --coin "+shellWord(c.name))
	case c.doubtful > 0 && c.otherUnits.count > 0:
		return ask(c.otherUnits, "may be a number with a unit", "give the units a field with --coin "+shellWord(c.name))
	default:
		return nil
	}
}

// checkLoss refuses a value that the column's given field or --lowercase would turn into
// another. --type accepts that.
func (c *column) checkLoss() error {
	lost := func(example cellCount, how string) error {
		return c.errorf(example.Position, ErrAmbiguous, "%s %s", quote(example.text), how).
			remedy("accept that with %s; the text needs a string field", c.flag("type", "number"))
	}
	switch {
	case c.wantedType() != 0:
		return nil
	case c.options.Lowercase && c.caseSensitive.count > 0:
		return c.errorf(c.caseSensitive.Position, ErrAmbiguous, "%s looks like a base58 address, which is another address in lower case", quote(c.caseSensitive.text)).
			remedy("leave out --lowercase, or insist with %s", c.flag("type", c.typ.String()))
	case c.typ != object.TypeNumber:
		return nil
	case c.hasExponentCodes():
		return lost(c.exponentCode(), "looks like a code, and its number field would read the e as an exponent")
	case c.codes.count > 0:
		return lost(c.codes, "would lose its leading zero in its number field")
	case c.trailingZeros.count > 0 && c.holdsVersions():
		return lost(c.trailingZeros, "is a version, and would become "+strings.TrimRight(c.trailingZeros.text, "0")+" in its number field")
	default:
		return nil
	}
}
