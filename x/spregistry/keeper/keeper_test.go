package keeper_test

import (
	"strings"
	"testing"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/cosmos-sdk/types/query"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/spregistry/types"
)

var minBond = types.DefaultParams().MinBond.Amount.Int64()

func newWorld(t *testing.T, change func(*testapp.Genesis)) *scenario.World {
	t.Helper()
	w := scenario.New(t, testapp.Options{Genesis: change})
	t.Cleanup(w.RequireSound)
	return w
}

func commitMsg(w *scenario.World, target datasettypes.Target) *types.MsgCommit {
	return scenario.Claim{Provider: "bob", Target: target, Tree: w.Tree(target)}.CommitMsg()
}

func TestRegistration(t *testing.T) {
	w := newWorld(t, nil)
	for want, spoilers := range map[error][]func(*types.MsgRegister){
		types.ErrBondTooLow:            {func(m *types.MsgRegister) { m.Bond = scenario.Coin(minBond - 1) }},
		sdkerrors.ErrInsufficientFunds: {func(m *types.MsgRegister) { m.Bond = scenario.Coin(testapp.Balance + 1) }},
		types.ErrInvalidAmount: {
			func(m *types.MsgRegister) { m.Bond.Denom = "gold" },
			func(m *types.MsgRegister) { m.Bond = sdk.Coin{} },
		},
		types.ErrInvalidProvider: {
			func(m *types.MsgRegister) { m.Moniker = "\x1b[2J" },
			func(m *types.MsgRegister) { m.Moniker = strings.Repeat("m", types.MaxMonikerBytes+1) },
			func(m *types.MsgRegister) { m.Endpoint = "" },
			func(m *types.MsgRegister) { m.Endpoint = "ftp://127.0.0.1" },
			func(m *types.MsgRegister) { m.Endpoint = "http://127.0.0.1:9/path" },
		},
	} {
		for _, spoil := range spoilers {
			msg := scenario.RegisterMsg("bob", minBond)
			spoil(msg)
			w.Refused(want, "bob", msg)
		}
	}
	require.EqualValues(t, testapp.Balance, w.Funds("bob"))

	shouted := scenario.RegisterMsg("bob", minBond)
	shouted.Provider = strings.ToUpper(shouted.Provider)
	w.MustSend("bob", shouted)
	w.Refused(types.ErrProviderExists, "bob", scenario.RegisterMsg("bob", minBond))
	w.MustSend("bob", &types.MsgEdit{Provider: scenario.Text("bob"), Endpoint: "https://[::1]:443"})
	w.Refused(types.ErrInvalidProvider, "bob", &types.MsgEdit{Provider: scenario.Text("bob"), Endpoint: "nowhere"})
	w.Refused(types.ErrProviderNotFound, "carol", &types.MsgEdit{Provider: scenario.Text("carol"), Moniker: "c"})
	provider := w.Provider("bob")
	require.Equal(t, []string{scenario.Text("bob"), "bob", "https://[::1]:443"}, []string{provider.Address, provider.Moniker, provider.Endpoint})
	require.Equal(t, testapp.Balance-minBond, w.Funds("bob"))
}

func TestUnbonding(t *testing.T) {
	w := newWorld(t, nil)
	w.Register("bob")
	target := w.Paper(10)
	w.Pass("bob", target)
	unbond := &types.MsgUnbond{Provider: scenario.Text("bob")}
	w.MustSend("bob", unbond)
	due := *w.Provider("bob").UnbondingTime
	w.MustSend("bob", unbond)
	require.Equal(t, due, *w.Provider("bob").UnbondingTime)
	target.Index = 1
	w.Refused(types.ErrUnbonding, "bob", commitMsg(w, target))
	w.Refused(types.ErrUnbonding, "bob", &types.MsgTopUp{Provider: unbond.Provider, Amount: scenario.Coin(1)})

	w.Run(testapp.Block{Elapsed: due.Sub(w.Time()) - time.Second})
	require.EqualValues(t, testapp.Balance-scenario.Bond, w.Funds("bob"))
	w.Blocks(1)
	require.EqualValues(t, testapp.Balance, w.Funds("bob"))
	w.Register("bob")
}

func TestUnjailNeedsTheTermAndTheLeastBond(t *testing.T) {
	w := newWorld(t, nil)
	w.MustSend("bob", scenario.RegisterMsg("bob", minBond))
	unjail := &types.MsgUnjail{Provider: scenario.Text("bob")}
	w.Refused(types.ErrNotJailed, "bob", unjail)
	target := w.Paper(10)
	silent := w.Commit("bob", target, w.Tree(target))
	require.Equal(t, audittypes.VerdictLate, w.Verdict(silent).Kind)

	target.Index = 1
	w.Refused(types.ErrJailed, "bob", commitMsg(w, target))
	w.Refused(types.ErrJailed, "bob", unjail)
	w.Run(testapp.Block{Elapsed: audittypes.DefaultParams().LateJail})
	w.Refused(types.ErrBondTooLow, "bob", unjail)
	w.MustSend("bob", &types.MsgTopUp{Provider: unjail.Provider, Amount: scenario.Coin(minBond)})
	w.MustSend("bob", unjail)
	w.Refused(types.ErrAlreadyCommitted, "bob", silent.CommitMsg())
	w.Pass("bob", target)
}

