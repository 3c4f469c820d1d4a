package ingest

import (
	"bytes"
	"path/filepath"
	"regexp"
	"strings"
)

// signatures are how the files that people try to import by mistake begin.
var signatures = []struct{ magic, what, remedy string }{
	{"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password", "save it as .xlsx without a password, or as CSV"},
	{"Obj\x01", "an Avro file", "export it as Parquet or JSON Lines"},
	{"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "unpack it, and import the folder"},
	{"Rar!\x1a\x07", "a RAR archive", "unpack it, and import the folder"},
	{"\x04\x22\x4d\x18", "compressed with lz4", "pipe it through lz4 -dc, with - as the file"},
	{"ARROW1\x00", "an Arrow file", "export it as Parquet, CSV or JSON Lines"},
	{"SQLite format 3\x00", "a SQLite database", "export a table as CSV"},
	{"%PDF-", "a PDF document", "export the data as CSV"},
	{"\xfd7zXZ\x00", "compressed with xz", "pipe it through xz -dc, with - as the file"},
	{"BZh91AY&SY", "compressed with bzip2", "pipe it through bzip2 -dc, with - as the file"},
	{"\xff\xfe\x00\x00", "UTF-32 text", "save it as UTF-8"},
	{"\x00\x00\xfe\xff", "UTF-32 text", "save it as UTF-8"},
}

var (
	markupStart = regexp.MustCompile(`(?i)^\s*<(\?xml|!doctype|html|table)`)
	jsonStart   = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*([{\["]|\]\s*$))`)
	tarHeader   = regexp.MustCompile(`\x00ustar[\x00 ]`)
)

func unsupported(what, remedy string) error {
	return wholeFile.errorf(ErrUnsupported, "the file is %s, and import reads CSV, JSON, JSON Lines, Parquet and .xlsx", what).remedy("%s", remedy)
}

// checkSignature refuses a file whose first bytes show that it is no text.
func checkSignature(head []byte) error {
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.magic)) {
			return unsupported(s.what, s.remedy)
		}
	}
	if tarHeader.Match(head) {
		return unsupported("a tar archive", "unpack it, and import the folder")
	}
	return nil
}

// detectFormat tells the format from the start of the decoded text, and failing
// that from the name.
func detectFormat(name string, head []byte) (Format, error) {
	extension := filepath.Ext(strings.ToLower(name))
	switch {
	case markupStart.Match(head):
		return "", unsupported("XML or HTML", "export the data as CSV or JSON")
	case extension == ".parquet" && isBinary(head), extension == ".xlsx" && isBinary(head):
		return "", wholeFile.errorf(ErrMalformed, "the file does not begin as a %s file does, so it is damaged or of another format", extension)
	case isBinary(head):
		return "", unsupported("not text", "if it is, name its format with --format")
	case jsonStart.Match(head), extension == ".json", extension == ".jsonl", extension == ".ndjson":
		return FormatJSON, nil
	default:
		return FormatCSV, nil
	}
}

// isBinary reports whether there are more control characters than text could
// explain. NUL does not count, as fixed-width exports pad with it.
func isBinary(head []byte) bool {
	controls := 0
	for _, b := range head {
		if b != 0 && b < ' ' && !strings.ContainsRune("\t\n\r\x01\x1b\x1f", rune(b)) {
			controls++
		}
	}
	return controls > 4+len(head)/32
}
