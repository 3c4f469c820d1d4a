// Package workbook reads the cells of an .xlsx workbook as typed text, one row at a time.
//
// A workbook is a zip archive of XML parts: a list of sheets, a part for each sheet, the
// strings that cells share, and the styles. A date is a number whose style shows it as a
// date, so a reader needs each cell's type and style beside its value.
//
// excelize gives those only after it has loaded a whole sheet into memory. Its streaming
// reader gives neither, and takes XML that is cut short for the sheet's end, and a cell
// that it cannot read for an empty one. So this package streams the XML itself, and uses
// only excelize's parser of number formats. Shared strings wait in a temporary file.
package workbook

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"strings"
)

const (
	bookPart  = "xl/workbook.xml"
	linksPart = "xl/_rels/workbook.xml.rels"
	// maxItems bounds the sheets, the links and the styles. Excel allows fewer.
	maxItems = 1 << 17
)

// Book is an open workbook. It is not safe for concurrent use.
type Book struct {
	// Sheets are the sheets that hold cells, in order. Charts are left out.
	Sheets []Sheet
	// From1904 is set if the workbook counts days from 1904, and not from 1900.
	From1904 bool

	// parts is keyed by partName.
	parts map[string]*zip.File
	// styles says how each style shows a number.
	styles  []display
	strings sharedStrings
}

// Sheet is one sheet of a Book.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// partName is the one spelling of a part's name.
func partName(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// Is reports whether an archive is a workbook.
func Is(archive *zip.Reader) bool {
	for _, file := range archive.File {
		if partName(file.Name) == bookPart {
			return true
		}
	}
	return false
}

// Open reads all but the sheets. The caller must close the book.
func Open(archive *zip.Reader) (*Book, error) {
	b := &Book{parts: map[string]*zip.File{}}
	for _, file := range archive.File {
		b.parts[partName(file.Name)] = file
	}
	if err := b.load(); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Close frees the temporary files.
func (b *Book) Close() error { return b.strings.close() }

func (b *Book) load() error {
	links, err := b.readLinks()
	if err != nil {
		return err
	}
	if err := b.readSheets(links); err != nil {
		return err
	}
	if links.styles != "" {
		if err := b.readStyles(links.styles); err != nil {
			return err
		}
	}
	if links.strings == "" {
		return nil
	}
	return b.readStrings(links.strings)
}

// links names the parts of a workbook.
type links struct {
	// sheets is keyed by the id of the link. It has "" for a link to anything else.
	sheets          map[string]string
	styles, strings string
}

func (b *Book) readLinks() (links, error) {
	found := links{sheets: map[string]string{}}
	err := b.eachElement(linksPart, func(element xml.StartElement) error {
		target := attribute(element, "Target")
		if !strings.HasPrefix(target, "/") {
			target = path.Join(path.Dir(bookPart), target)
		}
		switch id := attribute(element, "Id"); path.Base(attribute(element, "Type")) {
		case "worksheet":
			found.sheets[id] = partName(target)
		case "styles":
			found.styles = partName(target)
		case "sharedStrings":
			found.strings = partName(target)
		default:
			found.sheets[id] = ""
		}
		return checkCount(len(found.sheets), "links")
	})
	return found, err
}

func (b *Book) readSheets(links links) error {
	return b.eachElement(bookPart, func(element xml.StartElement) error {
		switch element.Name.Local {
		case "workbookPr":
			b.From1904 = b.From1904 || isTrue(attribute(element, "date1904"))
		case "sheet":
			name, state := attribute(element, "name"), attribute(element, "state")
			part, ok := links.sheets[attribute(element, "id")]
			if !ok {
				return fmt.Errorf("the sheet %.40q has no part", name)
			}
			if part != "" {
				b.Sheets = append(b.Sheets, Sheet{name, state != "" && state != "visible", part})
			}
		}
		return checkCount(len(b.Sheets), "sheets")
	})
}

func isTrue(text string) bool { return text == "1" || text == "true" }

func checkCount(n int, what string) error {
	if n > maxItems {
		return fmt.Errorf("it has over %d %s", maxItems, what)
	}
	return nil
}
