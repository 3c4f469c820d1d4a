package soak

import (
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"
	"time"

	pruningtypes "cosmossdk.io/store/pruning/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

var (
	blocks = flag.Int("blocks", 3000, "how many random blocks to run")
	seed   = flag.Uint64("seed", 1, "the seed of the history")
)

const (
	periods = 10
	// maxPolledBlocks is how many blocks the sidecar follows at the end of each period of a long run.
	maxPolledBlocks = 200
	// blocksPerBookCheck spaces out the check of the books, which reads all of the modules' state.
	blocksPerBookCheck = 250
	// maxGrowth bounds a cost at the end of the run, as a multiple of the cost at its start. One
	// that grew in proportion to age would be three times as high.
	maxGrowth = 1.5
	// timedRun is the length from which times are compared too. Counts are compared in every run.
	timedRun = 100_000
)

// frugal keeps few versions of the state, which is in memory, and caches few of its nodes. Otherwise a long run takes over 20 GB.
var frugal = []func(*baseapp.BaseApp){
	baseapp.SetPruning(pruningtypes.NewCustomPruningOptions(2, 10)), baseapp.SetIAVLSyncPruning(true), baseapp.SetIAVLCacheSize(50_000),
}

// period holds the costs of a tenth of the run.
type period struct {
	lastBlock int
	// blockWork and pollWork are the mean numbers of store operations for each block.
	blockWork, pollWork float64
	// The times are the processor time of FinalizeBlock and Commit.
	meanTime, medianTime time.Duration
}

func TestSoak(t *testing.T) {
	require.GreaterOrEqual(t, *blocks, 1000, "-blocks")
	defer debug.SetGCPercent(debug.SetGCPercent(300))
	runtime.LockOSThread() // for threadTime
	defer runtime.UnlockOSThread()
	work := newWorkCounter()
	world := scenario.V1.Upgraded(t, testapp.Options{InterBlockCache: work, BaseApp: frugal})
	crowd := scenario.NewCrowd(world, scenario.CrowdOptions{Seed: *seed, Honest: 12, Cheats: 8, IdleBlocks: 6})
	r := &run{Crowd: crowd, work: work, sidecar: newSidecar(t, crowd, work), history: scenario.NewHistoryCheck(t, world.Chain)}

	var costs []period
	for range periods {
		costs = append(costs, r.period(*blocks/periods))
		t.Logf("at block %d, a block takes %s", r.blocks, costs[len(costs)-1].meanTime)
	}
	r.RequireSound()
	require.Positive(t, r.AuditState().Progress.FallbackTurn, "the fallback never ran")
	for _, name := range r.Honest {
		provider := r.Provider(name)
		require.False(t, provider.Jailed, name)
		require.EqualValues(t, scenario.Bond, provider.Bond.Amount.Int64(), name)
	}
	t.Logf("%d blocks and %d transactions, with seed %d\n%s\n%s", r.blocks, r.transactions, *seed, costTable(costs), requireVariety(t, r.Seen))

	requireFlat(t, "store operations of a block", costs, func(p period) float64 { return p.blockWork })
	requireFlat(t, "store operations of a sidecar's poll", costs, func(p period) float64 { return p.pollWork })
	if *blocks >= timedRun {
		requireFlat(t, "time of a block", costs, func(p period) float64 { return p.meanTime.Seconds() })
	}
	// The second node has no object log.
	r.Replay()
}

// The crowd has a steady stream of rows, unequal stakes that move, and watchers with under a third
// of the power that are mostly down.
func TestNothingIsRebuiltWhileWatchersRunAndNobodyCheats(t *testing.T) {
	world := scenario.New(t, testapp.Options{BaseApp: frugal})
	crowd := scenario.NewCrowd(world, scenario.CrowdOptions{Seed: *seed, Honest: 3})
	for range *blocks / 3 {
		crowd.Step()
	}
	crowd.RequireSound()
	require.Greater(t, crowd.Seen["endorsed"], *blocks/100)
	require.Positive(t, crowd.Seen["stake moved"])
	require.Zero(t, crowd.Seen["eveca.audit.v1.EventOverdue"])
	require.Zero(t, crowd.Seen["eveca.audit.v1.EventRebuilt"])
}

func TestThePapersSchemeRunsAsASetting(t *testing.T) {
	crowd := scenario.NewCrowd(scenario.New(t, testapp.Options{BaseApp: frugal}), scenario.CrowdOptions{Seed: *seed, Honest: 2, Cheats: 3, PaperScheme: true})
	for range *blocks / 6 {
		crowd.Step()
	}
	crowd.RequireSound()
	for _, what := range []string{"passed", "faulty", "won dispute", "eveca.audit.v1.EventOverdue"} {
		require.Positive(t, crowd.Seen[what], "the history has no %s", what)
	}
	require.Zero(t, crowd.Seen["endorsed"])
	require.Zero(t, crowd.AuditState().Progress.FallbackTurn, "the fallback has run")
}

type run struct {
	*scenario.Crowd
	work                 *workCounter
	sidecar              *sidecar
	history              *scenario.HistoryCheck
	blocks, transactions int
}

func (r *run) period(length int) period {
	var (
		times []time.Duration
		total time.Duration
		work  int
	)
	step := func() {
		block := r.Next()
		before, started := r.work.operations, threadTime()
		response := r.Run(block)
		elapsed := threadTime() - started
		times, total, work = append(times, elapsed), total+elapsed, work+r.work.operations-before
		r.Observe(block, response)
		r.history.Observe(block, response)
		r.transactions += len(block.Txs)
		if r.blocks++; r.blocks%blocksPerBookCheck == 0 {
			r.RequireSound()
			r.history.RequireComplete()
		}
	}
	polledBlocks := min(maxPolledBlocks, length/8)
	for range length - polledBlocks {
		step()
	}
	pollWork := r.sidecar.follow(polledBlocks, step)
	slices.Sort(times)
	return period{
		lastBlock: r.blocks, blockWork: float64(work) / float64(length), pollWork: float64(pollWork) / float64(polledBlocks),
		meanTime: total / time.Duration(length), medianTime: times[length/2],
	}
}

// threadTime returns the processor time that this thread has used. Unlike the clock, it leaves out
// whatever else the machine does during a long run.
func threadTime() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		panic(err)
	}
	return time.Duration(now.Nano())
}

