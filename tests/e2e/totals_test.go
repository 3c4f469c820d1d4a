//go:build e2e

package e2e

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAForgedTotalReachesNoAnswerAndIsPunished(t *testing.T) {
	t.Parallel()
	const sql = "SELECT COUNT(*), SUM(amount) FROM haystack WHERE region >= 'a'"
	sum := 0
	for _, o := range orders(0, cheatRows) {
		sum += o.Amount
	}
	d := startDevnet(t, "providers: [{cheat: 'total:0.000001', datasets: [haystack]}, {datasets: [haystack]}]"+fmt.Sprintf(padConfig, "endorse_blocks: 3000"))
	d.signal(t, syscall.SIGSTOP, "provider1", "watcher0")
	d.importOrders(t, "haystack", 0, cheatRows, "--index region --total amount")
	require.Contains(t, d.ok(t, "eveca datasets haystack"), "region (totals amount)")
	require.Equal(t, passed, d.awaitVerdict(t, "haystack", 1).Kind, "no token samples totals")

	t.Log("the forged digest is accepted, and only its rows are used")
	sampled := d.query(t, sql, "--assurance", "sampled")
	sampled.requireFromIndex(t, cheatRows)
	require.Equal(t, "sampled", sampled.Verified.Assurance)
	require.Equal(t, []string{fmt.Sprint(sum)}, sampled.column("SUM(amount)"))
	d.query(t, sql).requireExactTotals(t, cheatRows)

	t.Log("a validator's watcher disputes it")
	d.signal(t, syscall.SIGCONT, "watcher0")
	await(t, "the cheat to be punished", func() bool {
		require.Equal(t, []string{fmt.Sprint(sum)}, d.query(t, sql, "--assurance", "sampled").column("SUM(amount)"))
		return len(d.verdicts(t, "haystack")) > 1
	})
	v := d.verdicts(t, "haystack")[1]
	require.Equal(t, faulty, v.Kind)
	require.Equal(t, d.account(t, "watcher0"), v.Disputer)
	require.Positive(t, v.Slashed.Amount)
	require.True(t, d.provider(t, v.Provider).Jailed)

	t.Log("an honest provider proves the totals under the rebuilt digest")
	d.signal(t, syscall.SIGCONT, "provider1")
	require.Contains(t, d.ok(t, "eveca query --explain", sql), "take counts and totals from the index's tree")
	await(t, "an answer that needs no scan", func() bool {
		a := d.query(t, sql, "--save-proof", "totals.proof")
		a.requireExactTotals(t, cheatRows)
		return a.Verified.Scanned == 0
	})
	decode[answer](t, d.ok(t, "eveca verify -o json totals.proof")).requireExactTotals(t, cheatRows)
}
