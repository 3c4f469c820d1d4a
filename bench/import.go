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
	imported, audited, exact time.Duration
	// restart is the time from starting the provider's process again to a verified answer.
	restart time.Duration
}

func measureImport(h *harness) {
	const goal, exactGoal = 40, 1.5
	buildPrograms(h)
	file := writeCSV(h, records(h.sizes.segment))
	table := report.Table{{"Indexes", "Every row in a block", "Every index audited", "Every index exact", "SQLite", "Provider's restart to a verified answer"}}
	for _, row := range []tableRow{tableRows()[0], tableRows()[2]} {
		var ours importTimes
		indexes := paperdata.IndexNames()[:len(row.indexes)]
		h.scope(func() { ours.imported, ours.audited = importUnwatched(h, file, indexes) })
		h.scope(func() { ours.exact, ours.restart = importWatched(h, file, indexes) })
		sqlite := least(h.sizes.slowRepeats, func() { loadSQLite(h, file, len(row.indexes)) })
		got := ratio(ours.audited, sqlite)
		table.Row(row.name, report.Duration(ours.imported), report.Duration(ours.audited), report.Duration(ours.exact),
			report.Duration(sqlite), report.Duration(ours.restart))
		h.Target(report.Target{
			Work: fmt.Sprintf("%s rows from file to audited, indexes %s", report.Count(h.sizes.segment), row.name),
			Goal: "at most " + report.Times(goal) + " SQLite's time", Measured: report.Times(got), Met: got <= goal,
		})
		if got := ratio(ours.exact, ours.audited); len(row.indexes) == len(paperdata.IndexNames()) {
			h.Target(report.Target{
				Work: fmt.Sprintf("%s rows from file to exact, indexes %s", report.Count(h.sizes.segment), row.name),
				Goal: "at most " + report.Times(exactGoal) + " the time to sampled with no watcher", Measured: report.Times(got), Met: got <= exactGoal,
			})
		}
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

// importUnwatched stops the watcher, whose share of the cores would slow the time that it is compared with.
func importUnwatched(h *harness, file string, indexes []string) (imported, audited time.Duration) {
	ctx, d := startDevnet(h)
	d.Watchers[0].Stop()
	start := time.Now()
	importPaper(ctx, d, file, indexes)
	imported = time.Since(start)
	awaitAccepted(ctx, d.Node(), len(indexes), func(index audittypes.AcceptedIndex) bool { return index.At(uint64(h.sizes.segment)) != nil })
	return imported, time.Since(start)
}

func importWatched(h *harness, file string, indexes []string) (exact, restart time.Duration) {
	ctx, d := startDevnet(h)
	exact = timed(func() {
		importPaper(ctx, d, file, indexes)
		awaitExact(ctx, d.Node(), len(indexes), uint64(h.sizes.segment))
	})
	d.Providers[0].Stop()
	restart = timed(func() {
		d.Providers[0].Start()
		count := "SELECT COUNT(*) FROM paper WHERE amount >= 0"
		answer := output(d.Command(ctx, d.Binaries.Client, "query", "--wait", "-o", "csv", count))
		require.Contains(h, answer, "\n"+strconv.Itoa(h.sizes.segment))
	})
	return exact, restart
}

// awaitExact returns once every index has an exact digest that ends with the last object.
func awaitExact(ctx context.Context, node string, indexes int, objects uint64) {
	awaitAccepted(ctx, node, indexes, func(index audittypes.AcceptedIndex) bool {
		return index.At(objects).GetAssurance() == audittypes.AssuranceExact
	})
}

// awaitAccepted returns once the accepted digests of every index meet a condition.
func awaitAccepted(ctx context.Context, node string, indexes int, done func(audittypes.AcceptedIndex) bool) {
	const poll = 25 * time.Millisecond
	conn := must(noderpc.New(node))
	defer conn.Close()
	behind := func(index audittypes.AcceptedIndex) bool { return !done(index) }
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
