package provider

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/testutil/paperdata"
)

// lateJoiner returns a model in which one provider has had so many segments accepted, and a second
// has just started and has every commitment still to make.
func lateJoiner(tb testing.TB, segments uint64) (*model, *modelProvider) {
	tb.Helper()
	m := newModel(tb, 2, nil)
	joiner := m.providers[1]
	joiner.running = false
	m.append(segments * m.account.params.Dataset.SegmentObjects)
	m.run(lastTurn*turnBlocks + promptly)
	require.True(tb, m.audited())
	return m, joiner
}

func TestPlanOfManySegments(t *testing.T) {
	const segments = 1000
	m, joiner := lateJoiner(t, segments)
	trees := segments * len(m.record.Indexes)
	p, err := makePlan(&m.records, m.input(joiner))
	require.NoError(t, err)
	require.Len(t, p.trees, trees)
	require.Len(t, p.accepted, trees)
	require.Len(t, p.work, trees)
	require.Len(t, m.records.commitments.recent, recentPages*chain.PageSize)

	p, err = makePlan(&m.records, m.input(m.providers[0]))
	require.NoError(t, err)
	require.Empty(t, p.work, "it has committed to them all")
}

// BenchmarkPlan times a new plan and the scheduler's pass over it, with three indexes.
func BenchmarkPlan(b *testing.B) {
	for _, segments := range []uint64{100, 1000} {
		b.Run(fmt.Sprint(segments, " segments"), func(b *testing.B) {
			m, joiner := lateJoiner(b, segments)
			m.replan(joiner)
			for b.Loop() {
				p, err := makePlan(&m.records, m.input(joiner))
				require.NoError(b, err)
				due := joiner.due(&view{height: m.height, account: m.account, plans: map[string]*plan{paperdata.Dataset: p}})
				require.Equal(b, len(p.trees), len(due)) //nolint:testifylint // Len would print every item
			}
		})
	}
}

func TestOldSegmentsThatWereAcceptedLatelyStillGetCommitments(t *testing.T) {
	m := newModel(t, 2, nil)
	joiner := m.providers[1]
	joiner.running = false
	m.append(2 * m.account.params.Dataset.SegmentObjects)
	m.height += 30 * blocksPerDay
	m.run(lastTurn*turnBlocks + promptly)
	// After a restart, later commitments can have pushed these out of the recent ones.
	m.records.commitments = commitmentLog{}
	work := func() int {
		p, err := makePlan(&m.records, m.input(joiner))
		require.NoError(t, err)
		return len(p.work)
	}
	require.Equal(t, 2*len(m.record.Indexes), work())
	m.height += int64(m.account.params.Dataset.CheckpointRetention)
	require.Zero(t, work(), "the earning windows have closed")
}
