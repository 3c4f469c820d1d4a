package app_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"cosmossdk.io/math"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	"github.com/cosmos/cosmos-sdk/crypto/keys/ed25519"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	govv1beta1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1beta1"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// openDeposit is what carol has put on a proposal that waits for more. It is enough for any bond or fee.
const openDeposit = 1_000_000_000

var govAccount = authtypes.NewModuleAddress(govtypes.ModuleName)

// chainWithAnOpenDeposit also has a provider's commitment, and an accepted digest that is not exact.
func chainWithAnOpenDeposit(t *testing.T) (*scenario.World, scenario.Claim) {
	w := scenario.New(t, testapp.Options{NoObjectLog: true, Genesis: func(g *testapp.Genesis) {
		g.Gov.Params.MinDeposit, g.Gov.Params.ExpeditedMinDeposit = app.Coins(10*openDeposit), app.Coins(20*openDeposit)
		g.Gov.Params.MinDepositRatio = "0"
		g.Challenge.Params.FaultFraction = math.LegacyNewDecWithPrec(5, 1)
	}})
	w.Register("bob")
	claim := w.Pass("bob", w.Paper(400))
	proposal, err := govv1.NewMsgSubmitProposal(nil, app.Coins(openDeposit), scenario.Text("carol"), "text", "Open", "Open", false)
	require.NoError(t, err)
	w.MustSend("carol", proposal)
	return w, claim
}

// endDepositPeriod returns what carol gets back.
func endDepositPeriod(c *testapp.Chain) int64 {
	before := c.Balance(c.Address("carol"))
	c.Run(testapp.Block{Elapsed: 30 * 24 * time.Hour})
	return c.Balance(c.Address("carol")) - before
}

// spendingMessages holds, by type URL, the messages that take coins from their signer or make it a depositor.
func spendingMessages(t *testing.T, claim scenario.Claim) map[string]sdk.Msg {
	gov, bob, coin, coins := app.Authority(), scenario.Text("bob"), scenario.Coin(openDeposit/2), app.Coins(openDeposit/2)
	validator := sdk.ValAddress(testapp.Address(testapp.Operator(0))).String()
	key, err := codectypes.NewAnyWithValue(ed25519.GenPrivKeyFromSecret([]byte("gov")).PubKey())
	require.NoError(t, err)
	text, err := codectypes.NewAnyWithValue(&govv1beta1.TextProposal{Title: "Text", Description: "Text"})
	require.NoError(t, err)
	rate := math.LegacyNewDecWithPrec(1, 1)

	byURL := map[string]sdk.Msg{}
	for _, msg := range []sdk.Msg{
		&banktypes.MsgSend{FromAddress: gov, ToAddress: bob, Amount: coins},
		&banktypes.MsgMultiSend{Inputs: []banktypes.Input{{Address: gov, Coins: coins}}, Outputs: []banktypes.Output{{Address: bob, Coins: coins}}},
		&distrtypes.MsgFundCommunityPool{Depositor: gov, Amount: coins},
		&distrtypes.MsgDepositValidatorRewardsPool{Depositor: gov, ValidatorAddress: validator, Amount: coins},
		&stakingtypes.MsgDelegate{DelegatorAddress: gov, ValidatorAddress: validator, Amount: coin},
		&stakingtypes.MsgCreateValidator{
			ValidatorAddress: sdk.ValAddress(govAccount).String(), Pubkey: key, Value: coin, MinSelfDelegation: math.OneInt(),
			Description: stakingtypes.Description{Moniker: "gov"}, Commission: stakingtypes.NewCommissionRates(rate, rate, rate),
		},
		&govv1.MsgDeposit{ProposalId: 1, Depositor: gov, Amount: coins},
		&govv1beta1.MsgDeposit{ProposalId: 1, Depositor: gov, Amount: coins},
		&govv1.MsgSubmitProposal{Proposer: gov, Metadata: "text", Title: "Text", Summary: "Text"},
		&govv1beta1.MsgSubmitProposal{Proposer: gov, Content: text},
		&spregistrytypes.MsgRegister{Provider: gov, Moniker: "gov", Endpoint: "http://127.0.0.1:1", Bond: coin},
		&challengetypes.MsgChallenge{Challenger: gov, Provider: bob},
		&audittypes.MsgFundPool{Funder: gov, Dataset: paperdata.Dataset, Amount: coin},
		&audittypes.MsgDispute{Disputer: gov, Target: claim.Target, Digest: claim.Digest()},
		&audittypes.MsgCertify{Certifier: gov, Dataset: paperdata.Dataset},
	} {
		byURL[sdk.MsgTypeURL(msg)] = msg
	}
	return byURL
}

