package main

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/testutil/paperdata"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// importTimes holds times since the start of the import command.
type importTimes struct {
	imported, audited time.Duration
	// restart is the time from starting the provider's process again to a verified answer.
	restart time.Duration
}

func measureImport(h *harness) {
	const goal = 40
	buildPrograms(h)
	file := writeCSV(h, records(h.sizes.segment))
	table := report.Table{{"Indexes", "Every row in a block", "Every index audited", "SQLite", "Provider's restart to a verified answer"}}
	for _, row := range []tableRow{tableRows()[0], tableRows()[2]} {
		var ours importTimes
		h.scope(func() { ours = importOnDevnet(h, file, paperdata.IndexNames()[:len(row.indexes)]) })
		sqlite := least(h.sizes.slowRepeats, func() { loadSQLite(h, file, len(row.indexes)) })
		got := ratio(ours.audited, sqlite)
		table.Row(row.name, report.Duration(ours.imported), report.Duration(ours.audited), report.Duration(sqlite), report.Duration(ours.restart))
		h.Target(report.Target{
			Work: fmt.Sprintf("%s rows from file to audited, indexes %s", report.Count(h.sizes.segment), row.name),
			Goal: "at most " + report.Times(goal) + " SQLite's time", Measured: report.Times(got), Met: got <= goal,
		})
	}
	h.Put("import", table.String())
}

// buildPrograms builds the three programs, unless -bin has named them.
func buildPrograms(h *harness) {
	if h.bin == "" {
		h.bin = h.TempDir()
		output(exec.Command("go", "build", "-o", h.bin, "github.com/eveca/eveca/cmd/..."))
	}
}

// startDevnet starts a default devnet. It and the context end with the section or its scope.
func startDevnet(h *harness) (context.Context, *devnet.Devnet) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	h.Cleanup(cancel)
	d := must(devnet.Start(ctx, devnet.Options{Dir: h.TempDir(), BasePort: devnet.AnyPort, BinDir: h.bin}))
	h.Cleanup(func() { check(d.Stop()) })
	return ctx, d
}

// importPaper imports a file that writeCSV made.
func importPaper(ctx context.Context, d *devnet.Devnet, file string, indexes []string) {
	args := []string{"tx", "dataset", "import", paperdata.Dataset, file, "--split", "tags=;", "--from", "alice", "--yes"}
	for _, index := range indexes {
		args = append(args, "--index", index)
	}
	output(d.Command(ctx, d.Binaries.Node, args...))
}

func importOnDevnet(h *harness, file string, indexes []string) (t importTimes) {
	ctx, d := startDevnet(h)
	start := time.Now()
	importPaper(ctx, d, file, indexes)
	t.imported = time.Since(start)
	awaitAudit(ctx, d.Node(), len(indexes), uint64(h.sizes.segment))
	t.audited = time.Since(start)

	awaitExact(ctx, d)
	d.Providers[0].Stop()
	t.restart = timed(func() {
		d.Providers[0].Start()
		count := "SELECT COUNT(*) FROM paper WHERE amount >= 0"
		answer := output(d.Command(ctx, d.Binaries.Client, "query", "--wait", "-o", "csv", count))
		require.Contains(h, answer, "\n"+strconv.Itoa(h.sizes.segment))
	})
	return t
}

// awaitExact returns once a query with no flag can use every index of the paper's dataset.
func awaitExact(ctx context.Context, d *devnet.Devnet) {
	output(d.Command(ctx, d.Binaries.Client, "query", "--wait", "SELECT COUNT(*) FROM "+paperdata.Dataset))
}

// awaitAudit returns once every index has an accepted digest that ends with the last object.
func awaitAudit(ctx context.Context, node string, indexes int, objects uint64) {
	const poll = 25 * time.Millisecond
	conn := must(noderpc.New(node))
	defer conn.Close()
	behind := func(index audittypes.AcceptedIndex) bool { return index.At(objects) == nil }
	for {
		reply := must(audittypes.NewQueryClient(conn).Accepted(ctx, &audittypes.QueryAcceptedRequest{Dataset: paperdata.Dataset}))
		if len(reply.Indexes) == indexes && !slices.ContainsFunc(reply.Indexes, behind) {
			return
		}
		time.Sleep(poll)
	}
}

func output(cmd *exec.Cmd) string {
	text, err := cmd.CombinedOutput()
	if err != nil {
		check(fmt.Errorf("%s: %w\n%s", cmd, err, text))
	}
	return string(text)
}
