package keeper_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	govv1beta1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1beta1"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/history/types"
)

func TestVotesAreWords(t *testing.T) {
	w := newWorld(t, func(g *testapp.Genesis) { g.Gov.Params.VotingPeriod = new(time.Hour) })
	proposal, err := govv1.NewMsgSubmitProposal(nil, app.Coins(10_000_000), scenario.Text("alice"), "text", "Text", "Text", false)
	require.NoError(t, err)
	w.MustSend("alice", proposal)
	split := govv1.WeightedVoteOptions{
		govv1.NewWeightedVoteOption(govv1.OptionYes, math.LegacyNewDecWithPrec(6, 1)),
		govv1.NewWeightedVoteOption(govv1.OptionNoWithVeto, math.LegacyNewDecWithPrec(4, 1)),
	}
	require.Equal(t, []string{"1 alice yes", "1 bob yes=0.6,no_with_veto=0.4", "1 carol abstain"},
		w.added(types.VotesDataset, "proposal_id voter option", func() {
			w.MustSend("alice", govv1.NewMsgVote(w.Address("alice"), 1, govv1.OptionYes, ""))
			w.MustSend("bob", govv1.NewMsgVoteWeighted(w.Address("bob"), 1, split, ""))
			w.MustSend("carol", govv1beta1.NewMsgVote(w.Address("carol"), 1, govv1beta1.OptionAbstain))
			_, err := w.Send("carol", govv1.NewMsgVote(w.Address("carol"), 1, govv1.OptionNo, ""), payment("carol", "bob", 2*testapp.Balance))
			require.Error(t, err, "this vote does not count")
		}))
}

func TestStakingEventsNameTheirDelegator(t *testing.T) {
	w := newWorld(t, nil)
	alice := scenario.Text("alice")
	require.Equal(t, []string{
		"delegate alice v0 - 100 stake",
		"redelegate alice v1 v0 30 stake",
		"unbond alice v0 - 65 stake",
		"cancel_unbonding_delegation alice v0 - 5 stake",
		"complete_unbonding alice v0 - 60 stake",
	}, w.added(types.StakingDataset, "event delegator validator source_validator amount denom", func() {
		w.MustSend("alice", stakingtypes.NewMsgDelegate(strings.ToUpper(alice), strings.ToUpper(validator(0)), scenario.Coin(100)))
		w.MustSend("alice", stakingtypes.NewMsgBeginRedelegate(alice, validator(0), validator(1), scenario.Coin(30)))
		w.MustSend("alice", stakingtypes.NewMsgUndelegate(alice, validator(0), scenario.Coin(65)))
		w.MustSend("alice", stakingtypes.NewMsgCancelUnbondingDelegation(alice, validator(0), w.Height(), scenario.Coin(5)))
		w.Run(testapp.Block{Elapsed: 30 * 24 * time.Hour})
	}))
	require.Empty(t, w.misfits())
}

func field(name string, t types.ValueType, from ...string) types.MappedField {
	return types.MappedField{Name: name, Type: t, From: from}
}

// payments maps the bank's transfer events. No sender is a number, so that field never fits.
func payments() types.Mapping {
	return types.Mapping{
		Dataset: "chain.payments", Events: []string{"transfer"}, Indexes: []datasettypes.Index{{Fields: []string{"to"}}},
		Fields: []types.MappedField{
			field("to", types.ValueAddress, "recipient"), field("amount", types.ValueCoinAmount, "amount"), field("odd", types.ValueNumber, "sender"),
		},
	}
}

func (w world) setMapping(m types.Mapping) error {
	return w.Govern(&types.MsgSetMapping{Authority: app.Authority(), Mapping: m})
}

func TestGovernanceAddsAMappingAndExtendsIt(t *testing.T) {
	w := newWorld(t, nil)
	m := payments()
	require.NoError(t, w.setMapping(m))
	dataset, err := w.App.DatasetKeeper.Dataset(w.Ctx(), m.Dataset)
	require.NoError(t, err)
	require.Equal(t, w.Height()+1, dataset.SinceHeight)
	require.Zero(t, w.Head(m.Dataset).Objects(), "the proposal's refund came before the dataset began")

	pay := func() { w.MustSend("alice", payment("alice", "bob", 5)) }
	// Each block begins by passing on the last one's fees, even if there were none.
	require.Equal(t, []string{"distribution - -", "bob 5 -"}, w.added(m.Dataset, "to amount odd", pay))
	require.Equal(t, []types.Misfits{{Dataset: m.Dataset, Count: 2}}, w.misfits())

	m.Fields = append(m.Fields, field("denom", types.ValueCoinDenom, "amount"))
	m.Indexes = []datasettypes.Index{{Fields: []string{"denom"}}}
	require.NoError(t, w.setMapping(m))
	require.Equal(t, []string{"distribution - -", "bob 5 stake"}, w.added(m.Dataset, "to amount denom", pay))
	require.NotContains(t, scenario.Rows(t, w.Chain, m.Dataset, 0)[1], "denom")
	extended, err := w.App.DatasetKeeper.Dataset(w.Ctx(), m.Dataset)
	require.NoError(t, err)
	require.Len(t, extended.Indexes, 2)
	require.Equal(t, dataset.SinceHeight, extended.SinceHeight)

	imported := w.Reimport()
	imported.Blocks(1)
	first := w.Head(m.Dataset).Objects() + 1
	imported.MustSend("alice", payment("alice", "bob", 5))
	require.Equal(t, "stake", scenario.Rows(t, imported, m.Dataset, first)[1]["denom"])
}

func TestABadMappingIsRefusedWithItsCause(t *testing.T) {
	w := newWorld(t, func(g *testapp.Genesis) { g.History.Config.Mappings = []types.Mapping{payments()} })
	for want, change := range map[string]func(*types.Mapping){
		`must begin with "chain."`: func(m *types.Mapping) { m.Dataset = "payments" },
		"built in":                 func(m *types.Mapping) { m.Dataset = types.TxsDataset },
		"must keep the event":      func(m *types.Mapping) { m.Events = []string{"burn"} },
		"cannot be mapped":         func(m *types.Mapping) { m.Events = append(m.Events, sdk.EventTypeMessage) },
		"repeated":                 func(m *types.Mapping) { m.Events = slices.Repeat(m.Events, 2) },
		"must keep the field odd":  func(m *types.Mapping) { m.Fields = m.Fields[:2] },
		"must keep the field to":   func(m *types.Mapping) { m.Fields[0].From = []string{"sender"} },
		"no valid type":            func(m *types.Mapping) { m.Fields = append(m.Fields, field("new", 99, "new")) },
		"is not @event":            func(m *types.Mapping) { m.Fields = append(m.Fields, field("new", types.ValueString, "@height")) },
		"splits one list of coins": func(m *types.Mapping) { m.Fields = append(m.Fields, field("new", types.ValueCoinDenom, "fee")) },
		`has no field "recipient"`: func(m *types.Mapping) { m.Indexes[0].Fields = []string{"recipient"} },
		"from lists 0 names":       func(m *types.Mapping) { m.Fields = append(m.Fields, field("new", types.ValueString)) },
	} {
		m := payments()
		change(&m)
		require.ErrorContains(t, w.setMapping(m), want)
	}
	off := world{scenario.New(t, testapp.Options{}), t}
	require.ErrorContains(t, off.setMapping(payments()), types.ErrDisabled.Error())
}
