package types_test

import (
	"testing"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func TestInvalidGenesis(t *testing.T) {
	hash := make([]byte, 32)
	valid := func() *types.GenesisState {
		span := datasettypes.Span{End: 5, RunningHash: hash}
		g := types.DefaultGenesis()
		g.Accepted = []types.AcceptedIndex{{Digests: []types.AcceptedDigest{{Span: span, Digest: hash, Assurance: types.AssuranceExact}}}}
		g.Cases = []types.Case{{Target: datasettypes.Target{End: 5}, Span: span, Digest: hash, EarningBond: math.ZeroInt(), Reward: math.ZeroInt()}}
		g.Pools = []types.Pool{{Balance: math.OneInt(), Price: math.LegacyOneDec()}}
		g.Earnings = []types.Earning{{Target: g.Cases[0].Target, Bond: math.OneInt(), Promised: math.LegacyZeroDec()}}
		g.Certifications, g.Progress.LastCertification = []types.Certification{{Position: 1, Fee: math.OneInt()}}, 1
		return g
	}
	require.NoError(t, valid().Validate())
	for cause, spoil := range map[string]func(*types.GenesisState){
		"late_slash must be":    func(g *types.GenesisState) { g.Params.LateSlash = math.LegacyDec{} },
		"adaptive_slash must":   func(g *types.GenesisState) { g.Params.AdaptiveSlash = math.LegacyNewDec(2) },
		"silence":               func(g *types.GenesisState) { g.Params.AdaptiveSlash = math.LegacyNewDecWithPrec(1, 2) },
		"disputer_share":        func(g *types.GenesisState) { g.Params.DisputerShare = math.LegacyOneDec() },
		"dispute_deposit":       func(g *types.GenesisState) { g.Params.DisputeDeposit = math.NewInt(-1) },
		"faulty_jail":           func(g *types.GenesisState) { g.Params.FaultyJail = -1 },
		"rebuild_gas_per_block": func(g *types.GenesisState) { g.Params.RebuildGasPerBlock = 0 },
		"no valid digest":       func(g *types.GenesisState) { g.Accepted[0].Digests[0].Digest = nil },
		"out of order":          func(g *types.GenesisState) { d := &g.Accepted[0].Digests; *d = append(*d, *d...) },
		"listed twice":          func(g *types.GenesisState) { g.Cases = append(g.Cases, g.Cases...) },
		"no possible state":     func(g *types.GenesisState) { g.Cases[0].QueuePosition = 1 },
		"unset or negative":     func(g *types.GenesisState) { g.Cases[0].Dispute = &types.Dispute{} },
		"last_verdict_id":       func(g *types.GenesisState) { g.Verdicts = []types.Verdict{{Id: 1}} },
		"invalid balance":       func(g *types.GenesisState) { g.Pools[0].Balance = math.NewInt(-1) },
		"and holds 1":           func(g *types.GenesisState) { g.Pools[0].Promised = math.LegacyNewDec(2) },
		"add up to":             func(g *types.GenesisState) { g.Earnings[0].Promised = math.LegacyOneDec() },
		"two earnings":          func(g *types.GenesisState) { g.Earnings = append(g.Earnings, g.Earnings...) },
		"invalid bond":          func(g *types.GenesisState) { g.Earnings[0].Bond = math.ZeroInt() },
		"has earned":            func(g *types.GenesisState) { g.Earned = []types.Earned{{}} },
		"queued twice":          func(g *types.GenesisState) { g.Certifications = append(g.Certifications, g.Certifications...) },
		"invalid position":      func(g *types.GenesisState) { g.Certifications[0].Position = 2 },
	} {
		g := valid()
		spoil(g)
		require.ErrorContains(t, g.Validate(), cause)
	}
}
