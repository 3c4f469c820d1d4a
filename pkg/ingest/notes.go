package ingest

import (
	"regexp"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

var (
	// nullSpelling matches what programs and people write for a missing value.
	nullSpelling = regexp.MustCompile(`(?i)^\s*(|n/?a|n\.a\.|nan|nat|null|\(null\)|<na>|nil|none|\\N|[-–—?.]|--|#N/A|#[A-Z/0]+[!?]|0000-00-00( 00:00:00)?)\s*$`)
	quantity     = regexp.MustCompile(`^[-(]?(\p{Sc}) ?-?\d[\d.,]*\)?$|^-?\d[\d.,]*(?:\pZ?(%|\p{Sc})|\pZ(\pL{1,3}))$`)
	dateName     = regexp.MustCompile(`(?i)date|datum|day|time|when|(ed|[ _]at|[ _]on)$`)
)

// unitOf returns the currency sign or unit beside a number, if text is that.
func unitOf(text string) string {
	if match := quantity.FindStringSubmatch(text); match != nil {
		return strings.Join(match[1:], "")
	}
	return ""
}

// noteColumns tells of each column whatever might surprise.
func (t *Table) noteColumns() {
	for _, c := range t.columns.list {
		if c.field < 0 {
			continue
		}
		if c.name != c.key && c.options.Rename == "" && !t.options.NoHeader {
			t.notes.add("a column named %s becomes %s, as a field's name must be short, unique and not a stamp's; %s chooses another",
				quote(c.key), quote(c.name), c.flag("rename", "NAME"))
		}
		if c.typ == object.TypeString && !c.declared {
			t.noteWhyString(c)
		}
		if c.typ == object.TypeNumber && !c.declared && c.serials == c.values.count && dateName.MatchString(c.name) {
			t.notes.add("column %s is a number, though %s may be a spreadsheet's date; %s reads it as one",
				quote(c.name), quote(c.values.text), c.flag("epoch", string(SpreadsheetDays)))
		}
		if c.typ == object.TypeString || c.typ == object.TypeKeywords {
			t.noteText(c)
		}
	}
}

func (t *Table) noteWhyString(c *column) {
	name, all, typed := quote(c.name), c.values.count, c.numbers.count+c.times.count+c.lists.count
	switch {
	case all == 0:
		t.notes.add("column %s has no values and is a string; %s chooses another type", name, c.flag("type", "TYPE"))
	case c.codes.count > 0 && c.codes.count+c.numbers.count == all:
		t.notes.add("column %s is a string, to keep the leading zero of %s on %s", name, quote(c.codes.text), c.codes.Position)
	case c.quotedNumbers.count > 0 && c.quotedNumbers.count+c.numbers.count == all:
		t.notes.add("column %s is a string, as %s on %s is in quotes; %s reads it as a number",
			name, quote(c.quotedNumbers.text), c.quotedNumbers.Position, c.flag("type", "number"))
	case c.codeLike == all:
		t.notes.add("column %s is a string, as %s looks like a code; %s reads it as a number", name, quote(c.values.text), c.flag("type", "number"))
	case typed == all:
		t.notes.add("column %s is a string, as its values are not all spelled the same way; %s shows where", name, c.flag("type", c.likeliestType().String()))
	case typed > 0 && c.texts.count > 0 && nullSpelling.MatchString(c.texts.text):
		t.notes.add("column %s is a string, as %s holds %s; if that means null, use %s",
			name, c.texts.Position, quote(c.texts.text), c.flag("null-in", strings.TrimSpace(c.texts.text)))
	case 2*typed >= all && c.texts.count > 0:
		t.notes.add("column %s is a string, as %s on %s is not of type %s like other values", name, quote(c.texts.text), c.texts.Position, c.likeliestType())
	case unitOf(c.texts.text) != "":
		t.notes.add("column %s is a string, as %s on %s has a unit; %s reads it as a number",
			name, quote(c.texts.text), c.texts.Position, c.flag("unit", unitOf(c.texts.text)))
	}
}

func (p *profile) likeliestType() object.Type {
	switch max(p.numbers.count, p.times.count, p.lists.count) {
	case p.numbers.count:
		return object.TypeNumber
	case p.times.count:
		return object.TypeTime
	default:
		return object.TypeKeywords
	}
}

func (t *Table) noteText(c *column) {
	name := quote(c.name)
	if c.trimmed.count > 0 {
		t.notes.add("column %s: spaces round values are dropped, first on %s; --verbatim keeps them", name, c.trimmed.Position)
	}
	if t.foldsBooleans(c) {
		t.notes.add("column %s: %s and the like are stored in lower case; --verbatim keeps them", name, quote(c.oddCaseBooleans.text))
	}
	if c.decomposed.count > 0 && !t.options.Compose {
		t.notes.add("column %s: %s on %s has accents as separate characters, so typed text may not match it; --compose joins them",
			name, quote(c.decomposed.text), c.decomposed.Position)
	}
}
