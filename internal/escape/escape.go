// Package escape makes text that a stranger wrote safe to show. A terminal acts on control
// characters, and bidi controls reorder a line, so each is replaced by its spelling.
package escape

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// IsControl reports a rune that moves the cursor, begins an escape sequence or reorders text.
// The byte-order mark and the two code points that YAML forbids count too.
func IsControl(r rune) bool {
	return unicode.IsControl(r) ||
		r > unicode.MaxLatin1 && (unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == 0xfeff || r == 0xfffe || r == 0xffff)
}

// Line spells control characters and invalid UTF-8 as Go does, so that text stays on one line.
func Line(text string) string { return replace(text, IsControl, asGo) }

// Lines is Line, but keeps tabs and line breaks.
func Lines(text string) string {
	lines := strings.Split(text, "\r\n")
	for i, line := range lines {
		lines[i] = replace(line, isControlInLines, asGo)
	}
	return strings.Join(lines, "\r\n")
}

// writingDirection matches what right-to-left text needs, and which cannot reverse letters or reach
// past its own end: a direction mark, or an embedding or an isolate that is closed and holds no other control.
var writingDirection = regexp.MustCompile(strings.NewReplacer("TEXT", `[^\p{Cc}\p{Zl}\p{Zp}\x{202a}-\x{202e}\x{2066}-\x{2069}\x{feff}\x{fffd}-\x{ffff}]*`).Replace(
	`[\x{200e}\x{200f}\x{61c}]|[\x{202a}\x{202b}]TEXT\x{202c}|[\x{2066}-\x{2068}]TEXT\x{2069}`))

// Cell is Lines for text that is laid out by itself, as in a spreadsheet's cell. It keeps the controls that only give a writing direction.
func Cell(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, isControlInLines) {
		return text
	}
	var safe strings.Builder
	done := 0
	for _, kept := range writingDirection.FindAllStringIndex(text, -1) {
		safe.WriteString(Lines(text[done:kept[0]]) + text[kept[0]:kept[1]])
		done = kept[1]
	}
	return safe.String() + Lines(text[done:])
}

// Visible is Line that also spells invisible characters and unusual spaces.
func Visible(text string) string {
	return replace(text, func(r rune) bool { return !unicode.IsPrint(r) }, asGo)
}

// Exact is Visible that also doubles each backslash, so that no two texts look the same.
func Exact(text string) string { return Visible(strings.ReplaceAll(text, `\`, `\\`)) }

// JSON escapes an encoded JSON or YAML document without changing the values that it holds.
// It keeps tabs and line breaks, which are the document's layout.
func JSON(document string) string {
	return replace(document, isControlInLines, func(char string) string { return fmt.Sprintf(`\u%04x`, []rune(char)[0]) })
}

func isControlInLines(r rune) bool { return r != '\n' && r != '\t' && IsControl(r) }

func asGo(char string) string { return strings.Trim(strconv.QuoteToASCII(char), `"`) }

// replace spells each unsafe character, and each byte that is not UTF-8.
func replace(text string, unsafe func(rune) bool, spell func(char string) string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var safe strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		char := text[:size]
		if r == utf8.RuneError && size == 1 || unsafe(r) {
			char = spell(char)
		}
		safe.WriteString(char)
		text = text[size:]
	}
	return safe.String()
}
