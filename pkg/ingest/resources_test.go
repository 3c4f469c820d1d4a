package ingest_test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ingest"
)

func TestOnlyTheNodeLinksTheFileLibraries(t *testing.T) {
	dependencies := func(program string) string {
		listed, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "github.com/eveca/eveca/cmd/"+program).CombinedOutput()
		require.NoError(t, err, "%s", listed)
		return string(listed)
	}
	node, others := dependencies("evecad"), dependencies("eveca")+dependencies("eveca-sp")
	for _, library := range []string{"github.com/parquet-go/", "github.com/xuri/", "github.com/eveca/eveca/pkg/ingest"} {
		require.Contains(t, node, library)
		require.NotContains(t, others, library)
	}
}

// Each file holds 48 MB of text that does not repeat, in one row group or one table of shared strings.
func TestMemoryDoesNotGrowWithTheFile(t *testing.T) {
	const rows, mostHeap = 6000, 24 << 20
	text := func(n int) string { return fmt.Sprintf("row %d %s", n, strings.Repeat("x", 8000)) }
	for name, write := range map[string]func(io.Writer){
		"a.csv.zst": func(out io.Writer) {
			packed, err := zstd.NewWriter(out, zstd.WithEncoderLevel(zstd.SpeedFastest))
			require.NoError(t, err)
			fmt.Fprintln(packed, "v")
			for n := range rows {
				fmt.Fprintln(packed, text(n))
			}
			require.NoError(t, packed.Close())
		},
		"a.parquet": func(out io.Writer) {
			w := parquet.NewGenericWriter[struct{ V string }](out, parquet.Compression(&parquet.Snappy))
			for n := range rows {
				_, err := w.Write([]struct{ V string }{{text(n)}})
				require.NoError(t, err)
			}
			require.NoError(t, w.Close())
		},
		"a.xlsx": func(out io.Writer) {
			b := newBook(t, []any{"v"})
			for n := range rows {
				require.NoError(t, b.SetCellStr(firstSheet, fmt.Sprintf("A%d", n+2), text(n)))
			}
			require.NoError(t, b.Write(out))
		},
	} {
		t.Run(name, func(t *testing.T) {
			file, err := os.Create(filepath.Join(t.TempDir(), name))
			require.NoError(t, err)
			out := bufio.NewWriter(file)
			write(out)
			require.NoError(t, out.Flush())
			require.NoError(t, file.Close())

			before, read := liveHeap(), 0
			source, err := ingest.Open(file.Name())
			require.NoError(t, err)
			defer source.Close()
			table, err := ingest.Scan(t.Context(), source, "test", options{})
			require.NoError(t, err)
			require.NoError(t, table.Encode(t.Context(), func([]byte) error {
				if read++; read%(rows/2) == 0 {
					require.Less(t, liveHeap()-before, int64(mostHeap))
				}
				return nil
			}))
			require.Equal(t, rows, read)
		})
	}
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