func TestACommitmentLocksItsRebuildFee(t *testing.T) {
	w := newWorld(t, func(g *testapp.Genesis) { g.SPRegistry.Params.GasPrice = math.LegacyNewDec(5000) })
	w.Register("bob")
	target := w.Paper(10)
	first := w.Commit("bob", target, w.Tree(target))
	locked := w.Provider("bob").Locked.Int64()
	require.EqualValues(t, 5000*datasettypes.RebuildGas(w.Head(target.Dataset).Open.Span, 10, 0), locked)
	require.Greater(t, 2*locked, int64(scenario.Bond))

	target.Index = 1
	w.Refused(types.ErrBondTooLow, "bob", commitMsg(w, target))
	w.Respond(first)
	require.True(t, w.Provider("bob").Locked.IsZero())
	w.Pass("bob", target)
}

func TestBadCommitments(t *testing.T) {
	w := newWorld(t, nil)
	target := w.Paper(100)
	w.Refused(types.ErrProviderNotFound, "bob", commitMsg(w, target))
	w.Register("bob")
	for want, spoilers := range map[error][]func(*types.MsgCommit){
		datasettypes.ErrDatasetNotFound:    {func(m *types.MsgCommit) { m.Target.Dataset = "none" }},
		datasettypes.ErrIndexNotFound:      {func(m *types.MsgCommit) { m.Target.Index = 3 }},
		datasettypes.ErrCheckpointNotFound: {func(m *types.MsgCommit) { m.Target.End-- }},
		types.ErrRootMismatch: {
			func(m *types.MsgCommit) { m.Entries-- },
			func(m *types.MsgCommit) { m.Sum[0]++ },
			func(m *types.MsgCommit) { m.Sum = nil },
			func(m *types.MsgCommit) { m.Target.Index = 2 },
			func(m *types.MsgCommit) { m.Root = make([]byte, ads.MaxRootBytes+1) },
		},
	} {
		for _, spoil := range spoilers {
			msg := commitMsg(w, target)
			spoil(msg)
			w.Refused(want, "bob", msg)
		}
	}
	require.Zero(t, w.Provider("bob").Commitments)
}

func TestListingCommitments(t *testing.T) {
	w := newWorld(t, nil)
	w.Register("bob", "carol")
	target := w.Paper(10)
	for target.Index = 0; target.Index < 3; target.Index++ {
		w.CommitAll([]string{"bob", "carol"}, target, w.Tree(target))
	}
	ids := func(request types.QueryCommitmentsRequest) (ids []uint64) {
		for request.Pagination = (&query.PageRequest{Limit: 2}); ; {
			reply, err := types.NewQueryClient(w.Conn()).Commitments(t.Context(), &request)
			require.NoError(t, err)
			for _, commitment := range reply.Commitments {
				ids = append(ids, commitment.Id)
			}
			if request.Pagination.Key = reply.Pagination.NextKey; len(request.Pagination.Key) == 0 {
				return ids
			}
		}
	}
	require.Equal(t, []uint64{1, 2, 3, 4, 5, 6}, ids(types.QueryCommitmentsRequest{}))
	require.Equal(t, []uint64{1, 3, 5}, ids(types.QueryCommitmentsRequest{Provider: scenario.Text("bob")}))
	require.Equal(t, []uint64{4, 6}, ids(types.QueryCommitmentsRequest{Provider: scenario.Text("carol"), AfterId: 2}))
	require.Empty(t, ids(types.QueryCommitmentsRequest{AfterId: 6}))
}

func TestInvalidState(t *testing.T) {
	w := newWorld(t, nil)
	w.Register("bob")
	target := w.Paper(10)
	w.Commit("bob", target, w.Tree(target))
	export := func() *types.GenesisState {
		state, err := w.App.SPRegistryKeeper.ExportGenesis(w.Ctx())
		require.NoError(t, err)
		return state
	}
	for cause, spoil := range map[string]func(*types.GenesisState){
		"min_bond":           func(g *types.GenesisState) { g.Params.MinBond = sdk.Coin{} },
		"unbonding_period":   func(g *types.GenesisState) { g.Params.UnbondingPeriod = 0 },
		"gas_price":          func(g *types.GenesisState) { g.Params.GasPrice = math.LegacyZeroDec() },
		"already registered": func(g *types.GenesisState) { g.Providers = append(g.Providers, g.Providers...) },
		"no such provider":   func(g *types.GenesisState) { g.Providers = nil },
		"its record says":    func(g *types.GenesisState) { g.Providers[0].Locked = math.ZeroInt() },
		"last_commitment_id": func(g *types.GenesisState) { g.LastCommitmentId = 0 },
		"its digest":         func(g *types.GenesisState) { g.Commitments[0].Digest = nil },
	} {
		state := export()
		spoil(state)
		require.ErrorContains(t, state.Validate(), cause)
	}

	unbacked := export()
	unbacked.Providers[0].Bond = scenario.Coin(scenario.Bond + 1)
	scratch, _ := w.Ctx().CacheContext()
	require.ErrorContains(t, w.App.SPRegistryKeeper.InitGenesis(scratch, unbacked), "but owes")

	params := types.DefaultParams()
	params.MinBond.Denom = "gold"
	require.ErrorContains(t, w.Govern(&types.MsgUpdateParams{Authority: scenario.Authority(), Params: params}), "cannot change")
}
