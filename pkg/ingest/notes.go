package ingest

import (
	"github.com/eveca/eveca/pkg/object"
)

// noteColumns tells of each column what might surprise. None of it needs action: the values
// are stored as they were written, or as the dataset's schema says.
func (t *Table) noteColumns() {
	for _, c := range t.columns.list {
		if c.field < 0 || c.origin != nil && c.origin.companion == c {
			continue
		}
		if c.name != c.key && c.options.Rename == "" && !t.options.NoHeader {
			t.notes.add("a column named %s becomes %s, as a field's name must be short, unique and not a stamp's; %s chooses another",
				quote(c.key), quote(c.name), c.flag("rename", "NAME"))
		}
		if c.wantedType() == 0 {
			t.noteType(c)
		}
		if c.typ == object.TypeKeywords || c.typ == object.TypeString {
			t.noteText(c)
		}
	}
}

func (t *Table) noteType(c *column) {
	name, asNumber := quote(c.name), c.flag("type", "number")
	switch {
	case c.typ == object.TypeKeywords && c.companion == nil && c.ordered.count > 0:
		t.notes.add("column %s fills a keywords field, which is a set, as %s would; a string field named %s keeps each list as it was written",
			name, c.flag("type", "keywords"), quote(c.fieldName()+"_"+listSuffix))
	case c.typ != object.TypeString && !c.declared:
		if c.marks.count > 0 {
			t.notes.add("column %s: %s on %s is read as null; %s keeps the column as text", name, quote(c.marks.text), c.marks.Position, c.flag("type", "string"))
		}
		t.noteTimeCount(c)
	case c.typ != object.TypeString:
	case c.declared && c.values.count > 0 && c.inferType() != object.TypeString:
		t.notes.add("column %s fills a string field, so values such as %s are compared as text unless a query casts them, as with %s",
			name, quote(c.values.text), c.flag("type", "string"))
	case c.declared:
	case c.binaries.count > 0:
		t.notes.add("column %s is binary, and is stored as text such as %s; %s reads the bytes as a big-endian unsigned integer", name, quote(c.binaries.text), asNumber)
	case c.numerals() == c.values.count && c.holdsCodes():
		t.notes.add("column %s is a string, as values such as %s look like codes or versions; %s reads them as numbers", name, quote(c.values.text), asNumber)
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
	t.notes.add("column %s is a number, though %s may be %s; %s reads it as one", quote(c.name), quote(example.text), kind.what, flag)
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
	if !c.options.Lowercase && c.withSmall.count > 0 && c.withCapitals.count > 0 {
		t.notes.add("column %s has addresses or hashes in mixed case, such as %s on %s, and keeps each as it is written; --lowercase %s stores all in lower case",
			name, quote(c.withCapitals.text), c.withCapitals.Position, shellWord(c.name))
	}
}
