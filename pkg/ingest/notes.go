package ingest

import (
	"github.com/eveca/eveca/pkg/object"
)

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
		switch c.typ {
		case object.TypeNumber:
			t.noteNumbers(c)
		case object.TypeKeywords:
			t.noteKeywords(c)
			t.noteText(c)
		case object.TypeString:
			t.noteString(c)
			t.noteText(c)
		}
	}
}

func (t *Table) noteNumbers(c *column) {
	name := quote(c.name)
	if !c.declared {
		t.noteTimeCount(c)
	}
	if c.rounded.count > 0 {
		t.notes.add("column %s: %s on %s may have been rounded before it was saved, as a spreadsheet or a float keeps only about 15 digits; "+
			"export the column as text to keep them all, or leave it out with --drop %s", name, quote(c.rounded.text), c.rounded.Position, shellWord(c.name))
	}
	if digits, _, _ := cutBareExponent(c.exponents.text); len(digits) > 1 && !c.declared {
		t.notes.add("column %s: %s on %s is read as a number with an exponent; if it is a code, %s keeps the text",
			name, quote(c.exponents.text), c.exponents.Position, c.flag("type", "string"))
	}
	if c.codes.count > 0 && c.wantedType() == 0 {
		t.notes.add("column %s fills a number field, so %s on %s loses its leading zero; %s accepts that without this note",
			name, quote(c.codes.text), c.codes.Position, c.flag("type", "number"))
	}
}

// noteTimeCount adds a note if a column holds numbers that are probably times.
func (t *Table) noteTimeCount(c *column) {
	kind, example, ok := c.likelyTimeCount()
	if !ok || !suggestsTime(c.name) {
		return
	}
	flag := c.flag("epoch", string(kind.epoch))
	if kind.epoch == "" {
		flag = c.flag("type", "time")
	}
	t.notes.add("column %s is a %s, though %s may be %s; %s reads it as one", quote(c.name), c.typ, quote(example), kind.what, flag)
}

func (t *Table) noteKeywords(c *column) {
	if c.ordered.count == 0 || c.wantedType() != 0 {
		return
	}
	newDataset := ""
	if c.declared {
		newDataset = "in a new dataset, "
	}
	t.notes.add("column %s is keywords, a set, so %s on %s loses its order and any repeats; %s--positions %s keeps each position as a field, and %s the list as text",
		quote(c.name), quote(c.ordered.text), c.ordered.Position, newDataset, shellWord(c.name), c.flag("type", "string"))
}

// noteString says why a column is a string if it could have been something else.
func (t *Table) noteString(c *column) {
	switch better := c.inferType(); {
	case !c.declared && (t.noteTypedText(c) || t.noteQuantities(c)):
	case c.wantedType() == 0 && better != object.TypeString:
		t.notes.add("column %s holds only values of type %s, such as %s, but its field is a string, so they are compared and sorted as text; "+
			"a field's type never changes, so CAST it in queries, or import into a new dataset with %s",
			quote(c.name), better, quote(c.values.text), c.flag("type", better.String()))
	case c.nullWords.count > 0:
		t.notes.add("column %s: %s on %s is stored as text; %s", quote(c.name), quote(c.nullWords.text), c.nullWords.Position, c.nullRemedy(c.nullWords.text))
	}
}

// noteTypedText reports whether it explained a string column that is empty, or has numbers or times.
func (t *Table) noteTypedText(c *column) bool {
	name, all, typed := quote(c.name), c.values.count, c.numbers.count+c.times.count+c.lists.count
	asNumber := c.flag("type", "number")
	switch {
	case all == 0:
		t.notes.add("column %s has no values and is a string for good, also for later imports; %s chooses another type", name, c.flag("type", "TYPE"))
	case c.codes.count > 0 && c.codes.count+c.numbers.count == all:
		t.notes.add("column %s is a string, to keep the leading zero of %s on %s; %s reads it as a number", name, quote(c.codes.text), c.codes.Position, asNumber)
	case c.quotedNumbers.count > 0 && c.quotedNumbers.count+c.numbers.count == all:
		t.notes.add("column %s is a string, as %s on %s is in quotes or is typed as text; %s reads it as a number",
			name, quote(c.quotedNumbers.text), c.quotedNumbers.Position, asNumber)
		t.noteTimeCount(c)
	case c.codeLike == all:
		t.notes.add("column %s is a string, as %s looks like a code; %s reads it as a number", name, quote(c.values.text), asNumber)
	case c.numbers.count == all && c.hasExponentCodes():
		t.notes.add("column %s is a string, as %s looks like a code and not an exponent; %s reads it as a number", name, quote(c.exponentCode().text), asNumber)
	case typed == all:
		t.notes.add("column %s is a string, as its values are not all spelled the same way; %s shows where", name, c.flag("type", c.likeliestType().String()))
	case typed+c.quotedNumbers.count > 0 && c.texts.count > 0 && nullSpelling.MatchString(c.texts.text):
		t.notes.add("column %s is a string, as %s holds %s; %s", name, c.texts.Position, quote(c.texts.text), c.nullRemedy(c.texts.text))
	case 2*typed >= all && c.texts.count > c.coins.count:
		t.notes.add("column %s is a string, as %s on %s is not of type %s like other values; %s reads that as null, and %s leaves the row out",
			name, quote(c.texts.text), c.texts.Position, c.likeliestType(), c.flag("null-in", c.texts.text), c.texts.skipFlag())
	default:
		return false
	}
	return true
}

