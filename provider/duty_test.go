package provider

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider/chain"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// validatorsWith returns validators with falling powers. The i-th has the watcher "wi", or none if its power is given as negative.
func validatorsWith(powers ...int64) *chain.Validators {
	set := &chain.Validators{}
	for i, power := range powers {
		v := audittypes.ValidatorPower{Validator: fmt.Sprint("v", i), Power: max(power, -power)}
		if set.TotalPower += v.Power; power > 0 {
			v.Watcher = fmt.Sprint("w", i)
		}
		set.Validators = append(set.Validators, v)
	}
	return set
}

func TestTheFewestWatchersThatPassAThirdGoFirst(t *testing.T) {
	for name, c := range map[string]struct{ powers, turns []int64 }{
		"alone":                {[]int64{1}, []int64{0}},
		"exactly a third":      {[]int64{100, 100, 100}, []int64{0, 0, 2}},
		"just over a third":    {[]int64{101, 100, 100}, []int64{0, 1, 3}},
		"twelve equal":         {[]int64{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, []int64{0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 3}},
		"the largest has none": {[]int64{-40, 30, 20, 10}, []int64{0, 0, 1}},
	} {
		set := validatorsWith(c.powers...)
		var turns []int64
		for i := range c.powers {
			for _, d := range dutiesOf(set, fmt.Sprint("w", i), "") {
				turns = append(turns, d.turn)
			}
		}
		require.Equal(t, c.turns, turns, name)
	}
}

func TestAValidatorThatNamesAnothersKeyTakesNothingFromIt(t *testing.T) {
	set := validatorsWith(60, 40)
	set.Validators[0].Watcher = "w1"
	require.Equal(t, []duty{{"v0", 60, 0}, {"v1", 40, 2}}, dutiesOf(set, "w1", ""))
	require.Equal(t, []duty{{"v1", 40, 2}}, dutiesOf(set, "w1", "v1"))
}

func TestALaterTurnBuildsOnlyPinsThatAreStillThere(t *testing.T) {
	m, _ := lateJoiner(t, 1)
	accepted := m.records.accepted[0].Digests[0]
	pinned := audittypes.Pin{Span: accepted.Span, Entries: accepted.Entries, Digest: accepted.Digest, Height: m.height, Deadline: m.height + 300}
	// counts returns how many pinned and how many other digests a watcher builds, so many blocks after the pin.
	counts := func(turn, after int64) []int {
		m.records.pins = []audittypes.PinStatus{{Pin: pinned}}
		p, err := makePlan(&m.records, planInput{watch: true})
		require.NoError(t, err)
		require.Empty(t, p.trees)
		v := &view{height: pinned.Height + after, duties: []duty{{turn: turn}}, plans: map[string]*plan{"": p}}
		pins, others, _ := new(pinWatcher).due(v)
		return []int{len(pins), len(others)}
	}
	require.Equal(t, []int{1, len(m.record.Indexes)}, counts(0, 0))
	require.Equal(t, []int{1, 0}, counts(0, recheckBlocks))
	require.Equal(t, []int{0, 0}, counts(2, 2*watcherTurnBlocks-1))
	require.Equal(t, []int{1, 0}, counts(2, 2*watcherTurnBlocks))

	pinned.Deadline = pinned.Height + 12
	require.Equal(t, []int{0, 0}, counts(lastWatcherTurn, 5))
	require.Equal(t, []int{1, 0}, counts(lastWatcherTurn, 6), "every turn comes well before a near deadline")
}
