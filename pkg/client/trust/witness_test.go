package trust

import (
	"testing"
	"time"

	"github.com/cometbft/cometbft/evidence"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/cometrpc"
)

func reporting(c chain) chain {
	c.reported = make(chan cmttypes.Evidence, 8)
	return c
}

// requireEvidence checks the one report that a chain's node has had as that node would, when at the height tip.
func (c chain) requireEvidence(t *testing.T, tip int64) *cmttypes.LightClientAttackEvidence {
	t.Helper()
	require.Len(t, c.reported, 1)
	attack := (<-c.reported).(*cmttypes.LightClientAttackEvidence)
	require.NoError(t, attack.ValidateBasic())
	common, own := c.block(t, attack.CommonHeight), c.block(t, min(attack.ConflictingBlock.Height, tip))
	require.Equal(t, common.Time, attack.Timestamp)
	require.NoError(t, evidence.VerifyLightClientAttack(attack, common.SignedHeader, own.SignedHeader, common.ValidatorSet, time.Time{}, 0))
	require.Len(t, attack.ByzantineValidators, 3)
	return attack
}

func TestEachSideOfAForkIsToldOfTheOther(t *testing.T) {
	for name, test := range map[string]struct {
		honest, forged chain
		// equivocation is set if the headers differ in nothing that follows from the block before.
		equivocation bool
	}{
		"another state": {honest: steady("abc"), forged: chain{state: "other"}},
		"another time":  {honest: steady("abc"), forged: chain{early: time.Millisecond}, equivocation: true},
		"several steps": {honest: steady("abc").thenAfter(30, "def"), forged: chain{state: "other"}},
	} {
		t.Run(name, func(t *testing.T) {
			test.forged.validators, test.forged.forkAfter = test.honest.validators, 40
			honest, forged := reporting(test.honest), reporting(test.forged)
			f := follower(forged.serve(t, 50))
			f.Witnesses = []cometrpc.Node{honest.serve(t, 50)}
			_, err := f.Latest(t.Context(), honest.trustedAt(t, 1), 0)
			require.ErrorIs(t, err, ErrFork)

			attack := honest.requireEvidence(t, 50)
			require.Equal(t, forged.block(t, 50).Hash(), attack.ConflictingBlock.Hash())
			require.Equal(t, test.equivocation, attack.CommonHeight == 50)
			require.Equal(t, honest.block(t, 50).Hash(), forged.requireEvidence(t, 50).ConflictingBlock.Hash())
		})
	}
}

// thenAfter replaces all the validators after a height.
func (c chain) thenAfter(last int64, letters string) chain {
	before := c.validators
	c.validators = func(height int64) string {
		if height > last {
			return letters
		}
		return before(height)
	}
	return c
}

func TestAHeaderFromAHeightThatTheChainHasNotReached(t *testing.T) {
	honest, forged := reporting(steady("abc")), steady("abc")
	// Block 200 bears the time of the real block 51, which the honest witness shows when it is asked again.
	forged.state, forged.early, forged.forkAfter = "other", 149*time.Second, 160
	f := follower(forged.serve(t, 200))
	f.Timeout = 5 * time.Second
	f.Witnesses = []cometrpc.Node{forged.serve(t, 200), honest.serve(t, 50)}
	_, err := f.Latest(t.Context(), honest.trustedAt(t, 1), 0)
	require.ErrorIs(t, err, ErrFork)
	require.EqualValues(t, 200, honest.requireEvidence(t, 51).ConflictingBlock.Height)
}

func TestAWitnessThatIsOnlyBehindAccusesNobody(t *testing.T) {
	honest, warnings := reporting(steady("abc")), 0
	f := follower(honest.serve(t, 200))
	f.Timeout, f.Warn = 500*time.Millisecond, func(error) { warnings++ }
	f.Witnesses = []cometrpc.Node{honest.serve(t, 50)}
	_, err := f.Latest(t.Context(), honest.trustedAt(t, 1), 0)
	require.ErrorIs(t, err, ErrNoWitness)
	require.Equal(t, 1, warnings)
	require.Empty(t, honest.reported)
}

func TestAWitnessHasTimeToPassAHeadersDate(t *testing.T) {
	f, c := follower(cometrpc.Node{}), steady("abc")
	require.Equal(t, witnessTimeout, f.catchUpTime(c.block(t, 200)))
	require.Equal(t, 29*time.Second+2*witnessTimeout, f.catchUpTime(c.block(t, 329)))
}
