// Package ingest reads CSV, JSON and JSON Lines files as a schema and encoded rows.
//
// Scan reads the whole file and decides what each column is; Table.Encode reads it
// again and yields the rows. Memory does not grow with the file. Whatever the file
// leaves open is an error that names the option that settles it, and whatever was
// decided on evidence is listed in Table.Notes. The rules are in docs/import.md.
//
// The rows depend only on the file, the options and the schema, and not on whether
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
