package types_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// pinnedState has one segment, whose last exact digest ends at 10, its pin at 20 and its newest digest at 30.
func pinnedState() *types.GenesisState {
	hash := bytes.Repeat([]byte{1}, 32)
	span := func(end uint64) datasettypes.Span { return datasettypes.Span{End: end, RunningHash: hash} }
	state := types.DefaultGenesis()
	state.Accepted = []types.AcceptedIndex{{Dataset: "orders", Digests: []types.AcceptedDigest{{
		Span: span(30), Digest: hash, Assurance: types.AssuranceSampled,
		LastExact: &types.AcceptedDigest{Span: span(10), Digest: hash, Assurance: types.AssuranceExact, Endorsed: true},
	}}}}
	state.Pins = []types.Pin{{
		Target: datasettypes.Target{Dataset: "orders", End: 20}, Span: span(20), Digest: hash, Endorsers: []types.Watcher{{Validator: "first"}},
	}}
	return state
}

func TestAGenesisWithAnImpossiblePinIsRefused(t *testing.T) {
	require.NoError(t, pinnedState().Validate())
	move := func(g *types.GenesisState, end uint64) { g.Pins[0].Target.End, g.Pins[0].Span.End = end, end }
	for cause, spoil := range map[string]func(*types.GenesisState){
		"is pinned twice":         func(g *types.GenesisState) { g.Pins = append(g.Pins, g.Pins[0]) },
		"has no sampled digest":   func(g *types.GenesisState) { g.Pins[0].Target.Index = 1 },
		"it is not between":       func(g *types.GenesisState) { move(g, 10) },
		"is not the accepted one": func(g *types.GenesisState) { move(g, 30); g.Pins[0].Digest = make([]byte, 32) },
		"before its deadline":     func(g *types.GenesisState) { g.Pins[0].Fallback = &types.FallbackPlace{} },
		"with two watchers":       func(g *types.GenesisState) { g.Pins[0].Endorsers = []types.Watcher{{Validator: "a"}, {Validator: "A"}} },
		"last_exact is not":       func(g *types.GenesisState) { g.Accepted[0].Digests[0].LastExact.Span.End = 30 },
		"an endorsed digest is":   func(g *types.GenesisState) { g.Accepted[0].Digests[0].Endorsed = true },
	} {
		state := pinnedState()
		spoil(state)
		require.ErrorContains(t, state.Validate(), cause)
	}
}
