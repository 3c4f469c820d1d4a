package ingest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// decidingColumn is a column whose own cells allow just one reading, which is then
// evidence for how to read the other columns.
type decidingColumn struct {
	column  *column
	reading int
	cell    cellCount
}

func (w decidingColumn) String() string {
	return fmt.Sprintf("%s in column %s, %s", quote(w.cell.text), quote(w.column.name), w.cell.Position)
}

// decidingColumns returns one column for each reading that is the only one possible in
// some column.
func decidingColumns(columns []*column, evidenceOf func(*column) *readingEvidence) []decidingColumn {
	var found []decidingColumn
	for _, c := range columns {
		b := evidenceOf(c)
		reading := b.possible().first()
		if b.possible().count() == 1 && !slices.ContainsFunc(found, func(w decidingColumn) bool { return w.reading == reading }) {
			other := 0
			if reading == 0 {
				other = 1
			}
			found = append(found, decidingColumn{c, reading, b.against[other]})
		}
	}
	return found
}

// conflict returns an error if no one reading fits all of a column's cells.
func (c *column) conflict(b *readingEvidence, what, flag string) error {
	if b.possible() != 0 {
		return nil
	}
	one, other := b.against[0], b.against[1]
	return c.errorf(other.Position, ErrAmbiguous, "%s and %s on %s do not have the same %s", quote(other.text), quote(one.text), one.Position, what).
		remedy("mend one, or choose with %s and leave out the rows that do not fit, as with %s%s", flag, other.skipFlag(), c.orAsText())
}

