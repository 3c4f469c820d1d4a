package client_test

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	historytypes "github.com/eveca/eveca/x/history/types"
)

// Each of bob's transactions has this much gas, and so pays this fee.
const bobsGas, bobsFee = 500_000, 500

// cookbook runs the recipes of the chain's history, on a chain where bob has been busy.
type cookbook struct {
	*clienttest.Chain
	user *user
	// statements has the SQL under each heading, and unused those that have not been run.
	statements map[string][]string
	unused     map[string]bool
	// hashes are those of bob's transactions in order, and heights their blocks.
	hashes  []string
	heights []int64
}

func (c *cookbook) readPage(t *testing.T) {
	page, err := os.ReadFile("../../docs/recipes.md")
	require.NoError(t, err)
	history, _, _ := strings.Cut(string(page), "\n## Other data")
	c.statements, c.unused = map[string][]string{}, map[string]bool{}
	for _, section := range strings.Split(history, "\n### ")[1:] {
		heading, _, _ := strings.Cut(section, "\n")
		for _, block := range regexp.MustCompile("```sql\n([^`]+)```").FindAllStringSubmatch(section, -1) {
			c.statements[heading], c.unused[block[1]] = append(c.statements[heading], block[1]), true
		}
	}
}

// bobSends sends a transaction that may fail, and finds it in the node's blocks.
func (c *cookbook) bobSends(t *testing.T, memo string, msg sdk.Msg) {
	clientCtx := c.Context("bob")
	factory, err := txsend.NewFactory(clientCtx, fmt.Sprint(float64(bobsFee)/bobsGas, app.Denom))
	require.NoError(t, err)
	height := c.Height()
	_, sendErr := txsend.New(clientCtx, factory.WithMemo(memo)).Send(t.Context(), txsend.Tx{Msgs: []sdk.Msg{msg}, Gas: bobsGas})
	for {
		height++
		block, err := clientCtx.Client.Block(t.Context(), &height)
		require.NoError(t, err, "it is in no block: %v", sendErr)
		if txs := block.Block.Txs; len(txs) > 0 {
			c.hashes, c.heights = append(c.hashes, fmt.Sprintf("%X", txs[0].Hash())), append(c.heights, height)
			return
		}
	}
}

