package ingest

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/timetext"
)

// encodeRow encodes one row, with values as scratch space.
func (t *Table) encodeRow(at Position, cells []cell, values []object.Value) (row []byte, err error) {
	clear(values)
	for i := range cells {
		v := &cells[i]
		if c := v.column; c.field >= 0 && !c.isNull(v) {
			c.cutUnit(v)
			if err := t.fillCompanion(v, values); err != nil {
				return nil, err
			}
			if values[c.field], err = t.value(at, c, v); err != nil {
				return nil, err
			}
		}
	}
	if row, err = t.schema.EncodeRow(values); err != nil {
		return nil, rowTooLarge(at, cells, err)
	}
	return row, nil
}

// fillCompanion sets the value of the companion of a cell's column, if it has one. It cuts
// the unit from the cell of an amount.
func (t *Table) fillCompanion(v *cell, values []object.Value) (err error) {
	companion := v.column.companion
	if companion == nil {
		return nil
	}
	kept := *v
	if v.column.typ == object.TypeNumber {
		number, unit, ok := cutAmount(strings.TrimSpace(v.text))
		if !ok {
			return nil
		}
		v.text, kept.text = number, unit
	}
	if companion.field >= 0 {
		values[companion.field], err = t.stringValue(companion, &kept)
	}
	return err
}

// rowTooLarge returns an error that names the row's largest imported cell.
func rowTooLarge(at Position, cells []cell, err error) error {
	kept := slices.DeleteFunc(slices.Clone(cells), func(v cell) bool { return v.column.field < 0 })
	c := slices.MaxFunc(kept, func(a, b cell) int { return len(a.text) - len(b.text) }).column
	return c.errorf(at, object.ErrLimit, "%v", err).
		remedy("leave out this column, its largest, with --drop %s, or the row with %s", shellWord(c.name), at.skipFlag())
}

func (t *Table) value(at Position, c *column, v *cell) (object.Value, error) {
	switch {
	case c.typ == object.TypeString:
		return t.stringValue(c, v)
	case c.typ == object.TypeKeywords:
		return t.keywordsValue(at, c, v)
	case c.marks.count > 0 && isMissingMark(strings.TrimSpace(v.text)):
		return object.Value{}, nil
	case c.typ == object.TypeNumber:
		return t.numberValue(at, c, v)
	case c.options.Epoch != "":
		return t.epochValue(at, c, v)
	default:
		return t.timeValue(at, c, v)
	}
}

// foldsBooleans reports whether the column holds only true and false, some of them with
// capitals. Such a column is stored in lower case.
func (t *Table) foldsBooleans(c *column) bool {
	return c.oddCaseBooleans.count > 0 && c.booleans == c.values.count && c.typ == object.TypeString && !t.options.Verbatim
}

func (t *Table) stringValue(c *column, v *cell) (object.Value, error) {
	text := v.text
	if t.foldsBooleans(c) {
		text = strings.ToLower(text)
	}
	return object.String(t.respell(c, text))
}

// respell applies the options that change text.
func (t *Table) respell(c *column, text string) string {
	if t.options.Tidy {
		text = tidied(text)
	}
	if t.options.Trim {
		text = strings.TrimSpace(text)
	}
	if c.options.Lowercase {
		text = strings.ToLower(text)
	}
	if t.options.Compose {
		text = norm.NFC.String(text)
	}
	return text
}

func (t *Table) numberValue(at Position, c *column, v *cell) (object.Value, error) {
	plain := v.text
	if v.kind != cellNumber {
		n := parseNumeral(strings.TrimSpace(v.text))
		if n.readings() == 0 {
			return c.hexValue(at, v)
		}
		if plain = n.plain[c.reading]; plain == "" {
			return object.Value{}, c.errorf(at, ErrMismatch, "%s is not a number with a decimal %s", quote(v.text), decimalMarks[c.reading]).
				remedy("check --decimal%s", c.orAsText())
		}
	}
	value, err := object.ParseNumber(plain)
	return value, c.cannotHold(at, err)
}

// hexValue reads an integer such as 0xde0b6b3a7640000, or the bytes of one in big-endian order.
func (c *column) hexValue(at Position, v *cell) (object.Value, error) {
	unsigned, negative := strings.CutPrefix(strings.TrimSpace(v.text), "-")
	digits, hasPrefix := cutHexPrefix(unsigned)
	if isHex, _ := lettersOfHex(digits); !hasPrefix || !isHex {
		return object.Value{}, c.notOfType(at, v, object.TypeNumber)
	}
	if len(strings.TrimLeft(digits, "0")) > object.MaxDigits {
		return object.Value{}, c.cannotHold(at, fmt.Errorf("%w: %s has more than the %d digits that a number holds", object.ErrLimit, quote(v.text), object.MaxDigits))
	}
	n, _ := new(big.Int).SetString(digits, 16)
	if negative {
		n.Neg(n)
	}
	value, err := object.ParseNumber(n.String())
	return value, c.cannotHold(at, err)
}

