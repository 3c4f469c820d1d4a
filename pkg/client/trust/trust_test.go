package trust

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cometbft/cometbft/crypto/ed25519"
	"github.com/cometbft/cometbft/light"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/eveca/eveca/internal/protoshape"
)

func TestLatestFollowsChangingValidators(t *testing.T) {
	c := rotating()
	block, err := follower(c.serve(t, 200)).Latest(t.Context(), c.trustedAt(t, 1), 201)
	require.NoError(t, err)
	require.Equal(t, c.block(t, 201).Hash(), block.Hash())

	c.earliest = 190
	_, err = follower(c.serve(t, 200)).Latest(t.Context(), c.trustedAt(t, 1), 201)
	require.ErrorIs(t, err, ErrUntrusted)
}

func TestLatestRejectsAChainOfOtherValidators(t *testing.T) {
	// A third of the trusted power is not more than a third.
	for _, forgers := range []string{"xyz", "axy"} {
		_, err := follower(steady(forgers).serve(t, 200)).Latest(t.Context(), steady("abc").trustedAt(t, 1), 0)
		var rejected *HeaderError
		require.ErrorAs(t, err, &rejected)
		require.Len(t, rejected.Blocks, 1)
	}
}

func TestLatestRejectsTheFuture(t *testing.T) {
	c := steady("abc")
	_, err := follower(c.serve(t, 1000)).Latest(t.Context(), c.trustedAt(t, 1), 0)
	require.ErrorAs(t, err, new(*HeaderError))
}

func TestLatestOnAHaltedChain(t *testing.T) {
	c := steady("abc")
	f := follower(c.serve(t, 10))
	f.Timeout = 100 * time.Millisecond
	_, err := f.Latest(t.Context(), c.trustedAt(t, 1), 11)
	require.NoError(t, err)

	_, err = f.Latest(t.Context(), c.trustedAt(t, 1), 12)
	require.ErrorIs(t, err, ErrNoBlock)
	f.Now = func() time.Time { return began.Add(2 * time.Hour) }
	_, err = f.Latest(t.Context(), c.trustedAt(t, 1), 12)
	require.ErrorIs(t, err, ErrStale)
}

// step repeats the rules of CometBFT's light package, so the two must agree.
func TestStepAgreesWithCometBFT(t *testing.T) {
	chains, accepted := []chain{rotating(), steady("abc"), steady("axy")}, 0
	for _, from := range []int64{8, 9, 10} {
		trusted := chains[0].block(t, from)
		for _, c := range chains {
			for _, to := range []int64{7, 9, 10, 11, 19, 20, 31} {
				for _, now := range []time.Time{timeOf(to - 31), timeOf(to - 30), timeOf(to - 29), timeOf(from).Add(settings.TrustingPeriod)} {
					next := c.block(t, to)
					want := light.Verify(trusted.SignedHeader, trusted.ValidatorSet, next.SignedHeader, next.ValidatorSet,
						settings.TrustingPeriod, now, maxClockDrift, light.DefaultTrustLevel)
					got := step(trusted, next, settings.TrustingPeriod, now)
					require.Equal(t, want == nil, got == nil, "%d to %d at %s: %v, %v", from, to, now, want, got)
					require.Equal(t, errors.As(want, new(light.ErrNewValSetCantBeTrusted)), errors.As(got, new(cmttypes.ErrNotEnoughVotingPowerSigned)))
					if got == nil {
						accepted++
					}
				}
			}
		}
	}
	require.Greater(t, accepted, 10)
}

func TestWitnesses(t *testing.T) {
	honest, fork, forger := steady("abc"), steady("abc"), steady("xyz")
	fork.state = "other"
	next := func(witnesses ...chain) (warnings int, err error) {
		f := follower(honest.serve(t, 50))
		f.Warn = func(error) { warnings++ }
		for _, witness := range witnesses {
			f.Witnesses = append(f.Witnesses, witness.serve(t, 50))
		}
		_, err = f.Latest(t.Context(), honest.trustedAt(t, 1), 0)
		return warnings, err
	}

	warnings, err := next(forger, honest)
	require.NoError(t, err)
	require.Equal(t, 1, warnings)
	_, err = next(forger)
	require.ErrorIs(t, err, ErrNoWitness)

	_, err = next(honest, fork)
	var rejected *HeaderError
	require.ErrorAs(t, err, &rejected)
	require.ErrorIs(t, err, ErrFork)
	require.Len(t, rejected.Blocks, 2)
}

