package clienttest

import (
	"fmt"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

// CreateSample makes a dataset with the fields n, score, note and tags.
func (c *Chain) CreateSample(name string, indexes ...[]string) *Dataset {
	c.t.Helper()
	return c.Create(name, []object.Field{
		{Name: "n", Type: object.TypeNumber},
		{Name: "score", Type: object.TypeNumber},
		{Name: "note", Type: object.TypeString},
		{Name: "tags", Type: object.TypeKeywords},
	}, indexes...)
}

// Score is the score of the sample row with this n. Each of 0 to 99 comes once in a hundred rows.
func Score(n int) int { return n * 37 % 100 }

// AppendSample adds rows whose n is their id, with notes padded by so many bytes.
func (d *Dataset) AppendSample(count, padding int) {
	t := d.chain.t
	t.Helper()
	var rows [][]byte
	for n := len(d.Objects); len(rows) < count; n++ {
		note, err := object.String(fmt.Sprintf("note-%d%*s", n, padding, ""))
		require.NoError(t, err)
		tags, err := object.Keywords("all", fmt.Sprint("t", n%3))
		require.NoError(t, err)
		row, err := d.Schema.EncodeRow([]object.Value{object.Uint(uint64(n)), object.Uint(uint64(Score(n))), note, tags})
		require.NoError(t, err)
		rows = append(rows, row)
	}
	d.Append(rows)
}
