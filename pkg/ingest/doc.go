// Package ingest reads CSV, JSON, JSON Lines, Parquet and .xlsx files as a schema and
// encoded rows.
//
// Scan reads every file whole and decides what each column is; Table.Encode reads them
// again and yields the rows. Memory does not grow with the files. Whatever they leave
// open is an error that names the option that settles it, and whatever was decided on
// evidence is listed in Table.Notes. The rules are in docs/import.md.
//
// Both passes take the same steps:
//
//   - A Source lists the stored files (source.go, folder.go), and each is unpacked
//     within a limit (unpack.go). Each table that comes out is a part (part.go).
//   - A reader for the part's format turns it into rows of cells (text.go, parquet.go,
//     sheet.go). CSV and sheets share the search for the header (layout.go, grid.go).
//   - The first pass adds each cell to its column's profile (profile.go, signs.go), from
//     which come the types (infer.go), the schema (schema.go), the decimal mark, the order
//     of dates and the zone (conventions.go, zone.go), and the notes (notes.go). The second
//     encodes it (encode.go).
//
// The rows depend only on the files, the options and the schema, and not on whether
// that schema was inferred or given. Resuming an import relies on this.
package ingest

// Limits on what a file may make the reader hold.
const (
	// maxRecordBytes is far above a row's limit, since large columns can be dropped.
	maxRecordBytes = 16 << 20
	// maxColumns is as wide as a spreadsheet gets.
	maxColumns = 1 << 14
	// maxDepth bounds the nesting of JSON.
	maxDepth = 64
	// maxPathBytes bounds a nested JSON key, with its parents.
	maxPathBytes = 1024
	// bufferBytes is the size of reads.
	bufferBytes = 64 << 10
)