// settleNumbers chooses each number column's decimal mark.
func (t *Table) settleNumbers() error {
	columns := t.spelledAs(object.TypeNumber)
	evidence := decidingColumns(columns, func(c *column) *readingEvidence { return &c.decimal })
	var errs []error
	for _, c := range columns {
		if err := t.settleDecimal(c, evidence); err != nil && len(errs) < mostErrors {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

// settleDecimal takes a column's decimal mark from the first of these that decides it:
// the option, the column's own cells, the other columns, the delimiter.
func (t *Table) settleDecimal(c *column, evidence []decidingColumn) error {
	if c.reading = slices.Index(decimalMarks, t.options.Decimal); c.reading >= 0 {
		return nil
	}
	if err := c.conflict(&c.decimal, "decimal mark", "--decimal"); err != nil {
		return err
	}
	c.reading = c.decimal.possible().first()
	cell, ambiguous := c.decimal.ambiguousCell()
	if err := t.checkFilesAgree(c); err != nil {
		return err
	}
	// Files with decimal commas mostly have semicolons between cells. In any other
	// file, 1.234 in a column without commas has a decimal point.
	usesPoint := c.commas.count == 0 && !t.hasDelimiter(';')
	switch {
	case !ambiguous:
		t.noteOtherFile(c, &c.decimal, "with a decimal "+string(decimalMarks[c.reading]), "--decimal")
		return t.checkCommas(c, evidence)
	case usesPoint && !slices.ContainsFunc(evidence, func(w decidingColumn) bool { return w.reading == withComma }):
		if len(evidence) == 0 && t.hasDelimiter('\t') {
			t.notes.add("column %s: %s is read with a decimal point; --decimal comma reads thousands", quote(c.name), quote(cell.text))
		}
		return nil
	case len(evidence) == 1 && (!usesPoint || !t.hasDelimiter(',')):
		c.reading = evidence[0].reading
		t.notes.add("column %s: %s is read as %s, going by %s; --decimal decides otherwise",
			quote(c.name), quote(cell.text), parseNumeral(cell.text).plain[c.reading], evidence[0])
		return nil
	}
	n := parseNumeral(cell.text)
	return c.errorf(cell.Position, ErrAmbiguous, "%s can be %s or %s, and the file does not settle which", quote(cell.text), n.plain[withPoint], n.plain[withComma]).
		remedy("choose the first with --decimal point or the second with --decimal comma%s", c.orAsText())
}

// checkFilesAgree refuses to let one file settle another's 1,234 or 1.234 if the files have
// different delimiters, because those come from different programs or countries.
func (t *Table) checkFilesAgree(c *column) error {
	cell := c.decimal.ambiguous[0]
	if cell.count == 0 || c.commas.count == 0 || !t.hasDelimiter(';') || t.allParts(func(p *part) bool { return p.delimiter == ';' }) {
		return nil
	}
	return c.errorf(cell.Position, ErrAmbiguous, "%s depends on the decimal mark, and the files have different delimiters, so they may differ in that too", quote(cell.text)).
		remedy("import them one at a time, or choose --decimal point or --decimal comma for all")
}

// noteOtherFile says so if the cell that settled a column's reading is in another file
// than a cell whose value depends on it.
func (t *Table) noteOtherFile(c *column, b *readingEvidence, reading, flag string) {
	for i, pair := range readingPairs {
		cell, other := b.ambiguous[i], pair[0]+pair[1]-c.reading
		if cell.count == 0 || pair[0] != c.reading && pair[1] != c.reading {
			continue
		}
		if deciding := b.against[other]; deciding.count > 0 && deciding.File != cell.File {
			t.notes.add("column %s: %s on %s is read as %s, going by %s on %s; if the files differ, import each with its own %s",
				quote(c.name), quote(cell.text), cell.Position, reading, quote(deciding.text), deciding.Position, flag)
			return
		}
	}
}

// checkCommas refuses to read "1,2" as a number if other columns have decimal points,
// because it is then just as likely to be a list.
func (t *Table) checkCommas(c *column, evidence []decidingColumn) error {
	if c.reading != withComma || c.commas.count == 0 {
		return nil
	}
	if len(evidence) > 1 && !c.declared && !t.hasDelimiter(';') {
		return c.errorf(c.commas.Position, ErrAmbiguous, "%s has a decimal comma or is a list, and other columns have decimal points", quote(c.commas.text)).
			remedy("choose %s or %s%s", c.flag("type", "number"), c.flag("split", ","), c.orAsText())
	}
	if !t.hasDelimiter(';') {
		t.notes.add("column %s: %s is read with a decimal comma; if it is a list, use %s", quote(c.name), quote(c.commas.text), c.flag("split", ","))
	}
	return nil
}

// settleTimes chooses each time column's date order, and checks its years and zones.
func (t *Table) settleTimes() error {
	columns := t.spelledAs(object.TypeTime)
	evidence := decidingColumns(columns, func(c *column) *readingEvidence { return &c.order })
	var errs []error
	for _, c := range columns {
		if err := errors.Join(t.settleOrder(c, evidence), t.checkYears(c), t.settleZone(c)); err != nil && len(errs) < mostErrors {
			errs = append(errs, err)
		}
	}
	for _, c := range t.columns.list {
		if c.field >= 0 && c.options.Epoch.countsDays() {
			errs = append(errs, t.settleZone(c))
		}
	}
	return errors.Join(errs...)
}

func (t *Table) settleOrder(c *column, evidence []decidingColumn) error {
	if c.reading = slices.Index(dateOrders, t.options.DateOrder); c.reading >= 0 {
		return nil
	}
	if err := c.conflict(&c.order, "order of day and month", "--date-order"); err != nil {
		return err
	}
	possible := c.order.possible()
	c.reading = possible.first()
	cell, ambiguous := c.order.ambiguousCell()
	if !ambiguous {
		t.noteOtherFile(c, &c.order, string(dateOrders[c.reading]), "--date-order")
		return nil
	}
	if len(evidence) == 1 && possible.has(evidence[0].reading) {
		c.reading = evidence[0].reading
		t.notes.add("column %s: %s is read in the order %s, going by %s; --date-order decides otherwise",
			quote(c.name), quote(cell.text), dateOrders[c.reading], evidence[0])
		return nil
	}
	var flags []string
	for i, order := range dateOrders {
		if possible.has(i) {
			flags = append(flags, "--date-order "+string(order))
		}
	}
	return c.errorf(cell.Position, ErrAmbiguous, "the file does not settle which part of %s is the day", quote(cell.text)).
		remedy("choose %s%s", strings.Join(flags, " or "), c.orAsText())
}

func (t *Table) checkYears(c *column) error {
	if c.shortYears.count == 0 || t.options.YearsFrom > 0 {
		return nil
	}
	return c.errorf(c.shortYears.Position, ErrAmbiguous, "the year of %s has no century", quote(c.shortYears.text)).
		remedy("give the earliest year that it can be, as in --years-from 1950%s", c.orAsText())
}
