package ingest_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// BenchmarkRead scans and encodes 200,000 rows of a number, a time, a string and keywords.
func BenchmarkRead(b *testing.B) {
	const rows = 200_000
	for _, c := range []struct {
		name, header, row string
		options           options
	}{
		{"csv", "id,amount,at,city,tags\n", "%d,%d.%02d,2024-03-%02d 10:00:00,city%d,k%d;k%d;k%d\n", options{Columns: columns{"tags": {Split: ";"}}}},
		{"jsonl", "", `{"id":%d,"amount":%d.%02d,"at":"2024-03-%02dT10:00:00Z","city":"city%d","tags":["k%d","k%d","k%d"]}` + "\n", options{}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var file strings.Builder
			file.WriteString(c.header)
			random := rand.New(rand.NewPCG(1, 2))
			for i := range rows {
				fmt.Fprintf(&file, c.row, i, random.IntN(1e6), random.IntN(100), 1+random.IntN(28), random.IntN(50),
					random.IntN(400), random.IntN(400), random.IntN(400))
			}
			b.SetBytes(int64(file.Len()))
			for b.Loop() {
				got, err := load(b, file.String(), c.options)
				require.NoError(b, err)
				require.Len(b, got.rows, rows)
			}
		})
	}
}
