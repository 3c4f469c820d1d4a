// Package parquetfile reads the rows of a Parquet file as typed text.
//
// The parquet-go library decodes values, and allocates whatever sizes a file claims. So this
// package reads the pages itself: Check adds up what their headers claim (check.go), and
// Read holds each page to its header (cursor.go). It then puts the columns' values back
// together as rows (assemble.go) and spells each value exactly (values.go). One page of
// each column is in memory at a time.
package parquetfile

import (
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/klauspost/compress/zstd"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
	"github.com/eveca/eveca/pkg/ingest/internal/unpack"
)

// ValueError reports a value that cannot be read, in a file that is otherwise sound.
type ValueError struct {
	// Row counts from 1, and Column is a position in the list that Read was given.
	Row, Column int
	Cause       error
}

func (e *ValueError) Error() string { return fmt.Sprintf("row %d: %v", e.Row, e.Cause) }

// UnsupportedError reports a sound file that uses a feature which this package lacks.
type UnsupportedError struct {
	// Feature completes the sentence "the file is", and Instead "export it".
	Feature, Instead string
}

func (e *UnsupportedError) Error() string { return "the Parquet file is " + e.Feature }

// File is an open Parquet file. It is not safe for concurrent use.
type File struct {
	content  *io.SectionReader
	meter    *unpack.Meter
	metadata footer
	root     *node
	leaves   []*leaf

	// The columns take turns with these buffers, which hold one page until it is decoded.
	packed, unpacked []byte
	zstd             *zstd.Decoder
	// prefixBytes is what the open pages' strings share with their neighbours. No header declares it.
	prefixBytes int64
}

// Open reads the footer. The meter limits what the file may unpack to.
func Open(content *io.SectionReader, meter *unpack.Meter) (*File, error) {
	f := &File{content: content, meter: meter}
	if err := recovering(f.readFooter); err != nil {
		return nil, err
	}
	return f, f.readSchema()
}

// Column is what fills one cell of each row: a plain value, or a list, a map or a whole
// struct as JSON.
type Column struct {
	// Name is the path from the root, with dots between its parts.
	Name string
	node *node
}

// Kind returns typed.Number or typed.Instant if the file declares numbers or times, and otherwise typed.Null.
func (c Column) Kind() typed.Kind {
	if c.node.shape != plainValue || c.node.repeated {
		return typed.Null
	}
	return declaredKind(c.node.leaves[0].element)
}

// IsBareList reports whether the column is a repeated field with no annotation. Such a list is
// null only if a struct that holds it is.
func (c Column) IsBareList() bool { return c.node.repeated }

// Columns returns the file's columns. A struct gives a column for each of its fields,
// unless keepWhole accepts its path.
func (f *File) Columns(keepWhole func(path string) bool) []Column {
	var columns []Column
	var walk func(parent *node, prefix string)
	walk = func(parent *node, prefix string) {
		for _, n := range parent.children {
			if path := prefix + n.name; n.isStruct() && !keepWhole(path) {
				walk(n, path+".")
			} else {
				columns = append(columns, Column{path, n})
			}
		}
	}
	walk(f.root, "")
	return columns
}

// Read visits each row that skip does not accept, with a value for each of these columns.
// The values are valid only during the visit.
func (f *File) Read(columns []Column, skip func(row int) bool, visit func(row int, values []typed.Value) error) (err error) {
	if f.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
		return err
	}
	defer f.zstd.Close()
	return recovering(func() error {
		a := newAssembler(columns, f.meter)
		for _, group := range f.metadata.RowGroups {
			f.prefixBytes = 0
			for _, l := range a.leaves {
				l.cursor = cursor{pages: f.pagesOf(&group.Columns[l.index])}
			}
			if err := a.readGroup(group.NumRows, skip, visit); err != nil {
				return err
			}
		}
		return nil
	})
}

// recovering returns a panic as an error. The library panics over some damaged files, and
// its assembly routines could read outside a buffer.
func recovering(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it cannot be decoded: %v", cause)
		}
	}()
	return work()
}

var errCutShort = errors.New("a page holds fewer values than it claims")
