package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	_ "time/tzdata" // --timezone must work on a machine without zone files

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

// readingFlags are the flags that say how a file is read.
type readingFlags struct{ ingest.Options }

func (r *readingFlags) register(set *pflag.FlagSet) {
	r.Columns = map[string]ingest.ColumnOptions{}
	r.Files = map[string]ingest.FileOptions{}
	r.registerFile(set)
	r.registerValues(set)
	r.registerColumns(set)
}

func (r *readingFlags) registerFile(set *pflag.FlagSet) {
	set.Func("format", "the file's `FORMAT`: csv, json, jsonl, parquet or xlsx (default: detected)", func(text string) error {
		return choose(&r.Format, strings.Replace(text, "jsonl", "json", 1), ingest.FormatCSV, ingest.FormatJSON, ingest.FormatParquet, ingest.FormatWorkbook)
	})
	set.StringVar(&r.Sheet, "sheet", "", "the workbook's sheet, by its `NAME` or its number (default: the only one)")
	set.Func("max-unpacked", "the `SIZE` that a packed file may unpack to, such as 100GiB (default: 256MiB plus 200 times its size)", r.setMaxUnpacked)
	set.StringVar(&r.Encoding, "encoding", "", "the encoding of text without a byte-order mark, by a `NAME` such as windows-1252 (default: UTF-8)")
	set.StringVar(&r.Records, "records", "", "the `KEY` of the JSON list that holds the rows, or . if the file's one object is the row")
	set.Func("delimiter", "the `CHARACTER` between cells, tab, or none (default: detected)", r.setDelimiter)
	set.BoolVar(&r.NoQuotes, "no-quotes", false, "read double quotes in CSV as ordinary characters")
	set.BoolVar(&r.BackslashQuotes, "backslash-quotes", false, `read \" and \\ inside CSV quotes as a quote and a backslash (default: detected)`)
	set.Func("header-line", "the `LINE` that names the columns (default: detected)", within(&r.HeaderLine, 1, 1<<20))
	set.BoolVar(&r.NoHeader, "no-header", false, "name the columns column_1, column_2, ... and import the first line")
	set.Func("skip-lines", "leave out the rows that start on these `LINES`, such as 2,40-42, or a.csv:2 for one of several files",
		r.setLines(&r.SkipLines, func(f *ingest.FileOptions) *ingest.Lines { return &f.SkipLines }))
	set.Func("skip-rows", "leave out these `ROWS` of JSON or Parquet, counted from 1",
		r.setLines(&r.SkipRows, func(f *ingest.FileOptions) *ingest.Lines { return &f.SkipRows }))
	set.Func("keep-lines", "import these `LINES` though they look like totals, units or a header",
		r.setLines(&r.KeepLines, func(f *ingest.FileOptions) *ingest.Lines { return &f.KeepLines }))
	set.BoolVar(&r.FillMissing, "fill-missing", false, "store null for the cells that a short row lacks, for merged cells, and for fields without a column")
	set.BoolVar(&r.AllowRepeats, "allow-repeats", false, "append rows even if they repeat those of the dataset or of another file")
}

func (r *readingFlags) registerValues(set *pflag.FlagSet) {
	set.Func("decimal", "the decimal `MARK`: point or comma (default: detected)", func(text string) error {
		return choose(&r.Decimal, strings.NewReplacer(".", "point", ",", "comma").Replace(text), ingest.DecimalPoint, ingest.DecimalComma)
	})
	set.Func("date-order", "the `ORDER` of a date such as 03/04/2020: dmy, mdy or ymd (default: detected)", func(text string) error {
		return choose(&r.DateOrder, text, ingest.DayFirst, ingest.MonthFirst, ingest.YearFirst)
	})
	set.Func("years-from", "the earliest `YEAR` that a two-digit year can be", within(&r.YearsFrom, 100, 9900))
	set.Func("timezone", "the `ZONE` of times that name none, such as Europe/Berlin or UTC+2 (default: the one in the column's name, or UTC)", r.setZone)
	set.StringArrayVar(&r.Nulls, "null", nil, "read this `TEXT` as null in every column (repeatable)")
	set.BoolVar(&r.Verbatim, "verbatim", false, "keep spaces round CSV cells, CRLF inside them, and the case of TRUE and FALSE")
	set.BoolVar(&r.Compose, "compose", false, "join accents to their letters (Unicode normal form C)")
	set.BoolVar(&r.Tidy, "tidy", false, "make no-break spaces in text ordinary, and remove NULs, zero-width spaces and colour codes")
	set.BoolVar(&r.Trim, "trim", false, "drop the spaces round all text, also in quoted cells, JSON and Parquet")
}