func TestBootstrap(t *testing.T) {
	parse := func(text string) Root {
		genesis, err := ParseGenesis(strings.NewReader(text))
		require.NoError(t, err)
		return genesis
	}
	exported := parse(fmt.Sprintf(`{"chain_id": "test", "genesis_time": "2030-01-01T00:00:00Z", "initial_height": "100",
		"consensus": {"validators": [{"pub_key": {"value": %s}, "power": "10"}]}}`, keyJSON('a')))
	pruned, prunedRotating := steady("abc"), rotating()
	pruned.earliest, prunedRotating.earliest = 190, 190

	for name, test := range map[string]struct {
		chain  chain
		height int64
		root   Root
		fault  string
	}{
		"at the first block":          {steady("abc"), 1, parse(genesisOf("abc")), ""},
		"before the first block":      {steady("abc"), 0, parse(genesisOf("abc")), ""},
		"on a pruned node":            {pruned, 200, parse(genesisOf("abc")), ""},
		"after validators changed":    {rotating(), 200, parse(genesisOf("abc")), ""},
		"from an export":              {steady("a"), 120, exported, ""},
		"from a hash":                 {rotating(), 200, Header{20, rotating().block(t, 20).Hash()}, ""},
		"changed and pruned":          {prunedRotating, 200, parse(genesisOf("abc")), "did not sign"},
		"another chain's genesis":     {steady("xyz"), 5, parse(genesisOf("abc")), "did not sign"},
		"the chain before its export": {steady("a"), 90, exported, "begins at block 100"},
		"a wrong hash":                {steady("xyz"), 30, Header{20, rotating().block(t, 20).Hash()}, "trusted hash"},
		"an old genesis":              {steady("abc"), 5, parse(strings.Replace(genesisOf("abc"), "2030", "2029", 1)), "expired"},
	} {
		t.Run(name, func(t *testing.T) {
			state, err := follower(test.chain.serve(t, test.height)).Bootstrap(t.Context(), settings, test.root)
			if test.fault != "" {
				require.ErrorContains(t, err, test.fault)
				return
			}
			require.NoError(t, err)
			require.Equal(t, test.chain.block(t, max(test.height, 1)).Hash(), state.Latest.Hash())
		})
	}
}

func TestParseGenesisNamesTheFault(t *testing.T) {
	for text, fault := range map[string]string{
		"":              "not a genesis file",
		"{}":            "no chain_id",
		genesisOf(""):   "no validator",
		genesisOf("aa"): "twice",
		strings.Replace(genesisOf("a"), "10000000", strings.Repeat("9", 40), 1): "too much",
		strings.Replace(genesisOf("a"), string(keyJSON('a')), `"AAAA"`, 1):      "ed25519",
	} {
		_, err := ParseGenesis(strings.NewReader(text))
		require.ErrorContains(t, err, fault)
	}
}

func TestHostileValidatorsAreAnError(t *testing.T) {
	block, good := steady("a").block(t, 1), key('a').PubKey()
	for _, validators := range [][]*cmttypes.Validator{
		nil,
		{nil},
		{{PubKey: ed25519.PubKey{1}, VotingPower: 10}},
		{{PubKey: good, VotingPower: 1 << 62}, {PubKey: key('b').PubKey(), VotingPower: 1 << 62}},
		{{PubKey: good, VotingPower: 11}},
	} {
		_, err := assemble(block.SignedHeader, validators)
		require.Error(t, err)
	}
}

func TestCheckOffline(t *testing.T) {
	c, now, longAfter := rotating(), timeOf(300), began.AddDate(1, 0, 0)
	state := c.trustedAt(t, 5)
	state.Latest = c.block(t, 105)

	for _, height := range []int64{1, 15, 95, 105, 115} {
		require.NoError(t, state.CheckOffline(c.block(t, height), now), "block %d", height)
	}
	require.ErrorIs(t, state.CheckOffline(c.block(t, 50), now), ErrUntrusted)
	require.ErrorIs(t, state.CheckOffline(steady("xyz").block(t, 95), now), ErrUntrusted)
	require.ErrorIs(t, state.CheckOffline(c.block(t, 95), longAfter), ErrExpired)
	require.NoError(t, state.CheckOffline(c.block(t, 105), longAfter))

	c.state = "other"
	require.ErrorIs(t, state.CheckOffline(c.block(t, 105), now), ErrFork)
}

func TestASignatureThatCannotBeEncodedIsAnError(t *testing.T) {
	// Three signatures of four are enough, so the last is read only for its trusted address.
	trusted, block := steady("a").block(t, 1), steady("wxyz").block(t, 50)
	last := &block.Commit.Signatures[3]
	last.ValidatorAddress, last.Timestamp = key('a').PubKey().Address(), time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)

	_, err := assemble(block.SignedHeader, block.ValidatorSet.Validators)
	require.ErrorContains(t, err, "signature 3")
	require.ErrorContains(t, step(trusted, block, settings.TrustingPeriod, timeOf(300)), "malformed")
	require.ErrorContains(t, checkSignedBy(trusted.ValidatorSet, chainID, block), "malformed")
}

func TestABlockOfEmptyValidatorsIsNotDecoded(t *testing.T) {
	_, err := DecodeBlock(protowire.AppendBytes([]byte{0x12}, []byte(strings.Repeat("\x0a\x00", 20_000))))
	require.ErrorIs(t, err, protoshape.ErrTooMany)
}
