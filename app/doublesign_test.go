package app_test

import (
	"testing"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
)

// In these tests validator 1 offends. It has a power of 20, and the default penalty is 5%.
const (
	offenderStake = 20_000_000
	penalty       = 1_000_000
)

func threeValidators(t *testing.T) *testapp.Chain {
	c := testapp.New(t, testapp.Options{Validators: []int64{50, 20, 30}, Genesis: func(g *testapp.Genesis) {
		g.Consensus.Evidence.MaxAgeNumBlocks, g.Consensus.Evidence.MaxAgeDuration = 5, time.Hour
	}})
	c.Blocks(2)
	return c
}

func doubleSign(c *testapp.Chain) abci.Misbehavior {
	return abci.Misbehavior{
		Type: abci.MisbehaviorType_DUPLICATE_VOTE, Height: c.Height(), Time: c.Time(), TotalVotingPower: 100,
		Validator: abci.Validator{Address: testapp.ConsensusAddress(1), Power: 20},
	}
}

func offender(t *testing.T, c *testapp.Chain) stakingtypes.Validator {
	validator, err := c.App.StakingKeeper.GetValidatorByConsAddr(c.Ctx(), testapp.ConsensusAddress(1))
	require.NoError(t, err)
	return validator
}

func TestDoubleSignerIsSlashedOnceAndForGood(t *testing.T) {
	c := threeValidators(t)
	supply := c.App.BankKeeper.GetSupply(c.Ctx(), app.Denom).Amount
	evidence := doubleSign(c)
	block := c.Run(testapp.Block{Misbehavior: []abci.Misbehavior{evidence, evidence}})
	require.Len(t, block.ValidatorUpdates, 1)
	require.Zero(t, block.ValidatorUpdates[0].Power)
	require.Contains(t, eventTypes(block.Events), slashingtypes.EventTypeSlash)

	c.Run(testapp.Block{Misbehavior: []abci.Misbehavior{doubleSign(c)}, Elapsed: 24 * time.Hour})
	require.EqualValues(t, offenderStake-penalty, offender(t, c).Tokens.Int64())
	require.Equal(t, supply.SubRaw(penalty), c.App.BankKeeper.GetSupply(c.Ctx(), app.Denom).Amount)
	require.True(t, c.App.SlashingKeeper.IsTombstoned(c.Ctx(), testapp.ConsensusAddress(1)))

	_, err := c.Send(testapp.Operator(1), slashingtypes.NewMsgUnjail(offender(t, c).OperatorAddress))
	require.ErrorIs(t, err, slashingtypes.ErrValidatorJailed)
	c.Replay()
	c.Reimport().Blocks(1)
}

func eventTypes(events []abci.Event) []string {
	var types []string
	for _, event := range events {
		types = append(types, event.Type)
	}
	return types
}

func TestUnbondingDoesNotEscapeTheSlash(t *testing.T) {
	c := threeValidators(t)
	evidence, operator := doubleSign(c), testapp.Address(testapp.Operator(1))
	c.MustSend(testapp.Operator(1), stakingtypes.NewMsgUndelegate(
		operator.String(), offender(t, c).OperatorAddress, sdk.NewInt64Coin(app.Denom, offenderStake)))
	c.Run(testapp.Block{Misbehavior: []abci.Misbehavior{evidence}})

	unbonding, err := c.App.StakingKeeper.GetUnbondingDelegation(c.Ctx(), operator, sdk.ValAddress(operator))
	require.NoError(t, err)
	require.EqualValues(t, offenderStake-penalty, unbonding.Entries[0].Balance.Int64())
}

func TestWhichEvidenceCounts(t *testing.T) {
	for name, test := range map[string]struct {
		change  func(*abci.Misbehavior)
		blocks  int
		elapsed time.Duration
		lost    int64
	}{
		"attack on a light client": {change: func(m *abci.Misbehavior) { m.Type = abci.MisbehaviorType_LIGHT_CLIENT_ATTACK }, lost: penalty},
		"old in blocks alone":      {blocks: 10, lost: penalty},
		"old in time alone":        {elapsed: 2 * time.Hour, lost: penalty},
		"old in both":              {blocks: 10, elapsed: 2 * time.Hour},
		"of an unknown kind":       {change: func(m *abci.Misbehavior) { m.Type = abci.MisbehaviorType_UNKNOWN }},
		"against a stranger":       {change: func(m *abci.Misbehavior) { m.Validator.Address = testapp.ConsensusAddress(9) }},
	} {
		t.Run(name, func(t *testing.T) {
			c := threeValidators(t)
			evidence := doubleSign(c)
			if test.change != nil {
				test.change(&evidence)
			}
			c.Blocks(test.blocks)
			c.Run(testapp.Block{Misbehavior: []abci.Misbehavior{evidence}, Elapsed: test.elapsed})
			require.Equal(t, offenderStake-test.lost, offender(t, c).Tokens.Int64())
			require.Equal(t, test.lost > 0, offender(t, c).Jailed)
		})
	}
}

func TestImpossibleEvidenceDoesNotHaltTheChain(t *testing.T) {
	c := threeValidators(t)
	evidence := doubleSign(c)
	evidence.Height += 100
	_, err := c.TryRun(testapp.Block{Misbehavior: []abci.Misbehavior{evidence}})
	require.NoError(t, err)
	require.EqualValues(t, offenderStake, offender(t, c).Tokens.Int64())
	require.False(t, offender(t, c).Jailed)
}