// requireFlat compares the last three periods with the three after the first, in which the
// chain is still filling up.
func requireFlat(t *testing.T, what string, costs []period, cost func(period) float64) {
	var early, late float64
	for i := range 3 {
		early, late = early+cost(costs[1+i]), late+cost(costs[len(costs)-1-i])
	}
	require.Positive(t, early, what)
	t.Logf("%s, late ÷ early: %.2f", what, late/early)
	require.LessOrEqual(t, late/early, maxGrowth, "the %s grew with the chain's age", what)
}

// requireVariety requires the history to hold every kind of event that the soak is for, and lists their counts.
func requireVariety(t *testing.T, seen map[string]int) string {
	var counts []string
	for _, what := range []string{
		"passed", "late", "faulty", "adaptive", "small token", "paid token", "won dispute", "proposal_passed",
		"endorsed", "overruled", "stake moved", "eveca.audit.v1.EventOverdue",
		"eveca.audit.v1.EventCertificationQueued", "eveca.audit.v1.EventRewarded", "eveca.spregistry.v1.EventUnbonded",
	} {
		require.Positive(t, seen[what], "the history has no %s", what)
		counts = append(counts, fmt.Sprintf("%s: %d", what[strings.LastIndex(what, ".")+1:], seen[what]))
	}
	return strings.Join(counts, ", ")
}

func costTable(costs []period) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "up to block\tmean time\tmedian time\toperations a block\toperations a poll\t")
	for _, p := range costs {
		fmt.Fprintf(table, "%d\t%s\t%s\t%.0f\t%.0f\t\n",
			p.lastBlock, p.meanTime.Round(time.Microsecond), p.medianTime.Round(time.Microsecond), p.blockWork, p.pollWork)
	}
	_ = table.Flush() // a strings.Builder cannot fail
	return text.String()
}
