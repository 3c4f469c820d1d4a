package workbook

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

const (
	// maxTextBytes bounds one XML token and one cell. Excel's cells hold 32,767 characters.
	maxTextBytes = 1 << 20
	// maxSmallPartBytes bounds the parts that are not sheets or shared strings.
	maxSmallPartBytes = 64 << 20
)

var errLongText = fmt.Errorf("it has a text of over %d MiB", maxTextBytes>>20)

// tokens reads one part's XML.
type tokens struct {
	io.ReadCloser
	decoder *xml.Decoder
	// unread is how many more bytes the current token may take.
	unread int
	// depth counts the elements that are open.
	depth int
}

func (b *Book) openPart(name string) (*tokens, error) {
	file := b.parts[name]
	if file == nil {
		return nil, fmt.Errorf("it lacks the part %.80q", name)
	}
	content, err := file.Open()
	if err != nil {
		return nil, err
	}
	t := &tokens{ReadCloser: content}
	t.decoder = xml.NewDecoder(t)
	return t, nil
}

// Read feeds the decoder, which would hold a token of any size.
func (t *tokens) Read(p []byte) (int, error) {
	if t.unread <= 0 {
		return 0, errLongText
	}
	n, err := t.ReadCloser.Read(p)
	t.unread -= n
	return n, err
}

// next returns the next token, or io.EOF once every element is closed. It takes raw tokens,
// because the decoder would otherwise keep a stack as deep as the XML.
func (t *tokens) next() (xml.Token, error) {
	t.unread = maxTextBytes
	token, err := t.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		t.depth++
	case xml.EndElement:
		t.depth--
	}
	if errors.Is(err, io.EOF) && t.depth != 0 {
		return nil, errors.New("its XML is cut short")
	}
	return token, err
}

// eachChild visits the elements directly inside the one that has just started, and
// consumes its end. A visit may consume its element, or leave it to be passed over.
func (t *tokens) eachChild(visit func(xml.StartElement) error) error {
	for depth := t.depth; t.depth >= depth; {
		token, err := t.next()
		if err != nil {
			return err
		}
		if element, ok := token.(xml.StartElement); ok && t.depth == depth+1 {
			if err := visit(element); err != nil {
				return err
			}
		}
	}
	return nil
}

// eachElement visits every element up to the end of the part that no visit has consumed.
func (t *tokens) eachElement(visit func(xml.StartElement) error) error {
	for {
		token, err := t.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if element, ok := token.(xml.StartElement); ok {
			if err := visit(element); err != nil {
				return err
			}
		}
	}
}

// openSmallPart opens a part whose content is kept in memory.
func (b *Book) openSmallPart(name string) (*tokens, error) {
	if file := b.parts[name]; file != nil && file.UncompressedSize64 > maxSmallPartBytes {
		return nil, fmt.Errorf("its part %.80q has over %d MiB", name, maxSmallPartBytes>>20)
	}
	return b.openPart(name)
}

// eachElement visits every element of a small part.
func (b *Book) eachElement(part string, visit func(xml.StartElement) error) error {
	t, err := b.openSmallPart(part)
	if err != nil {
		return err
	}
	defer t.Close()
	return t.eachElement(visit)
}

// appendText appends the text of the element that has just started, and consumes its end.
func (t *tokens) appendText(dst []byte) ([]byte, error) {
	for depth := t.depth; t.depth >= depth; {
		token, err := t.next()
		if err != nil {
			return dst, err
		}
		if text, ok := token.(xml.CharData); ok {
			if dst = append(dst, text...); len(dst) > maxTextBytes {
				return dst, errLongText
			}
		}
	}
	return dst, nil
}

// appendRichText appends a string that may be in runs with different fonts. Its phonetic
// guides, which are in other elements, are left out.
func (t *tokens) appendRichText(dst []byte) ([]byte, error) {
	appendRun := func(element xml.StartElement) (err error) {
		if element.Name.Local == "t" {
			dst, err = t.appendText(dst)
		}
		return err
	}
	err := t.eachChild(func(element xml.StartElement) error {
		if element.Name.Local == "r" {
			return t.eachChild(appendRun)
		}
		return appendRun(element)
	})
	return dst, err
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// escapes matches UTF-16 units as a workbook spells those that XML cannot hold, such as _x000D_.
var escapes = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

func unescape(text string) string {
	const size = len("_x000D_")
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[size:] {
			unit, _ := strconv.ParseUint(run[2:size-1], 16, 16) // the pattern admits only hex digits
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