// noteQuantities reports whether it explained a string column of coins, hex numbers or bytes.
func (t *Table) noteQuantities(c *column) bool {
	name, unit := quote(c.name), unitOf(c.texts.text)
	allCoins := c.coins.count > 0 && c.coins.count+c.nullWords.count == c.texts.count
	switch {
	case allCoins && c.otherDenom.count > 0:
		t.notes.add("column %s is a string, as %s and %s have different units; --coin %s splits it into an amount and a denom, and --unit drops one unit",
			name, quote(c.coins.text), quote(c.otherDenom.text), shellWord(c.name))
	case allCoins:
		t.notes.add("column %s is a string, as %s on %s has a unit; %s reads it as a number, and --coin %s also keeps the unit in a field",
			name, quote(c.coins.text), c.coins.Position, c.flag("unit", c.denom), shellWord(c.name))
	case unit != "" && quantity.MatchString(c.texts.text):
		t.notes.add("column %s is a string, as %s on %s has a unit; %s reads it as a number", name, quote(c.texts.text), c.texts.Position, c.flag("unit", unit))
	case c.binaries.count > 0:
		t.notes.add("column %s is binary, and is stored as text such as %s; %s reads the bytes as a big-endian unsigned integer",
			name, quote(c.binaries.text), c.flag("type", "number"))
	case c.quantities.count > 0 && c.hexes+c.nullWords.count == c.texts.count:
		flags := c.flag("type", "number") + " reads it as a number"
		if suggestsTime(c.name) {
			flags += ", and " + c.flag("epoch", "s") + " as a time"
		}
		t.notes.add("column %s is a string, as %s on %s is hex; %s", name, quote(c.quantities.text), c.quantities.Position, flags)
	default:
		return false
	}
	return true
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
	spaced := c.spacedTexts
	if c.typ == object.TypeKeywords {
		spaced = c.spacedWords
	}
	if spaced.count > 0 && !t.options.Trim && !t.options.Verbatim {
		t.notes.add("column %s: %s on %s keeps the spaces round it, so typed text may not match it; --trim drops them",
			name, quote(spaced.text), spaced.Position)
	}
	if t.foldsBooleans(c) {
		t.notes.add("column %s: %s and the like are stored in lower case; --verbatim keeps them", name, quote(c.oddCaseBooleans.text))
	}
	if c.decomposed.count > 0 && !t.options.Compose {
		t.notes.add("column %s: %s on %s has accents as separate characters, so typed text may not match it; --compose joins them",
			name, quote(c.decomposed.text), c.decomposed.Position)
	}
	if c.untidy.count > 0 && !t.options.Tidy {
		t.notes.add("column %s: %s on %s has a no-break space or an invisible character, so typed text may not match it; --tidy cleans it",
			name, quote(c.untidy.text), c.untidy.Position)
	}
	switch {
	case c.options.Lowercase && c.caseSensitive.count > 0:
		t.notes.add("column %s: %s on %s looks like a base58 address, which is another address in lower case; leave out --lowercase to keep it",
			name, quote(c.caseSensitive.text), c.caseSensitive.Position)
	case !c.options.Lowercase && c.withSmall.count > 0 && c.withCapitals.count > 0:
		t.notes.add("column %s has addresses or hashes in mixed case, such as %s on %s, and a query finds only the exact spelling; --lowercase %s stores all in lower case",
			name, quote(c.withCapitals.text), c.withCapitals.Position, shellWord(c.name))
	}
}
