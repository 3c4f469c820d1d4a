package ingest

import (
	"maps"
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// Format is the syntax of a file.
type Format string

// The formats. FormatJSON covers both an array of objects and JSON Lines.
const (
	FormatCSV      Format = "csv"
	FormatJSON     Format = "json"
	FormatParquet  Format = "parquet"
	FormatWorkbook Format = "xlsx"
)

// DecimalMark is what separates a number's whole part from its fraction.
type DecimalMark string

// The decimal marks.
const (
	DecimalPoint DecimalMark = "point"
	DecimalComma DecimalMark = "comma"
)

// DateOrder is the order of day, month and year in a date such as 03/04/2020.
type DateOrder string

// The date orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// dateOrders is indexed by timetext.Order.
var dateOrders = []DateOrder{DayFirst, MonthFirst, YearFirst}

// Epoch is a way to write a time as a number.
type Epoch string

// The epochs. Spreadsheets count days from 1899-12-30, and the rest from 1970 in UTC.
const (
	UnixSeconds     Epoch = "s"
	UnixMillis      Epoch = "ms"
	UnixMicros      Epoch = "us"
	UnixNanos       Epoch = "ns"
	SpreadsheetDays Epoch = "excel"
	// SpreadsheetDays1904 counts from 1904-01-01, as old workbooks from a Mac do.
	SpreadsheetDays1904 Epoch = "excel1904"
)

// NoDelimiter is the Options.Delimiter that reads each line as one cell.
const NoDelimiter = '\n'

// LineRange is the lines from First to Last, inclusive.
type LineRange struct{ First, Last int }

// Lines is a set of line numbers.
type Lines []LineRange

func (l Lines) has(line int) bool {
	return slices.ContainsFunc(l, func(r LineRange) bool { return r.First <= line && line <= r.Last })
}

// Options settle what a file leaves open. Nearly each is one flag of the import command,
// which is how errors name them. With the zero Options everything is inferred.
type Options struct {
	// Fields, if set, is the schema. Columns are matched to it by name.
	Fields []object.Field
	// LaterFields is how many of the last Fields were added to the dataset later. A file may lack those.
	LaterFields int
	// AddFields gives a column that Fields lacks a new field after them, where it would be an error.
	AddFields bool
	// HasRows is set if Fields are those of a dataset that holds rows.
	HasRows bool
	// AllowRepeats accepts files that overlap.
	AllowRepeats bool
	// Columns holds options by column name, as the name is before any Rename.
	Columns map[string]ColumnOptions

	// Files holds options for one of several files, by its path or its base name.
	Files map[string]FileOptions

	Format Format
	// MaxUnpacked is how many bytes each packed file may unpack to. The default is
	// 256 MiB plus 200 times its size.
	MaxUnpacked int64
	// Sheet is the name of a workbook's sheet, or its position from 1.
	Sheet string
	// Encoding is a label of the WHATWG Encoding Standard, such as windows-1251.
	Encoding string
	// Records is the dotted path of the JSON array that holds the rows, or "." if
	// the file's only object is itself the row.
	Records string
	// SkipRows drops the JSON or Parquet rows of these numbers.
	SkipRows Lines

	// Delimiter is the ASCII character between cells.
	Delimiter byte
	// NoQuotes reads double quotes as ordinary characters.
	NoQuotes bool
	// BackslashQuotes reads \" and \\ inside quotes as a quote and a backslash.
	BackslashQuotes bool
	// HeaderLine is the line that names the columns.
	HeaderLine int
	// NoHeader names the columns column_1, column_2 and so on.
	NoHeader bool
	// SkipLines drops the rows that start on these lines.
	SkipLines Lines
	// KeepLines imports rows that look like totals, units or a repeated header.
	KeepLines Lines
	// FillMissing makes null the cells that a short row lacks, the fields that a file
	// has no column for, and all but the first of a sheet's merged cells.
	FillMissing bool

	Decimal   DecimalMark
	DateOrder DateOrder
	// YearsFrom is the first of the hundred years that two-digit years fall in.
	YearsFrom int
	// Zone is the zone of times that name none. The default is the one in the column's name, or UTC.
	Zone *time.Location
	// Nulls are texts that mean null in any column.
	Nulls []string
	// Verbatim keeps the spaces round CSV cells, CRLF inside them, and the case of
	// TRUE and FALSE.
	Verbatim bool
	// Compose converts text to Unicode normal form C.
	Compose bool
	// Tidy makes no-break spaces in text ordinary ones, and removes NULs, zero-width
	// spaces and a terminal's colour codes.
	Tidy bool
	// Trim removes the spaces round all text and keywords. Without it, only unquoted CSV
	// cells lose theirs.
	Trim bool
}

// FileOptions add to the Options of the same names, for one file.
type FileOptions struct {
	SkipLines, SkipRows, KeepLines Lines
}

// ColumnOptions are the options of one column.
type ColumnOptions struct {
	// Type overrides inference. TypeString keeps a nested JSON object as its text.
	Type object.Type
	// Split makes the column keywords, by cutting its text at this separator.
	Split string
	// Unit makes the column numbers, by removing this text from beside each.
	Unit string
	// Epoch makes the column times, by reading its numbers as counts of this kind.
	Epoch Epoch
	// Nulls are texts that mean null in this column.
	Nulls []string
	// Rename is the name of the field that the column fills.
	Rename string
	// Drop leaves the column out.
	Drop bool
	// Lowercase stores the column's text or keywords in lower case.
	Lowercase bool
	// Positions replaces a column of lists by one for each position: NAME_0, NAME_1 and so
	// on. With Split, the list is the column's text, cut at that separator.
	Positions bool
	// Coin makes the column numbers, by moving the unit beside each to NAME_denom, whatever that looks like.
	Coin bool
}

func (o Options) derivesColumns() bool {
	for _, c := range o.Columns {
		if c.Positions {
			return true
		}
	}
	return false
}

// wantedType returns the type that the options ask for, or 0. It is false if they
// ask for two.
func (o ColumnOptions) wantedType() (object.Type, bool) {
	wanted := []object.Type{o.Type}
	if o.Split != "" && !o.Positions {
		wanted = append(wanted, object.TypeKeywords)
	}
	if o.Unit != "" || o.Coin {
		wanted = append(wanted, object.TypeNumber)
	}
	if o.Epoch != "" {
		wanted = append(wanted, object.TypeTime)
	}
	typ := slices.Max(wanted)
	return typ, !slices.ContainsFunc(wanted, func(t object.Type) bool { return t != 0 && t != typ })
}

// check refuses options that contradict each other.
func (o Options) check() error {
	if o.NoHeader && o.HeaderLine > 0 {
		return wholeFile.errorf(ErrMismatch, "--no-header and --header-line contradict each other").
			remedy("--skip-lines leaves out lines above the rows")
	}
	if o.MaxUnpacked < 0 {
		return wholeFile.errorf(ErrMismatch, "--max-unpacked is negative")
	}
	for _, name := range slices.Sorted(maps.Keys(o.Columns)) {
		c := o.Columns[name]
		if _, ok := c.wantedType(); !ok {
			return wholeFile.errorf(ErrMismatch, "--type, --split, --unit, --coin and --epoch give column %s more than one type", quote(name))
		}
		if c.Epoch != "" && epochUnits[c.Epoch] == 0 {
			return wholeFile.errorf(ErrUnsupported, "--epoch %s is not s, ms, us, ns, excel or excel1904", quote(string(c.Epoch)))
		}
	}
	return nil
}
