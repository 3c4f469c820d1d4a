//go:build e2e

package otherchain_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cosmos/cosmos-sdk/codec/address"
	bankcli "github.com/cosmos/cosmos-sdk/x/bank/client/cli"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/tests/otherchain"
	"github.com/eveca/eveca/tests/otherchain/stepwise"
	audittypes "github.com/eveca/eveca/x/audit/types"
	"github.com/eveca/eveca/x/dataset"
)

// The stock provider and client serve a chain that they have never heard of.
func TestAnAuditPassesOnAnotherChain(t *testing.T) {
	run := findPrograms(t)
	t.Run("wired step by step", func(t *testing.T) { passAudit(t, run.in(t), startChain(t, stepwise.New)) })
	t.Run("wired in one call", func(t *testing.T) {
		run := run.in(t)
		provider := passAudit(t, run, startChain(t, otherchain.New))

		// The chain's own module knows nothing of datasets.
		const harvests = "SELECT _height, amount, denom FROM chain.harvests WHERE tree = 'tree-2'"
		require.Equal(t, []string{"_height,amount,denom", "2,20,upear"}, strings.Fields(run.output("eveca", "query", "--wait", "-o", "csv", harvests)))

		printed := run.output("eveca", "query", "--wait", "-o", "csv", `SELECT amount, txs.code FROM chain.balance_changes
			JOIN chain.txs ON hash = tx_hash WHERE address = '`+provider+`' AND reason = '/cosmos.bank.v1beta1.MsgSend'`)
		require.Equal(t, []string{"amount,code", "200000000,0"}, strings.Fields(printed))
	})
}

// passAudit imports a file, has a new provider index it, and queries it. It returns the provider's address.
func passAudit(t *testing.T, run programs, chain *chain) string {
	orders := filepath.Join(t.TempDir(), "orders.csv")
	require.NoError(t, os.WriteFile(orders, []byte("item,amount\npear,3\nplum,12\nquince,40\n"), 0o600))
	chain.tx(dataset.AppModuleBasic{}.GetTxCmd(), "import", "orders", orders, "--index", "amount")

	run.output("eveca-sp", "init", "--node", chain.url, "--poll-interval", "50ms", "--listen", freeAddress(t), "--http-listen", freeAddress(t))
	provider := strings.TrimSpace(run.output("eveca-sp", "address"))
	require.True(t, strings.HasPrefix(provider, otherchain.Prefix+"1"), provider)
	chain.tx(bankcli.NewSendTxCmd(address.NewBech32Codec(otherchain.Prefix)), owner, provider, "200000000"+otherchain.Denom, "--gas", "400000")
	chain.waitForCoins(provider)
	run.output("eveca-sp", "register")
	run.start("eveca-sp", "start")

	require.EventuallyWithT(t, func(c *assert.CollectT) {
		response, err := audittypes.NewQueryClient(chain.client).Verdicts(t.Context(), &audittypes.QueryVerdictsRequest{Provider: provider})
		require.NoError(c, err)
		require.NotEmpty(c, response.Verdicts)
		require.Equal(c, audittypes.VerdictPassed, response.Verdicts[0].Kind)
	}, patience, 100*time.Millisecond)

	run.output("eveca", "init", "--node", chain.url, "--genesis", chain.genesisFile, "--private-providers")
	var answer struct {
		Rows     json.RawMessage
		Verified struct{ Assurance string }
	}
	printed := run.output("eveca", "query", "--wait", "-o", "json", "SELECT item FROM orders WHERE amount > 10 ORDER BY amount")
	require.NoError(t, json.Unmarshal([]byte(printed), &answer))
	require.JSONEq(t, `[{"item": "plum"}, {"item": "quince"}]`, string(answer.Rows))
	require.Equal(t, "exact", answer.Verified.Assurance, "the token covers the whole of so small a tree")

	printed = run.output("eveca", "query", "-o", "csv", "SELECT denom FROM transfers WHERE recipient = '"+provider+"'")
	require.Equal(t, []string{"denom", otherchain.Denom}, strings.Fields(printed))
	return provider
}
