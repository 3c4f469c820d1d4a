package ingest

import (
	"errors"
	"maps"
	"slices"
)

// The checks and notes in this file compare the files of a table with each other.

func (t *Table) hasFormat(format Format) bool {
	return slices.ContainsFunc(t.parts, func(p *part) bool { return p.format == format })
}

func (t *Table) hasDelimiter(delimiter byte) bool {
	return slices.ContainsFunc(t.parts, func(p *part) bool { return p.delimiter == delimiter })
}

// allParts reports whether every file that is not empty passes a test.
func (t *Table) allParts(test func(*part) bool) bool {
	return !slices.ContainsFunc(t.parts, func(p *part) bool { return p.rows != nil && !test(p) })
}

// checkFileOptions refuses an option that applies to no file.
func (t *Table) checkFileOptions() error {
	switch {
	case t.options.Sheet != "" && !t.hasFormat(FormatWorkbook):
		return wholeFile.errorf(ErrMismatch, "--sheet is for a workbook, and there is none")
	case t.options.Records != "" && !t.hasFormat(FormatJSON):
		return wholeFile.errorf(ErrMismatch, "--records is for JSON, and there is none")
	}
	for _, name := range slices.Sorted(maps.Keys(t.options.Files)) {
		named := slices.DeleteFunc(slices.Clone(t.parts), func(p *part) bool { return !p.isNamed(name) })
		switch {
		case len(t.parts) == 1 && len(named) == 0:
			return wholeFile.errorf(ErrMismatch, "a flag names the file %s, and there is only one file", quote(name)).
				remedy("give the lines alone, as in --skip-lines 2")
		case len(named) != 1:
			return wholeFile.errorf(ErrMismatch, "a flag names the file %s, and %d files have that name", quote(name), len(named)).
				remedy("give its path, as in --skip-lines %s", shellWord(t.parts[0].label+":2"))
		}
	}
	return nil
}

// noteParts gathers the files' notes. One that several files share is given once.
func (t *Table) noteParts() {
	const mostNotes = 20
	var texts, empty []string
	files := map[string][]string{}
	for _, p := range t.parts {
		for _, text := range p.notes {
			if files[text] = append(files[text], p.label); len(files[text]) == 1 {
				texts = append(texts, text)
			}
		}
		if p.rows == nil {
			empty = append(empty, p.label)
		}
	}
	for i, text := range texts {
		switch labels := files[text]; {
		case i == mostNotes && len(t.parts) > 1:
			t.notes.add("the files have %d more such notes; --dry-run with one file shows its own", len(texts)-i)
		case i > mostNotes && len(t.parts) > 1:
		case labels[0] == "":
			t.notes.add("%s", text)
		case len(labels) == 1:
			t.notes.add("%s: %s", shellWord(labels[0]), text)
		default:
			t.notes.add("%s and %d more: %s", shellWord(labels[0]), len(labels)-1, text)
		}
	}
	if len(empty) > 0 {
		t.notes.add("files that are empty are left out: %s", quoteAll(empty))
	}
	if len(t.parts) > 1 && len(t.options.SkipLines)+len(t.options.SkipRows) > 0 {
		t.notes.add("the same lines are left out of all %d files; --skip-lines FILE:LINES and --skip-rows FILE:ROWS name one", len(t.parts))
	}
}

// checkPartColumns refuses a file that lacks a column which another file has. JSON may
// leave any key out, so it gets a note.
func (t *Table) checkPartColumns() error {
	var errs []error
	noted := false
	for _, p := range t.parts {
		var missing []string
		for _, c := range t.columns.list {
			if p.rows != nil && c.field >= 0 && !p.columns.has[c.root()] && !slices.Contains(missing, c.root().name) {
				missing = append(missing, c.root().name)
			}
		}
		switch {
		case len(missing) == 0:
		case p.format != FormatJSON && !t.options.FillMissing:
			errs = append(errs, p.line(0).errorf(ErrMismatch, "the file has no column %s, and another file has", quoteAll(missing)).
				remedy("match one with --rename COLUMN=FIELD, store nulls with --fill-missing, or leave it out with --drop %s", shellWord(missing[0])))
		case !noted:
			noted = true
			t.notes.add("%s has nothing for %s, and another file has: null in its rows; --rename COLUMN=FIELD matches a column of another name",
				shellWord(p.label), quoteAll(missing))
		}
	}
	return errors.Join(errs[:min(len(errs), mostErrors)]...)
}