func (t *Table) timeValue(at Position, c *column, v *cell) (object.Value, error) {
	instant, err := v.time, error(nil)
	if !v.isTime() {
		m := timetext.Read(strings.TrimSpace(v.text))
		if !m.IsTime() {
			return object.Value{}, c.notOfType(at, v, object.TypeTime)
		}
		if !m.Fits(timetext.Order(c.reading)) {
			return object.Value{}, c.errorf(at, ErrMismatch, "%s is not a date in the order %s", quote(v.text), dateOrders[c.reading]).
				remedy("check --date-order%s", c.orAsText())
		}
		instant, err = m.Instant(timetext.Order(c.reading), t.options.YearsFrom, c.zone)
	} else if v.kind != cellInstant && c.zone != time.UTC {
		instant, err = timetext.InZone(instant, c.zone)
	}
	if err != nil {
		return object.Value{}, c.errorf(at, ErrAmbiguous, "%s %v", quote(v.text), err).
			remedy("write it like 2001-02-01T15:04:05+01:00, or leave the row out with %s%s", at.skipFlag(), c.orAsText())
	}
	value, err := object.Time(instant)
	return value, c.cannotHold(at, err)
}

func (t *Table) keywordsValue(at Position, c *column, v *cell) (object.Value, error) {
	words, ok := c.words(v)
	if !ok {
		return object.Value{}, c.errorf(at, ErrMismatch, "%s is not a list of keywords", quote(v.text)).
			remedy("name the separator between them, as in %s", c.flag("split", ";"))
	}
	for i, word := range words {
		words[i] = t.respell(c, word)
	}
	value, err := object.Keywords(words...)
	return value, c.cannotHold(at, err)
}

// words returns the items of a JSON array, whether it is the cell or the cell's
// text, or else the pieces between the column's separators.
func (c *column) words(v *cell) ([]string, bool) {
	switch {
	case v.kind >= cellWords:
		return v.words, v.kind != cellJSON
	case c.options.Split != "":
		var words []string
		for word := range strings.SplitSeq(v.text, c.options.Split) {
			if word = strings.TrimSpace(word); word != "" {
				words = append(words, word)
			}
		}
		return words, true
	}
	list, ok := parseList(v.text)
	return list.words, ok && list.kind != cellJSON
}

func (c *column) notOfType(at Position, v *cell, typ object.Type) error {
	var remedy string
	switch unit := unitOf(v.text); {
	case nullSpelling.MatchString(v.text):
		remedy = c.nullRemedy(v.text)
	case typ == object.TypeNumber && isCoinList(v.text):
		remedy = fmt.Sprintf("give each of several coins its own fields with %s --positions %s", c.flag("split", ","), shellWord(c.name))
	case typ == object.TypeNumber && unit != "" && c.options.Unit == "" && c.otherUnits.count == 0:
		remedy = fmt.Sprintf("give the unit a field with --coin %s, or drop it with %s", shellWord(c.name), c.flag("unit", unit))
	case typ == object.TypeNumber && unit != "":
		remedy = fmt.Sprintf("give the units a field with --coin %s, or leave the row out with %s", shellWord(c.name), at.skipFlag())
	case typ == object.TypeTime && typeOfText(v.text) == object.TypeNumber:
		remedy = fmt.Sprintf("say what the number counts with %s (or ms, us, ns, excel)", c.flag("epoch", "s"))
	case v.kind >= cellWords || len(v.text) > longestQuote:
		remedy = "leave the row out with " + at.skipFlag()
	default:
		remedy = fmt.Sprintf("read it as null with %s, leave the row out with %s", c.flag("null-in", strings.TrimSpace(v.text)), at.skipFlag())
	}
	return c.errorf(at, ErrMismatch, "%s is not a %s", quote(v.text), typ).remedy("%s%s", remedy, c.orAsText())
}

func (c *column) nullRemedy(text string) string {
	text = strings.TrimSpace(text)
	return fmt.Sprintf("if that means null, use --null %s for every column, or %s", shellWord(text), c.flag("null-in", text))
}

// cannotHold adds the position and a remedy to a limit error from package object.
func (c *column) cannotHold(at Position, err error) error {
	if !errors.Is(err, object.ErrLimit) {
		return err
	}
	if c.typ == object.TypeKeywords && !c.declared {
		return c.errorf(at, object.ErrLimit, "%v", err).remedy("give each item a field with --positions %s%s", shellWord(c.name), c.orAsText())
	}
	return c.errorf(at, object.ErrLimit, "%v", err).remedy("leave the row out with %s%s", at.skipFlag(), c.orAsText())
}
