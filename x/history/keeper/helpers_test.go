package keeper_test

import (
	"strings"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/history/types"
)

const sendURL = "/cosmos.bank.v1beta1.MsgSend"

// world is a chain of two validators that records its history.
type world struct {
	*scenario.World
	t *testing.T
}

func newWorld(t *testing.T, change func(*testapp.Genesis)) world {
	return world{scenario.New(t, testapp.Options{Validators: []int64{60, 40}, NoObjectLog: true, Genesis: func(g *testapp.Genesis) {
		testapp.WithHistory(g)
		if change != nil {
			change(g)
		}
	}}), t}
}

func validator(i int) string { return sdk.ValAddress(testapp.Address(testapp.Operator(i))).String() }

func payment(from, to string, amount int64) sdk.Msg {
	return banktypes.NewMsgSend(testapp.Address(from), testapp.Address(to), app.Coins(amount))
}

// shortNames replaces addresses with names that a test can read.
func shortNames() *strings.Replacer {
	pairs := []string{validator(0), "v0", validator(1), "v1"}
	for _, name := range []string{"alice", "bob", "carol", testapp.Operator(0), testapp.Operator(1)} {
		pairs = append(pairs, scenario.Text(name), name)
	}
	for _, module := range []string{"fee_collector", "distribution", "bonded_tokens_pool", "not_bonded_tokens_pool", "gov"} {
		pairs = append(pairs, authtypes.NewModuleAddress(module).String(), module)
	}
	return strings.NewReplacer(pairs...)
}

// added returns the rows that act adds to a dataset, each as the named fields with spaces between. A null is "-".
func (w world) added(dataset, fields string, act func()) (lines []string) {
	first := w.Head(dataset).Objects()
	act()
	for _, row := range scenario.Rows(w.t, w.Chain, dataset, first) {
		var cells []string
		for field := range strings.FieldsSeq(fields) {
			cell, ok := row[field]
			if !ok {
				cell = "-"
			}
			cells = append(cells, cell)
		}
		lines = append(lines, shortNames().Replace(strings.Join(cells, " ")))
	}
	return lines
}

func (w world) misfits() []types.Misfits {
	response, err := types.NewQueryClient(w.Conn()).Config(w.t.Context(), &types.QueryConfigRequest{})
	require.NoError(w.t, err)
	return response.Misfits
}
