package soak

import (
	"testing"

	upgradetypes "cosmossdk.io/x/upgrade/types"
	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	historytypes "github.com/eveca/eveca/x/history/types"
)

// The history begins with the upgrade of the second release's state. Wallets then act beside a
// crowd, and each block is checked.
func TestHistoryAddsUpThroughSlashesUpgradesAndExports(t *testing.T) {
	world := scenario.V2.Upgraded(t, testapp.Options{BaseApp: frugal})
	wallets := scenario.NewWallets(world, *seed)
	crowd := scenario.NewCrowd(world, scenario.CrowdOptions{Seed: *seed, Honest: 2, Cheats: 3})
	check := scenario.NewHistoryCheck(t, world.Chain)
	step := func(misbehavior ...abci.Misbehavior) {
		block := crowd.Next()
		block.Txs, block.Misbehavior = append(block.Txs, wallets.Txs()...), misbehavior
		response := world.Run(block)
		crowd.Observe(block, response)
		check.Observe(block, response)
		check.RequireComplete()
	}
	steps := func() {
		for range *blocks / 30 {
			step()
		}
	}

	steps()
	validators, err := world.App.StakingKeeper.GetBondedValidatorsByPower(world.Ctx())
	require.NoError(t, err)
	smallest := validators[len(validators)-1]
	signer, err := smallest.GetConsAddr()
	require.NoError(t, err)
	step(abci.Misbehavior{
		Type: abci.MisbehaviorType_DUPLICATE_VOTE, Height: world.Height(), Time: world.Time(),
		Validator: abci.Validator{Address: signer, Power: smallest.ConsensusPower(sdk.DefaultPowerReduction)},
	})
	require.Positive(t, crowd.Seen["slash"])

	// A later upgrade moves coins before the block's other hooks run.
	later := app.Upgrade{Name: "later", Finish: func(ctx sdk.Context, k *app.Keepers) error {
		return k.BankKeeper.SendCoins(ctx, testapp.Address("carol"), testapp.Address("heir"), app.Coins(7))
	}}
	require.NoError(t, world.App.UpgradeKeeper.ScheduleUpgrade(world.Ctx(), upgradetypes.Plan{Name: later.Name, Height: world.Height() + 2}))
	step()
	world.Restart(append(app.Upgrades(), later)...)
	steps()
	require.EqualValues(t, 7, world.Balance(testapp.Address("heir")))

	world.Chain = world.Reimport()
	world.Blocks(1)
	check = scenario.NewHistoryCheck(t, world.Chain)
	steps()
	world.RequireSound()

	seen := map[string]bool{}
	for _, row := range scenario.Rows(t, world.Chain, historytypes.TxsDataset, 0) {
		seen["code "+row["code"]] = true
	}
	for _, row := range scenario.Rows(t, world.Chain, historytypes.BalanceChangesDataset, 0) {
		seen[row["reason"]] = true
	}
	for _, what := range []string{
		"code 5", "code 11", historytypes.ReasonOpening, historytypes.ReasonFee, historytypes.ReasonBlock,
		"/cosmos.bank.v1beta1.MsgMultiSend", "/cosmos.staking.v1beta1.MsgDelegate", "/cosmos.distribution.v1beta1.MsgWithdrawDelegatorReward",
		"/cosmos.gov.v1.MsgSubmitProposal", "/eveca.spregistry.v1.MsgRegister",
	} {
		require.True(t, seen[what], "the history has no %s", what)
	}
	require.Positive(t, crowd.Seen["burn"])
}
