package app_test

import (
	"errors"
	"testing"
	"time"

	"cosmossdk.io/math"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestOnlyGovernanceChangesParameters(t *testing.T) {
	dataset, registry := datasettypes.DefaultParams(), spregistrytypes.DefaultParams()
	challenge, audit := challengetypes.DefaultParams(), audittypes.DefaultParams()
	dataset.CheckpointInterval = 7
	registry.GasPrice = math.LegacyNewDecWithPrec(25, 4)
	challenge.Exhaustive = true
	audit.LateJail = time.Hour
	updates := func(authority string) []sdk.Msg {
		return []sdk.Msg{
			&datasettypes.MsgUpdateParams{Authority: authority, Params: dataset},
			&spregistrytypes.MsgUpdateParams{Authority: authority, Params: registry},
			&challengetypes.MsgUpdateParams{Authority: authority, Params: challenge},
			&audittypes.MsgUpdateParams{Authority: authority, Params: audit},
		}
	}

	c := testapp.New(t, testapp.Options{})
	for _, msg := range updates(c.Address("alice").String()) {
		_, err := c.Send("alice", msg)
		require.Error(t, err, "%T", msg)
	}
	require.NoError(t, c.Govern(updates(app.Authority())...))

	gotDataset, err := datasettypes.NewQueryClient(c.Conn()).Params(t.Context(), &datasettypes.QueryParamsRequest{})
	require.NoError(t, err)
	require.Equal(t, dataset, gotDataset.Params)
	gotRegistry, err := spregistrytypes.NewQueryClient(c.Conn()).Params(t.Context(), &spregistrytypes.QueryParamsRequest{})
	require.NoError(t, err)
	require.Equal(t, registry, gotRegistry.Params)
	gotChallenge, err := challengetypes.NewQueryClient(c.Conn()).Params(t.Context(), &challengetypes.QueryParamsRequest{})
	require.NoError(t, err)
	require.Equal(t, challenge, gotChallenge.Params)
	gotAudit, err := audittypes.NewQueryClient(c.Conn()).Params(t.Context(), &audittypes.QueryParamsRequest{})
	require.NoError(t, err)
	require.Equal(t, audit, gotAudit.Params)
}

func TestBlocksStayLargeEnoughForAResponse(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	before := c.Ctx().ConsensusParams()
	propose := func(block cmtproto.BlockParams) error {
		return c.Govern(&consensustypes.MsgUpdateParams{
			Authority: app.Authority(), Block: &block, Validator: before.Validator,
			Evidence: &cmtproto.EvidenceParams{MaxAgeNumBlocks: 1000, MaxAgeDuration: time.Hour, MaxBytes: 1000},
		})
	}
	for _, block := range []cmtproto.BlockParams{
		{MaxBytes: before.Block.MaxBytes, MaxGas: 5_000_000},
		{MaxBytes: 100_000, MaxGas: before.Block.MaxGas},
	} {
		require.ErrorContains(t, propose(block), challengetypes.ErrBlockTooSmall.Error())
		require.Equal(t, before, c.Ctx().ConsensusParams())
	}
	larger := cmtproto.BlockParams{MaxBytes: before.Block.MaxBytes + 1, MaxGas: before.Block.MaxGas + 1}
	require.NoError(t, propose(larger))
	require.Equal(t, larger, *c.Ctx().ConsensusParams().Block)
}

func TestTransactionsStayCheapEnoughForAResponse(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	propose := func(change func(*authtypes.Params)) error {
		params := authtypes.DefaultParams()
		change(&params)
		return c.Govern(&authtypes.MsgUpdateParams{Authority: app.Authority(), Params: params})
	}
	require.ErrorContains(t, propose(func(p *authtypes.Params) { p.TxSizeCostPerByte++ }), "tx_size_cost_per_byte")
	require.ErrorContains(t, propose(func(p *authtypes.Params) { p.SigVerifyCostSecp256k1 = 1_000_000 }), "a signature costs")
	require.Equal(t, authtypes.DefaultParams(), c.App.AccountKeeper.GetParams(c.Ctx()))

	require.NoError(t, propose(func(p *authtypes.Params) { p.TxSizeCostPerByte = 5 }))
	require.EqualValues(t, 5, c.App.AccountKeeper.GetParams(c.Ctx()).TxSizeCostPerByte)
}

func TestUpgradeHaltsTheOldReleaseAndMigratesInTheNew(t *testing.T) {
	c := testapp.New(t, testapp.Options{Dir: t.TempDir()})
	createOrders(c)
	before, err := c.App.UpgradeKeeper.GetModuleVersionMap(c.Ctx())
	require.NoError(t, err)
	plan := upgradetypes.Plan{Name: "next", Height: c.Height() + 5}
	require.NoError(t, c.Govern(&upgradetypes.MsgSoftwareUpgrade{Authority: app.Authority(), Plan: plan}))
	c.Blocks(1)
	_, err = c.TryRun(testapp.Block{})
	require.ErrorContains(t, err, `UPGRADE "next" NEEDED`)

	var steps []string
	marker := []byte("\xffmigrated")
	c.Restart(app.Upgrade{Name: "next", Finish: func(sdk.Context, *app.Keepers) error {
		steps = append(steps, "finish")
		return nil
	}})
	ours := []string{datasettypes.ModuleName, spregistrytypes.ModuleName, challengetypes.ModuleName, audittypes.ModuleName}
	for _, name := range ours {
		require.NoError(t, c.App.Reversion(name, func(ctx sdk.Context) error {
			steps = append(steps, name)
			ctx.KVStore(c.App.StoreKey(name)).Set(marker, []byte{1})
			return nil
		}))
	}
	c.Blocks(2)
	require.Equal(t, append(ours, "finish"), steps)

	c.Restart(app.Upgrade{Name: "next"})
	versions, err := c.App.UpgradeKeeper.GetModuleVersionMap(c.Ctx())
	require.NoError(t, err)
	for _, name := range ours {
		require.Equal(t, before[name]+1, versions[name])
		require.True(t, c.Ctx().KVStore(c.App.StoreKey(name)).Has(marker))
		require.NoError(t, c.App.Reversion(name, func(sdk.Context) error { return errors.New("migrated twice") }))
	}
	require.EqualValues(t, 1, appendOrder(t, c), "the dataset goes on where it was")

	c.Restart()
	_, err = c.TryRun(testapp.Block{})
	require.ErrorContains(t, err, "upgrade handler is missing", "the old release cannot come back")
}

func TestANewReleaseRefusesStateThatIsNotMigrated(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	c.Restart()
	require.NoError(t, c.App.Reversion(audittypes.ModuleName, func(sdk.Context) error { return nil }))
	_, err := c.TryRun(testapp.Block{})
	require.ErrorContains(t, err, "run the release that made the state until it halts for the upgrade")
	_, err = c.App.Export()
	require.ErrorIs(t, err, app.ErrStateVersion)
}