// TestNoProposalTouchesTheDeposits finds the messages in the registry, so it covers a new one
// without being told. One that spendingMessages lacks gets a likely value in each field.
func TestNoProposalTouchesTheDeposits(t *testing.T) {
	w, claim := chainWithAnOpenDeposit(t)
	spending := spendingMessages(t, claim)
	urls := w.App.Encoding.Registry.ListImplementations(sdk.MsgInterfaceProtoName)
	require.Greater(t, len(urls), 2*len(spending))
	for _, url := range slices.Sorted(slices.Values(urls)) {
		if msg := spending[url]; msg != nil {
			require.ErrorContains(t, w.Govern(msg), "deposits of open proposals", url)
		} else {
			// It may rightly pass or fail, but it must get as far as the vote.
			if err := w.Govern(likelyMessage(t, w, url)); err != nil {
				require.NotContains(t, err.Error(), "expected gov account as only signer", url)
			}
		}
		require.EqualValues(t, openDeposit, w.Balance(govAccount), url)
	}
	imported := w.Reimport()
	imported.Blocks(1)
	require.EqualValues(t, openDeposit, endDepositPeriod(imported))
	require.EqualValues(t, openDeposit, endDepositPeriod(w.Chain))
}

// likelyMessage returns a message that governance signs, and that moves coins if it can.
func likelyMessage(t *testing.T, w *scenario.World, url string) sdk.Msg {
	msg, err := w.App.Encoding.Registry.Resolve(url)
	require.NoError(t, err)
	if strings.HasSuffix(url, ".MsgUpdateParams") {
		return currentParams(t, w, url)
	}
	fields := reflect.ValueOf(msg).Elem()
	for i := range fields.NumField() {
		name := fields.Type().Field(i).Name
		switch field := fields.Field(i).Addr().Interface().(type) {
		case *sdk.Coin:
			*field = scenario.Coin(1000)
		case *sdk.Coins:
			*field = app.Coins(1000)
		case *uint64:
			*field = 1
		case *string:
			switch {
			case name == "Dataset":
				*field = paperdata.Dataset
			case strings.HasPrefix(name, "Validator"):
				*field = sdk.ValAddress(govAccount).String()
			default:
				*field = app.Authority()
			}
		}
	}
	return msg
}

// Earlier releases let a proposal spend deposits, or make governance a depositor.
func TestAChainWhoseDepositsWereSpentGoesOn(t *testing.T) {
	for name, c := range map[string]struct {
		damage func(*testing.T, *scenario.World)
		refund int64
	}{
		"the community pool makes up for them": {func(t *testing.T, w *scenario.World) {
			require.NoError(t, w.App.DistributionKeeper.FundCommunityPool(w.Ctx(), app.Coins(700), govAccount))
		}, openDeposit},
		"it has too little": {func(t *testing.T, w *scenario.World) {
			require.NoError(t, w.App.DistributionKeeper.FundCommunityPool(w.Ctx(), app.Coins(200), govAccount))
			require.NoError(t, w.App.BankKeeper.SendCoins(w.Ctx(), govAccount, w.Address("alice"), app.Coins(500)))
		}, openDeposit - 500},
		"governance is a depositor": {func(t *testing.T, w *scenario.World) {
			require.NoError(t, w.App.GovKeeper.SetDeposit(w.Ctx(), govv1.NewDeposit(1, govAccount, app.Coins(5))))
		}, openDeposit},
		"the account holds more": {func(t *testing.T, w *scenario.World) {
			require.NoError(t, w.App.BankKeeper.SendCoins(w.Ctx(), w.Address("alice"), govAccount, app.Coins(5)))
		}, openDeposit},
	} {
		t.Run(name, func(t *testing.T) {
			w, _ := chainWithAnOpenDeposit(t)
			c.damage(t, w)
			w.Blocks(1)

			imported := w.Reimport()
			imported.Blocks(1)
			upgradeInPlace(t, w.Chain, app.UpgradeV3)
			for _, chain := range []*testapp.Chain{imported, w.Chain} {
				require.Equal(t, c.refund, endDepositPeriod(chain))
				require.Zero(t, chain.Balance(govAccount))
				chain.Reimport().Blocks(1)
			}
		})
	}
}

// upgradeInPlace applies one of this release's upgrades to a chain that has run without any.
func upgradeInPlace(t *testing.T, c *testapp.Chain, name string) {
	require.NoError(t, c.App.UpgradeKeeper.ScheduleUpgrade(c.Ctx(), upgradetypes.Plan{Name: name, Height: c.Height() + 2}))
	c.Blocks(1)
	c.Restart(app.Upgrades()...)
	c.Blocks(1)
}