func (r *readingFlags) registerColumns(set *pflag.FlagSet) {
	set.Func("type", "`COLUMN=TYPE` makes a column a number, time, string or keywords (repeatable)",
		r.setColumn(func(c *ingest.ColumnOptions, name string) (err error) {
			c.Type, err = object.ParseType(name)
			return err
		}))
	set.Func("split", "`COLUMN=SEPARATOR` cuts a column's text into keywords (repeatable)",
		r.setColumn(func(c *ingest.ColumnOptions, separator string) error { return setText(&c.Split, separator) }))
	set.Func("unit", "`COLUMN=TEXT` reads numbers that have this unit or currency sign beside them (repeatable)",
		r.setColumn(func(c *ingest.ColumnOptions, unit string) error { return setText(&c.Unit, unit) }))
	set.Func("epoch", "`COLUMN=UNIT` reads numbers as times: s, ms, us or ns since 1970, or excel or excel1904 days (repeatable)",
		r.setColumn(func(c *ingest.ColumnOptions, unit string) error { return setText(&c.Epoch, unit) }))
	set.Func("rename", "`COLUMN=FIELD` names the field that a column fills (repeatable)",
		r.setColumn(func(c *ingest.ColumnOptions, name string) error { return setText(&c.Rename, name) }))
	set.Func("null-in", "`COLUMN=TEXT` reads this text as null in one column (repeatable)",
		r.setColumn(func(c *ingest.ColumnOptions, text string) error {
			c.Nulls = append(c.Nulls, text)
			return nil
		}))
	set.Func("lowercase", "store this `COLUMN` in lower case, so that each address has one spelling (repeatable)",
		r.markColumn(func(c *ingest.ColumnOptions) { c.Lowercase = true }))
	set.Func("positions", "give each position of the lists in this `COLUMN` a field: COLUMN_0, COLUMN_1, ... (repeatable)",
		r.markColumn(func(c *ingest.ColumnOptions) { c.Positions = true }))
	set.Func("coin", "split the likes of 900uatom in this `COLUMN` into a number and COLUMN_denom (repeatable)",
		r.markColumn(func(c *ingest.ColumnOptions) { c.Coin = true }))
	set.Func("drop", "leave out this `COLUMN` (repeatable)", r.markColumn(func(c *ingest.ColumnOptions) { *c = ingest.ColumnOptions{Drop: true} }))
}

func (r *readingFlags) markColumn(mark func(*ingest.ColumnOptions)) func(string) error {
	return func(name string) error {
		c := r.Columns[name]
		mark(&c)
		r.Columns[name] = c
		return nil
	}
}

// setLines reads LINES into all, and FILE:LINES into that file's options.
func (r *readingFlags) setLines(all *ingest.Lines, ofFile func(*ingest.FileOptions) *ingest.Lines) func(string) error {
	return func(text string) error {
		at := strings.LastIndexByte(text, ':')
		if at < 0 {
			return addLines(all, text)
		}
		file := r.Files[text[:at]]
		err := addLines(ofFile(&file), text[at+1:])
		r.Files[text[:at]] = file
		return err
	}
}

func (r *readingFlags) setMaxUnpacked(text string) error {
	size, err := humanize.ParseBytes(text)
	if err != nil || size == 0 || size > 1<<60 {
		return errors.New("it is a size such as 500MB or 100GiB")
	}
	r.MaxUnpacked = int64(size)
	return nil
}

func (r *readingFlags) setColumn(set func(*ingest.ColumnOptions, string) error) func(string) error {
	return func(text string) error {
		name, value, ok := cutColumn(text)
		if !ok {
			return errors.New("it needs the form COLUMN=VALUE")
		}
		c := r.Columns[name]
		err := set(&c, value)
		r.Columns[name] = c
		return err
	}
}

// cutColumn cuts at the last equals sign that has something after it, so that both
// "n (x=1)=number" and "pairs==" work.
func cutColumn(text string) (name, value string, ok bool) {
	at := strings.LastIndexByte(text[:max(len(text)-1, 0)], '=')
	if at < 0 {
		at = strings.LastIndexByte(text, '=')
	}
	if at < 1 {
		return "", "", false
	}
	return text[:at], text[at+1:], true
}

func (r *readingFlags) setDelimiter(text string) error {
	switch {
	case text == "tab" || text == `\t`:
		r.Delimiter = '\t'
	case text == "none":
		r.Delimiter = ingest.NoDelimiter
	case len(text) == 1 && text[0] < 0x80 && !strings.ContainsAny(text, "\"\r\n"):
		r.Delimiter = text[0]
	default:
		return errors.New("it is one ASCII character other than a quote, or tab, or none")
	}
	return nil
}

func (r *readingFlags) setZone(text string) (err error) {
	r.Zone, err = ingest.ParseZone(text)
	return err
}

func setText[T ~string](into *T, text string) error {
	if *into = T(text); text == "" {
		return errors.New("nothing follows the equals sign")
	}
	return nil
}

func choose[T ~string](into *T, text string, choices ...T) error {
	if *into = T(strings.ToLower(text)); !slices.Contains(choices, *into) {
		return fmt.Errorf("it is one of %v", choices)
	}
	return nil
}

func within(into *int, least, most int) func(string) error {
	return func(text string) (err error) {
		if *into, err = strconv.Atoi(text); err != nil || *into < least || *into > most {
			return fmt.Errorf("it is a whole number from %d to %d", least, most)
		}
		return nil
	}
}

func addLines(into *ingest.Lines, list string) error {
	for item := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(strings.TrimSpace(item), "-")
		if !isRange {
			to = from
		}
		first, errFirst := strconv.Atoi(from)
		last, errLast := strconv.Atoi(to)
		if errFirst != nil || errLast != nil || first < 1 || last < first {
			return fmt.Errorf("%q is not a number such as 2, or a range such as 40-42", item)
		}
		*into = append(*into, ingest.LineRange{First: first, Last: last})
	}
	return nil
}
