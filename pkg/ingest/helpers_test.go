package ingest_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

type (
	options = ingest.Options
	columns = map[string]ingest.ColumnOptions
)

// imported is all that a file gave.
type imported struct {
	schema *object.Schema
	rows   [][]byte
	notes  []string
}

func load(t testing.TB, content string, o options) (imported, error) {
	t.Helper()
	source, err := ingest.Spool("", strings.NewReader(content))
	require.NoError(t, err)
	return loadSource(t, source, o)
}

func loadSource(t testing.TB, source *ingest.Source, o options) (imported, error) {
	t.Helper()
	defer source.Close()
	table, err := ingest.Scan(t.Context(), source, "test", o)
	if err != nil {
		return imported{}, err
	}
	return encode(t, table)
}

func encode(t testing.TB, table *ingest.Table) (imported, error) {
	got := imported{schema: table.Schema()}
	err := table.Encode(t.Context(), func(row []byte) error {
		got.rows = append(got.rows, row)
		return nil
	})
	got.notes = table.Notes()
	return got, cmp.Or(err, table.Doubts())
}

// mustLoad also checks what resuming relies on: under its own schema, a file gives the same rows.
func mustLoad(t testing.TB, content string, o options) imported {
	t.Helper()
	got, err := load(t, content, o)
	require.NoError(t, err)
	o.Fields, o.HasRows = got.schema.Fields(), false
	again, err := load(t, content, o)
	require.NoError(t, err, "under its own schema")
	require.Equal(t, got.rows, again.rows, "under its own schema")
	return got
}

func (i imported) values(t testing.TB) [][]object.Value {
	t.Helper()
	values := make([][]object.Value, len(i.rows))
	for n, row := range i.rows {
		o, err := i.schema.NewObject(object.Stamps{Time: time.Unix(0, 0)}, row)
		require.NoError(t, err)
		values[n] = i.schema.Values(o)
	}
	return values
}

// text spells the table as "a:number|b:string / 1|x / 2|∅", with keywords in braces.
func (i imported) text(t testing.TB) string {
	t.Helper()
	var cells []string
	for _, field := range i.schema.Fields() {
		cells = append(cells, fmt.Sprintf("%s:%s", field.Name, field.Type))
	}
	lines := []string{strings.Join(cells, "|")}
	for _, row := range i.values(t) {
		for n, v := range row {
			switch cells[n] = v.String(); {
			case v.IsNull():
				cells[n] = "∅"
			case v.Type() == object.TypeKeywords:
				cells[n] = "{" + cells[n] + "}"
			}
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return strings.Join(lines, " / ")
}

// reading is a file, and the table that it must give.
type reading struct {
	file    string
	options options
	want    string
	// note, if set, must be in one of the notes.
	note string
}

func checkReadings(t *testing.T, cases map[string]reading) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			got := mustLoad(t, c.file, c.options)
			require.Equal(t, c.want, got.text(t))
			require.Contains(t, strings.Join(got.notes, "\n"), c.note)
			for _, note := range got.notes {
				require.Regexp(t, ` --[a-z]`, note, "a note names the flag that settles it")
			}
		})
	}
}

// refusal is a file, and the error that it must give.
type refusal struct {
	file    string
	options options
	kind    error
	line    int
	column  string
	says    string
}

func checkRefusals(t *testing.T, cases map[string]refusal) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			_, err := load(t, c.file, c.options)
			var got *ingest.Error
			require.ErrorAs(t, err, &got)
			require.ErrorIs(t, got, c.kind)
			require.Equal(t, c.line, got.Line, err)
			require.Equal(t, c.column, got.Column, err)
			require.ErrorContains(t, err, c.says)
		})
	}
}

func encoded(t testing.TB, e encoding.Encoding, text string) string {
	t.Helper()
	out, err := e.NewEncoder().String(text)
	require.NoError(t, err)
	return out
}

func gzipped(t testing.TB, text string) string {
	t.Helper()
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.String()
}

func jsonOf(t testing.TB, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return string(text)
}

func line(n int) ingest.Lines { return ingest.Lines{{First: n, Last: n}} }

func typed(name string, typ object.Type) options { return options{Columns: columns{name: {Type: typ}}} }
