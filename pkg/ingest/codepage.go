package ingest

import (
	"bufio"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// What tells Windows-1252 from other code pages, in which nearly any bytes are valid too.
const (
	// Accented letters stand among plain ones. Longer runs of high bytes are words in
	// Cyrillic, Greek or an East Asian script.
	longestRun = 3
	// punctuation is the quotes, dashes and signs that may flank such letters.
	punctuation = "\x80\x85\x91\x92\x93\x94\x96\x97\xa0\xab\xb0\xbb"
	// rareBytes are undefined or hardly used in Windows-1252, and common in Shift JIS and Mac Roman.
	rareBytes = "\x81\x83\x87\x88\x8b\x8d\x8e\x8f\x90\x98\x9b\x9d\x9f"
	// frenchQuote closes a quotation, and after é is valid UTF-8 by chance.
	frenchQuote = "\xa0\xbb"
)

// byteSurvey is the evidence for UTF-8 and for Windows-1252.
type byteSurvey struct {
	lines lineCounter
	// The first lines that have a multi-byte UTF-8 character, a byte that is not
	// UTF-8, and bytes that Western European text would not have.
	utf8At, invalidAt, foreignAt int
	invalid                      byte
	// run counts the latest bytes that are neither ASCII nor UTF-8.
	run    int
	latest byte
}

func (s *byteSurvey) read(r *bufio.Reader) error {
	for {
		chunk, err := peek(r, r.Size())
		if err != nil || len(chunk) == 0 {
			return err
		}
		end := len(chunk)
		if end == r.Size() {
			end -= utf8.UTFMax // leave a cut character for the next chunk
		}
		advance(r, s.look(chunk, end))
	}
}

// look surveys the characters that start before end, and returns where they stop.
func (s *byteSurvey) look(chunk []byte, end int) int {
	i, counted := 0, 0
	for i < end {
		if chunk[i] < utf8.RuneSelf {
			s.run, s.latest = 0, 0
			i++
			continue
		}
		s.lines.pass(chunk[counted:i])
		counted = i
		_, size := utf8.DecodeRune(chunk[i:])
		if size == 1 {
			s.sawInvalid(chunk[i])
		} else if s.utf8At == 0 && string(chunk[i+1:i+size]) != frenchQuote {
			s.utf8At = s.lines.line()
		}
		i += size
	}
	s.lines.pass(chunk[counted:i])
	return i
}

func (s *byteSurvey) sawInvalid(b byte) {
	if s.invalidAt == 0 {
		s.invalidAt, s.invalid = s.lines.line(), b
	}
	if strings.IndexByte(punctuation, b) < 0 && b != s.latest {
		s.run++
	}
	if s.latest = b; s.foreignAt == 0 && (s.run > longestRun || strings.IndexByte(rareBytes, b) >= 0) {
		s.foreignAt = s.lines.line()
	}
}

func (s *byteSurvey) settle(declared charset) (charset, error) {
	switch {
	case s.invalidAt == 0:
		declared.encoding = unicode.UTF8
		return declared, nil
	case declared.encoding != nil:
		return declared, onLine(s.invalidAt).errorf(ErrMalformed, "byte 0x%02X is not UTF-8, which is the file's declared encoding", s.invalid).
			remedy("mend the line, or if the file has no byte-order mark, name another --encoding")
	case s.utf8At > 0:
		return declared, onLine(s.invalidAt).errorf(ErrAmbiguous, "byte 0x%02X is not UTF-8, though line %d has UTF-8 text", s.invalid, s.utf8At).
			remedy("mend the line, or name the file's encoding with --encoding")
	case s.foreignAt > 0:
		return declared, onLine(s.foreignAt).errorf(ErrAmbiguous, "the text is not UTF-8 and may not be Windows-1252").
			remedy("name its encoding with --encoding, such as windows-1252, windows-1251, macintosh, shift_jis or gbk")
	default:
		return charset{encoding: charmap.Windows1252, assumedAt: s.invalidAt, example: charmap.Windows1252.DecodeByte(s.invalid)}, nil
	}
}
