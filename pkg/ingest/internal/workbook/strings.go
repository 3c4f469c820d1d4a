package workbook

import (
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"

	"github.com/eveca/eveca/internal/spool"
)

// sharedStrings is the table of strings that cells refer to by number. It can be as large
// as the sheets, so it is spooled.
type sharedStrings struct {
	// text has the strings end to end. bounds has the start and the end of each, in 16 bytes.
	text, bounds spool.Spool
}

const boundsBytes = 16

func (b *Book) readStrings(part string) error {
	t, err := b.openPart(part)
	if err != nil {
		return err
	}
	defer t.Close()
	var text []byte
	return t.eachElement(func(element xml.StartElement) (err error) {
		if element.Name.Local != "si" {
			return nil
		}
		if text, err = t.appendRichText(text[:0]); err != nil {
			return err
		}
		return b.strings.add(text)
	})
}

func (s *sharedStrings) add(text []byte) error {
	var bounds [boundsBytes]byte
	binary.BigEndian.PutUint64(bounds[:], uint64(s.text.Size()))
	binary.BigEndian.PutUint64(bounds[8:], uint64(s.text.Size())+uint64(len(text)))
	if _, err := s.text.Write(text); err != nil {
		return err
	}
	_, err := s.bounds.Write(bounds[:])
	return err
}

func (s *sharedStrings) get(number string) (string, error) {
	n, err := strconv.ParseInt(number, 10, 64)
	if err != nil || n < 0 || n >= s.bounds.Size()/boundsBytes {
		return "", fmt.Errorf("there is no shared string %.40q", number)
	}
	var bounds [boundsBytes]byte
	if _, err := s.bounds.ReadAt(bounds[:], n*boundsBytes); err != nil {
		return "", err
	}
	start, end := binary.BigEndian.Uint64(bounds[:]), binary.BigEndian.Uint64(bounds[8:])
	text := make([]byte, end-start)
	_, err = s.text.ReadAt(text, int64(start))
	return string(text), err
}

func (s *sharedStrings) close() error { return errors.Join(s.text.Close(), s.bounds.Close()) }
