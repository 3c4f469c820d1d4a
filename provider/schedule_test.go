package provider

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/paperdata"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// promptly is the number of blocks that a checkpoint takes to be accepted if nobody waits.
const promptly = 1 + auditBlocks

func defaultBudget(t *testing.T) *math.Int {
	t.Helper()
	daily, err := config.Default().FeeBudget()
	require.NoError(t, err)
	return &daily.Amount
}

// skipSimulatedDays leaves a test out of the run under the race detector. The model has one goroutine.
func skipSimulatedDays(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow")
	}
	t.Parallel()
}

// trickle appends one row every 101 blocks.
func (m *model) trickle(days int64) {
	for until := m.height + days*blocksPerDay; m.height < until; {
		m.append(1)
		m.run(101)
	}
}

func TestDefaultBudgetKeepsATrickleUnderAMillionADay(t *testing.T) {
	skipSimulatedDays(t)
	for _, test := range []struct {
		providers int
		objects   uint64
	}{{1, 1000}, {1, 190_000}, {3, 20_000}, {3, 190_000}} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			m := newModel(t, test.providers, defaultBudget(t))
			m.append(test.objects)
			m.run(100)
			start := m.height
			m.trickle(2)
			t.Logf("at most %d a day", m.worstDay(start))
			require.Less(t, m.worstDay(start), int64(1_000_000))
			require.Positive(t, m.worstDay(start))

			// The trickle has used all that it may, and an import is still taken up at once.
			m.append(2000)
			require.LessOrEqual(t, m.blocksUntilAudited(), promptly+int64(test.providers-1)*turnBlocks)
		})
	}
}

func TestATrickleCostsMillionsWithNoBudget(t *testing.T) {
	skipSimulatedDays(t)
	m := newModel(t, 1, nil)
	m.append(190_000)
	m.trickle(1)
	t.Logf("%d a day", m.worstDay(0))
	require.Greater(t, m.worstDay(0), int64(10_000_000))
}

func TestDefaultBudgetKeepsImportsPrompt(t *testing.T) {
	for _, rows := range []uint64{1, 30, 1000, 49_999, 150_001, 199_999, 450_000} {
		m := newModel(t, 1, defaultBudget(t))
		for left := rows; left > 0; left -= min(left, 50_000) {
			m.append(min(left, 50_000))
			require.EqualValues(t, promptly, m.blocksUntilAudited(), "%d rows", rows)
		}
	}
}

func TestWhatABudgetOfZeroStillCommitsTo(t *testing.T) {
	m := newModel(t, 1, new(math.ZeroInt()))
	m.append(49_999)
	m.run(200)
	require.Empty(t, m.commitments)
	require.Equal(t, []string{paperdata.Dataset}, m.providers[0].heldBack())

	m.append(1)
	require.EqualValues(t, promptly, m.blocksUntilAudited(), "checkpoint_objects new ones")
	m.append(149_999)
	require.EqualValues(t, promptly, m.blocksUntilAudited())
	m.append(1)
	require.EqualValues(t, promptly, m.blocksUntilAudited(), "a sealed segment, with one new object")
}

func TestNoEarningWindowIsMissed(t *testing.T) {
	skipSimulatedDays(t)
	m := newModel(t, 2, new(math.ZeroInt()))
	thrifty := m.providers[0].self
	m.providers[1].budget.daily = nil
	m.append(1000)
	m.trickle(2)

	retention := int64(m.account.params.Dataset.CheckpointRetention)
	var own []modelCommitment
	for _, c := range m.commitments {
		if c.Provider == thrifty {
			own = append(own, c)
			require.True(t, c.small, "it commits to an accepted digest")
		}
	}
	require.Len(t, own, 3*len(m.record.Indexes), "once in nine tenths of a window")
	for _, c := range m.commitments {
		covers := func(o modelCommitment) bool {
			return o.Target.Index == c.Target.Index && o.Target.End >= c.Target.End && o.Height <= c.Height+retention
		}
		require.True(t, c.Height+retention > m.height || slices.ContainsFunc(own, covers), "%s earns nothing", c.Target.Describe())
	}
}

