package main

import (
	"bufio"
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/ingest"
)

// exportRow is a token transfer, as an export of a chain has it.
type exportRow struct {
	Block  uint64 `parquet:"block"`
	Millis int64  `parquet:"time,timestamp(millisecond)"`
	Sender string `parquet:"sender,dict"`
	Token  string `parquet:"token,dict"`
	Cents  int64  `parquet:"amount,decimal(2:18)"`
}

// fileCheck is what it took to scan a file and encode its rows.
type fileCheck struct {
	took time.Duration
	// heap is the most memory that was in use after a collection.
	heap uint64
	sum  [sha256.Size]byte
}

func measureFileFormats(h *harness) {
	csvFile, parquetFile := writeExports(h, h.sizes.export)
	table := report.Table{{"Format", "Size", "Time to check", "Largest heap"}}
	var checks []fileCheck
	for _, file := range []struct{ format, path string }{{"CSV", csvFile}, {"Parquet", parquetFile}} {
		best := checkFile(file.path)
		for range h.sizes.slowRepeats - 1 {
			best.took = min(best.took, checkFile(file.path).took)
		}
		checks = append(checks, best)
		table.Row(file.format, report.Bytes(must(os.Stat(file.path)).Size()), report.Duration(best.took), report.Bytes(best.heap))
	}
	require.Equal(h, checks[0].sum, checks[1].sum, "both files must give the same rows")
	got := ratio(checks[1].took, checks[0].took)
	h.Target(report.Target{
		Work: fmt.Sprintf("Checking %s rows of Parquet, against the same rows as CSV", report.Count(h.sizes.export)),
		Goal: "at most " + report.Times(1) + " the time", Measured: report.Times(got), Met: got <= 1,
	})
	h.Put("formats", table.String())
}

// writeExports writes the same rows as CSV and as Parquet.
func writeExports(h *harness, rows int) (csvFile, parquetFile string) {
	dir := h.TempDir()
	csvOut, parquetOut := must(os.Create(filepath.Join(dir, "rows.csv"))), must(os.Create(filepath.Join(dir, "rows.parquet")))
	text := bufio.NewWriter(csvOut)
	columns := parquet.NewGenericWriter[exportRow](parquetOut, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(1<<20))
	random := rand.New(rand.NewPCG(seed, 0))
	addresses := make([]string, 10_000)
	for i := range addresses {
		addresses[i] = fmt.Sprintf("0x%016x%016x%08x", random.Uint64(), random.Uint64(), random.Uint32())
	}
	fmt.Fprintln(text, "block,time,sender,token,amount")
	for n := range rows {
		block := uint64(n / 100)
		row := exportRow{
			Block: 17_000_000 + block, Millis: 1_680_000_000_000 + int64(block)*12_000,
			Sender: addresses[random.IntN(len(addresses))], Token: addresses[random.IntN(50)], Cents: random.Int64N(1e12),
		}
		must(columns.Write([]exportRow{row}))
		fmt.Fprintf(text, "%d,%s,%s,%s,%d.%02d\n", row.Block, time.UnixMilli(row.Millis).UTC().Format(time.RFC3339), row.Sender, row.Token, row.Cents/100, row.Cents%100)
	}
	for _, finish := range []func() error{text.Flush, columns.Close, csvOut.Close, parquetOut.Close} {
		check(finish())
	}
	return csvOut.Name(), parquetOut.Name()
}

// checkFile does what an import does before it asks the chain anything.
func checkFile(path string) (c fileCheck) {
	runtime.GC()
	live, sum, rows := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, sha256.New(), 0
	c.took = timed(func() {
		source := must(ingest.Open(path))
		defer source.Close()
		table := must(ingest.Scan(context.Background(), source, "export", ingest.Options{}))
		check(table.Encode(context.Background(), func(row []byte) error {
			if rows++; rows%10_000 == 1 {
				metrics.Read(live)
				c.heap = max(c.heap, live[0].Value.Uint64())
			}
			_, err := sum.Write(row)
			return err
		}))
	})
	sum.Sum(c.sum[:0])
	return c
}