// run returns the rows of a recipe, each as its cells joined by spaces. The indexes must serve it.
func (c *cookbook) run(t *testing.T, heading string, n int, height int64, parameters ...any) (rows []string, plan query.Explanation) {
	t.Helper()
	sql := c.statements[heading][n]
	delete(c.unused, sql)
	result, err := c.user.Query(t.Context(), sql, client.QueryOptions{Parameters: parameters, Height: height, WaitForAudit: true})
	require.NoError(t, err)
	defer result.Close()
	for row, err := range result.Rows() {
		require.NoError(t, err)
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = cell.String()
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	require.Zero(t, result.Plan.Unindexed, "%s", result.Plan)
	require.Positive(t, result.Summary().Indexed, "%s", result.Plan)
	// The only tail is that of the audits' own fees, which come after every height that is asked for.
	if height > 0 {
		require.Zero(t, result.Summary().Scanned, "%s", result.Plan)
	}
	return rows, result.Plan
}

// requireRows requires the answer of a recipe's first statement now.
func (c *cookbook) requireRows(t *testing.T, want []string, heading string, parameters ...any) {
	t.Helper()
	rows, _ := c.run(t, heading, 0, 0, parameters...)
	require.Equal(t, want, rows)
}

// requireTotals requires a recipe's answer at a height, and that it reads groups and no rows.
func (c *cookbook) requireTotals(t *testing.T, want []string, heading string, n int, height int64, parameters ...any) {
	t.Helper()
	rows, plan := c.run(t, heading, n, height, parameters...)
	require.Equal(t, want, rows, "at block %d", height)
	for _, read := range plan.Reads {
		require.Contains(t, []query.Method{"groups", query.MethodTail}, read.Method, "%s", plan)
	}
}

func (c *cookbook) bank(height int64) banktypes.QueryClient {
	return banktypes.NewQueryClient(c.Context("alice").WithHeight(height))
}

func (c *cookbook) balance(t *testing.T, address string, height int64) string {
	res, err := c.bank(height).Balance(t.Context(), &banktypes.QueryBalanceRequest{Address: address, Denom: app.Denom})
	require.NoError(t, err)
	return res.Balance.Amount.String()
}

func TestTheRecipesOfTheChainsHistory(t *testing.T) {
	var deposit sdk.Coins
	c := &cookbook{Chain: clienttest.Start(t, 1000, testnode.Options{Genesis: func(g *testapp.Genesis) {
		testapp.WithHistory(g)
		g.Gov.Params.VotingPeriod, deposit = new(24*time.Hour), g.Gov.Params.MinDeposit
	}})}
	c.readPage(t)
	alice, bob, carol := c.Address("alice"), c.Address("bob"), c.Address("carol")
	operator := c.Address(testapp.Operator(0))
	validator := sdk.ValAddress(operator).String()

	const failed, delegated, undelegated = 1, 2, 3
	c.bobSends(t, "invoice 7", banktypes.NewMsgSend(bob, carol, app.Coins(25)))
	c.bobSends(t, "invoice 7", banktypes.NewMsgSend(bob, carol, app.Coins(1<<62)))
	c.bobSends(t, "", stakingtypes.NewMsgDelegate(bob.String(), validator, app.Coins(900)[0]))
	c.bobSends(t, "", stakingtypes.NewMsgUndelegate(bob.String(), validator, app.Coins(400)[0]))
	proposal, err := govv1.NewMsgSubmitProposal(nil, deposit, alice.String(), "none", "A title", "A summary", false)
	require.NoError(t, err)
	c.MustSend("alice", proposal, govv1.NewMsgVote(alice, 1, govv1.OptionNo, ""))
	c.bobSends(t, "", govv1.NewMsgVote(bob, 1, govv1.OptionAbstain, ""))
	c.bobSends(t, "", govv1.NewMsgVote(bob, 1, govv1.OptionYes, ""))
	for len(c.hashes) < 22 {
		c.bobSends(t, "", banktypes.NewMsgSend(bob, alice, app.Coins(int64(len(c.hashes)))))
	}
	last := c.heights[len(c.heights)-1]

	testprovider.Start(t, c.Node, testprovider.Options{})
	testprovider.StartWatcher(t, c.Node)
	c.user = open(t, newHome(t, c.Chain, client.InitOptions{}), client.Options{})

	t.Run("transactions", func(t *testing.T) {
		const byHash, byAccount = "A transaction by its hash", "An account's transactions"
		c.requireRows(t, []string{fmt.Sprintf("%d 0 %dstake invoice 7", c.heights[0], bobsFee)}, byHash, strings.ToLower(c.hashes[0]))
		c.requireRows(t, nil, byHash, strings.Repeat("AB", 32))
		c.requireRows(t, []string{c.hashes[0] + " 0 " + bob.String(), c.hashes[failed] + " 5 " + bob.String()}, "Transactions with a memo", "invoice 7")

		first, _ := c.run(t, byAccount, 0, last, bob.String())
		require.Len(t, first, 20)
		second, _ := c.run(t, byAccount, 1, 0, bob.String(), query.Parameter{Text: strings.Fields(first[19])[0]})
		var hashes []string
		for _, row := range slices.Backward(slices.Concat(first, second)) {
			hashes = append(hashes, strings.Fields(row)[1])
		}
		require.Equal(t, c.hashes, hashes)
	})

	t.Run("balances", func(t *testing.T) {
		for _, height := range []int64{1, c.heights[0] - 1, c.heights[0], c.heights[failed], c.heights[undelegated], last, 0} {
			want := c.balance(t, bob.String(), height)
			c.requireTotals(t, []string{want}, "A balance", 0, height, bob.String(), app.Denom)
		}
		c.requireTotals(t, []string{"0"}, "A balance", 0, last, c.Address("nobody").String(), app.Denom)
		c.requireTotals(t, []string{"stake " + c.balance(t, bob.String(), c.heights[failed])}, "A balance", 1, c.heights[failed], bob.String())

		rows, _ := c.run(t, "A statement", 0, c.heights[delegated], bob.String(), app.Denom, c.heights[failed])
		before, err := strconv.ParseInt(c.balance(t, bob.String(), c.heights[0]), 10, 64)
		require.NoError(t, err)
		require.Equal(t, []string{
			fmt.Sprint(c.heights[failed], " fee ", -bobsFee, " ", c.hashes[failed], " ", before-bobsFee),
			fmt.Sprint(c.heights[delegated], " fee ", -bobsFee, " ", c.hashes[delegated], " ", before-2*bobsFee),
			fmt.Sprint(c.heights[delegated], " /cosmos.staking.v1beta1.MsgDelegate -900 ", c.hashes[delegated], " ", c.balance(t, bob.String(), c.heights[delegated])),
		}, rows)
	})

	t.Run("the largest holders", func(t *testing.T) {
		res, err := c.bank(last).DenomOwners(t.Context(), &banktypes.QueryDenomOwnersRequest{Denom: app.Denom})
		require.NoError(t, err)
		slices.SortFunc(res.DenomOwners, func(a, b *banktypes.DenomOwner) int {
			return cmp.Compare(b.Balance.Amount.Int64(), a.Balance.Amount.Int64())
		})
		var want []string
		for _, owner := range res.DenomOwners {
			want = append(want, owner.Address+" "+owner.Balance.Amount.String())
		}
		rows, plan := c.run(t, "The largest holders", 0, last, app.Denom)
		require.Equal(t, want, rows[:len(want)])
		require.EqualValues(t, "groups", plan.Reads[0].Method)
	})

	t.Run("fees", func(t *testing.T) {
		height, collector := c.heights[undelegated], authtypes.NewModuleAddress(authtypes.FeeCollectorName).String()
		rows, _ := c.run(t, "The fees of each day", 0, height, collector, app.Denom)
		total := 0
		for _, row := range rows { // two, if the test runs at midnight
			cells := strings.Fields(row)
			fees, err := strconv.Atoi(cells[len(cells)-1])
			require.NoError(t, err)
			total += fees
		}
		require.Equal(t, (undelegated+1)*bobsFee, total)
		_, plan := c.run(t, "The fees of each day", 0, 0, collector, app.Denom)
		require.EqualValues(t, "groups", plan.Reads[0].Method)
	})

	t.Run("votes and stakes", func(t *testing.T) {
		c.requireRows(t, slices.Sorted(slices.Values([]string{alice.String() + " no", bob.String() + " yes"})), "Who voted how", 1)
		c.requireRows(t, []string{"delegate " + bob.String() + " 900", "unbond " + bob.String() + " 400"}, "A validator's delegations and undelegations", validator)
	})

	require.Empty(t, c.unused, "each recipe must be run")
	require.Empty(t, c.user.warnings)
}

func TestAHeightBeforeTheHistoryBeginsIsRefused(t *testing.T) {
	var deposit sdk.Coins
	chain := clienttest.Start(t, 1000, testnode.Options{Genesis: func(g *testapp.Genesis) {
		testapp.WithHistory(g)
		g.Gov.Params.VotingPeriod, g.Gov.Params.ExpeditedVotingPeriod, deposit = new(2*time.Millisecond), new(time.Millisecond), g.Gov.Params.MinDeposit
	}})
	mapping, operator := historytypes.DefaultMappings()[0], chain.Address(testapp.Operator(0))
	mapping.Dataset = "chain.late"
	add := &historytypes.MsgSetMapping{Authority: app.Authority(), Mapping: mapping}
	proposal, err := govv1.NewMsgSubmitProposal([]sdk.Msg{add}, deposit, operator.String(), "", "A title", "A summary", false)
	require.NoError(t, err)
	// The proposal passes in the next block, and the dataset begins with the one after.
	begins := chain.MustSend(testapp.Operator(0), proposal, govv1.NewMsgVote(operator, 1, govv1.OptionYes, "")).Height + 2
	chain.WaitBlocks(3)

	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	const count = "SELECT COUNT(*) FROM chain.late"
	require.Equal(t, []string{"0"}, u.ask(count, client.QueryOptions{Height: begins}).rows)
	err = u.refuse(count, client.QueryOptions{Height: begins - 1})
	require.ErrorIs(t, err, client.ErrHeight)
	require.ErrorContains(t, err, fmt.Sprint("chain.late begins at block ", begins))
}