func TestProvidersTakeTurns(t *testing.T) {
	const providers, checkpoints = 5, 30
	m := newModel(t, providers, nil)
	for range checkpoints {
		m.append(20_000)
		require.EqualValues(t, promptly, m.blocksUntilAudited(), "the first in rank does not wait")
		m.run(100)
	}
	full, small := m.tokens()
	require.Equal(t, checkpoints*len(m.record.Indexes), full)
	require.Equal(t, (providers-1)*full, small)
	leaders := map[string]bool{}
	for _, c := range m.commitments {
		leaders[c.Provider] = leaders[c.Provider] || !c.small
	}
	for provider, led := range leaders {
		require.True(t, led, "%s never goes first", provider)
	}
}

func TestTurnsUnderAWriterThatIsFasterThanAudits(t *testing.T) {
	m := newModel(t, 5, nil)
	for range 400 {
		m.append(10)
		m.run(1)
	}
	full, small := m.tokens()
	alone := newModel(t, 1, nil)
	for range 400 {
		alone.append(10)
		alone.run(1)
	}
	fullAlone, _ := alone.tokens()
	require.LessOrEqual(t, full, fullAlone*11/10)
	require.LessOrEqual(t, small, 4*full)
	for _, p := range m.providers {
		require.GreaterOrEqual(t, p.sent[indexSegment{dataset: paperdata.Dataset}], m.end-10*roundBlocks, "nobody is left far behind")
	}
}

func TestSilentProvidersDelayOnlyUntilARoundHasFinished(t *testing.T) {
	m := newModel(t, 50, nil)
	for _, p := range m.providers[1:] {
		p.running = false
	}
	m.append(100)
	delay := m.blocksUntilAudited() - promptly
	require.Positive(t, delay)
	require.LessOrEqual(t, delay, int64(lastTurn*turnBlocks))
	m.run(roundBlocks)
	for range 5 {
		m.append(100)
		require.EqualValues(t, promptly, m.blocksUntilAudited())
	}
}

func TestWaitingForAnotherProvider(t *testing.T) {
	for name, test := range map[string]struct {
		digest func(datasettypes.Target) object.Hash
		// older is set if the other commits to the checkpoint before the newest.
		older bool
		wait  int64
	}{
		"that never answers":       {trueDigest, false, longestWait - 1},
		"with a wrong digest":      {func(datasettypes.Target) object.Hash { return object.Hash{1} }, false, 0},
		"on an earlier checkpoint": {trueDigest, true, turnBlocks},
	} {
		t.Run(name, func(t *testing.T) {
			m := newModel(t, 1, nil)
			m.append(100)
			span := m.records.checkpoints[0].Summary.Span
			for i := range m.record.Indexes {
				target := datasettypes.Target{Dataset: paperdata.Dataset, Index: uint32(i), End: span.End}
				m.show("other", target, span, span.End, test.digest(target))
			}
			if test.older {
				m.append(100)
				require.LessOrEqual(t, m.blocksUntilAudited(), promptly+test.wait)
				return
			}
			require.Equal(t, promptly+test.wait, m.blocksUntilAudited())
		})
	}
}

func TestPeersLeaveOutThoseWhoCannotCommit(t *testing.T) {
	m := newModel(t, 0, nil)
	for _, provider := range []string{"self", "jailed", "active", "unlisted"} {
		m.show(provider, datasettypes.Target{}, datasettypes.Span{}, 0, object.Hash{})
	}
	registered := map[string]bool{"self": true, "jailed": false, "active": true, "new": true}
	require.Equal(t, []string{"active", "new", "unlisted"}, peersOf("self", m.records.commitments.recent, m.height, registered))
	require.Equal(t, []string{"active", "unlisted"}, peersOf("self", m.records.commitments.recent, m.height+roundBlocks, registered))
}
