// Package parquetfile reads the rows of a Parquet file as typed text.
//
// The parquet-go library decodes the pages. It allocates whatever sizes a file claims, so
// Open first checks the footer and Check then checks every page, before the library sees
// either. The rest of the package puts the columns' values back together as rows
// (assemble.go) and spells each value exactly (values.go). One page of each column is in
// memory at a time.
package parquetfile

import (
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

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

// File is an open Parquet file. It is not safe for concurrent use.
type File struct {
	content  *io.SectionReader
	meter    *unpack.Meter
	metadata format.FileMetaData
	root     *node
	leaves   []*leaf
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
// The values are valid only during the visit. checked is what Check gave for the same bytes.
func (f *File) Read(checked Checked, columns []Column, skip func(row int) bool, visit func(row int, values []typed.Value) error) error {
	return recovering(func() error {
		opened, err := openPages(f.content, f.content.Size())
		var widened *parquet.File
		if err == nil && len(checked.wide) > 0 {
			widened, err = f.openWidened()
		}
		if err != nil {
			return err
		}
		a := newAssembler(columns, f.meter)
		for i, group := range opened.RowGroups() {
			chunks, err := chunksOf(a.leaves, i, opened, widened, checked)
			if err != nil {
				return err
			}
			if err := a.readGroup(chunks, group.NumRows(), skip, visit); err != nil {
				return err
			}
		}
		return nil
	})
}

// chunksOf returns each leaf's chunk of a row group, from the view of the file that can decode it.
func chunksOf(leaves []*leaf, group int, opened, widened *parquet.File, checked Checked) ([]leafChunk, error) {
	chunks := make([]leafChunk, len(leaves))
	for i, l := range leaves {
		from, stored, wide := opened, l.element.Type.V, checked.wide[chunkID{group, l.index}]
		if wide {
			from, stored = widened, format.Int64
		}
		chunk := from.RowGroups()[group].ColumnChunks()[l.index]
		if !decodesAs(chunk.Type(), stored) {
			return nil, fmt.Errorf("column %q is stored as %s, which its type %s does not allow", l.node.name, stored, chunk.Type())
		}
		chunks[i] = leafChunk{chunk, wide}
	}
	return chunks, nil
}

// decodesAs reports whether the library decodes a column as the type that it is stored as. The
// library goes by the column's annotation, and would make other values of the same bytes.
func decodesAs(typ parquet.Type, stored format.Type) bool {
	return typ.Kind() == parquet.Kind(stored) || typ.Kind() == parquet.NullType.Kind()
}

// openPages gives the library a file whose pages are read in order.
func openPages(content io.ReaderAt, size int64) (*parquet.File, error) {
	return parquet.OpenFile(content, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(32<<10))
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
