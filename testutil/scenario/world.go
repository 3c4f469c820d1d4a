// Package scenario plays audits against the real application, one step at a time.
//
// A [World] has providers that hold real trees, but act only when a test tells them to. A [Crowd]
// acts in a world at random. A [Release] gives a world that an earlier release began.
package scenario

import (
	"slices"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	"github.com/cosmos/gogoproto/proto"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/testutil/testapp"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Owner is the key that creates and fills datasets.
const Owner = "alice"

// ResponseBlocks is a scenario's response window.
const ResponseBlocks = 15

// World is a chain whose checkpoints come at once.
type World struct {
	*testapp.Chain
	t     testapp.TB
	trees map[datasettypes.Target]*ads.Tree
}

// New starts a world. Its parameters are the defaults but for two waiting times.
func New(t testapp.TB, options testapp.Options) *World {
	t.Helper()
	change := options.Genesis
	options.Genesis = func(g *testapp.Genesis) {
		g.Dataset.Params.CheckpointInterval = 1
		g.Challenge.Params.ResponseBlocks = ResponseBlocks
		if change != nil {
			change(g)
		}
	}
	return newWorld(t, testapp.New(t, options))
}

func newWorld(t testapp.TB, chain *testapp.Chain) *World {
	return &World{Chain: chain, t: t, trees: map[datasettypes.Target]*ads.Tree{}}
}

// Text returns the address of a name's key, as messages spell it.
func Text(name string) string { return testapp.Address(name).String() }

// Authority returns the address that may change parameters.
func Authority() string { return authtypes.NewModuleAddress(govtypes.ModuleName).String() }

// Coin returns an amount of the chain's denom.
func Coin(amount int64) sdk.Coin { return sdk.NewInt64Coin(app.Denom, amount) }

// Funds returns the balance of a name's key.
func (w *World) Funds(name string) int64 { return w.Balance(testapp.Address(name)) }

// Supply returns the total supply of the chain's denom.
func (w *World) Supply() int64 { return w.App.BankKeeper.GetSupply(w.Ctx(), app.Denom).Amount.Int64() }

// Until runs empty blocks until done holds.
func (w *World) Until(what string, done func() bool) {
	w.t.Helper()
	const maxBlocks = 200
	for blocks := 0; !done(); blocks++ {
		require.Less(w.t, blocks, maxBlocks, "waiting for %s", what)
		w.Blocks(1)
	}
}

// Refused requires a message to fail with an error.
func (w *World) Refused(want error, from string, msg sdk.Msg) {
	w.t.Helper()
	_, err := w.Send(from, msg)
	require.ErrorIs(w.t, err, want)
}

// Events returns those of a block's or a transaction's events that have one type.
func Events[E proto.Message](t testapp.TB, events []abci.Event) (typed []E) {
	t.Helper()
	var none E
	for _, event := range events {
		if event.Type == proto.MessageName(none) {
			// The SDK adds an attribute that is no field of the event.
			event.Attributes = slices.DeleteFunc(slices.Clone(event.Attributes), func(a abci.EventAttribute) bool { return a.Key == "mode" })
			typed = append(typed, must(sdk.ParseTypedEvent(event))(t).(E))
		}
	}
	return typed
}

// must returns a function that fails the test on an error, and otherwise passes the value on.
func must[T any](value T, err error) func(testapp.TB) T {
	return func(t testapp.TB) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}
