//go:build e2e

package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	// cheatRows fill 625 leaves, of which a token opens 434, and make exactly one checkpoint.
	cheatRows = 10_000
	// haystackRows fill a segment.
	haystackRows = 200_000
)

// cheats each serve a dataset that has their mode's name, and nobody else does. The fractions
// leave a chance below 10^-12 that a token misses.
var cheats = []struct{ mode, fraction string }{
	{"withhold", "0.01"}, {"omit", "0.01"}, {"forge", "0.005"}, {"misplace", "0.005"}, {"alter", "0.005"},
	{"pad", "0.1"}, {"concentrate", "0.1"}, {"lie", "0.01"},
}

func cheatsConfig() string {
	config := "providers:\n"
	for _, c := range cheats {
		config += fmt.Sprintf("  - {cheat: '%s:%s', datasets: [%[1]s]}\n", c.mode, c.fraction)
	}
	return config + fmt.Sprintf("genesis: {app_state: {dataset: {params: {checkpoint_objects: %d, checkpoint_interval: 100000}}}}", cheatRows)
}

func TestEachCheatAlone(t *testing.T) {
	t.Parallel()
	d := startDevnet(t, cheatsConfig())
	for _, c := range cheats {
		d.importOrders(t, c.mode, 0, cheatRows, "--index amount")
	}
	for _, mode := range []string{"forge", "misplace", "alter"} {
		t.Run(mode, func(t *testing.T) { require.Positive(t, d.requireSlashed(t, mode, faulty).Findings.BadSlots) })
	}
	for _, mode := range []string{"pad", "concentrate"} {
		t.Run(mode, func(t *testing.T) { require.Positive(t, d.requireSlashed(t, mode, adaptive).Findings.BadSlots) })
	}
	t.Run("omit", d.testOmit)
	t.Run("lie", d.testLie)
	t.Run("withhold", func(t *testing.T) {
		require.Equal(t, "TOKEN_STATE_EXPIRED", d.requireSlashed(t, "withhold", adaptive).State)
	})
	await(t, "a jailed provider to say so", func() bool { return strings.Contains(read(t, d.file("provider2", "log")), "provider is jailed") })
	for i := range cheats {
		require.NotRegexp(t, `\.go:\d`, read(t, d.file(fmt.Sprint("provider", i), "log")), "operators get causes, and no stack traces")
	}
}

// requireSlashed returns the token that caught a dataset's cheat.
func (d *devnet) requireSlashed(t *testing.T, dataset, kind string) *token {
	v := d.awaitVerdict(t, dataset, 1)
	require.Equal(t, kind, v.Kind, v.Reason)
	require.Empty(t, v.Disputer)
	require.False(t, v.Token.Whole)
	require.Equal(t, map[string]int64{faulty: devnetBond / 10, adaptive: devnetBond / 2}[kind], v.Slashed.Amount)

	p := d.provider(t, v.Provider)
	require.True(t, p.Jailed)
	require.Equal(t, kind == adaptive, p.Banned)
	require.LessOrEqual(t, p.Bond.Amount, devnetBond-v.Slashed.Amount)
	require.Equal(t, "exact", d.ask(t, byRange, dataset, cheatRows, "--wait").Verified.Assurance)
	return v.Token
}

func (d *devnet) testOmit(t *testing.T) {
	const name = "provider1"
	await(t, "a refusal", func() bool { return strings.Contains(read(t, d.file(name, "log")), "commit to omit/") })
	require.Regexp(t, `commit to omit/.*\b9900\b.*\b10000\b`, read(t, d.file(name, "log")))
	p := d.provider(t, d.account(t, name))
	require.Zero(t, p.Commitments)
	require.EqualValues(t, devnetBond, p.Bond.Amount)

	require.Empty(t, d.exits(t, 1, "eveca query --wait --timeout 2s", byRange.sql("omit")).stdout)
	require.Equal(t, cheatRows, d.ask(t, byRange, "omit", cheatRows).Verified.Tail)
}

func (d *devnet) testLie(t *testing.T) {
	require.Equal(t, passed, d.awaitVerdict(t, "lie", 1).Kind)
	liar := "http://" + d.listener(t, "provider7", "grpc")
	for _, format := range []string{"table", "csv", "json"} {
		o := d.exits(t, 3, "eveca query --wait -o "+format, byRange.sql("lie"))
		require.Empty(t, o.stdout)
		require.Contains(t, o.stderr, liar)
	}

	operator := d.newProvider(t, d.listener(t, "validator0", "rpc"), "--dataset", "lie")
	operator.ok(t, "eveca-sp register")
	honest := operator.start(t, "eveca-sp start")
	honest.awaitLog(t, "built tree")
	d.ask(t, byRange, "lie", cheatRows).requireFromIndex(t, cheatRows)

	// The client's own order is random, and may not have met the liar.
	o := d.exits(t, 0, "eveca query -o json --provider "+liar+" --provider "+find(t, `api=(\S+)`, read(t, honest.log)), byRange.sql("lie"))
	require.Equal(t, byRange.want(cheatRows), decode[answer](t, o.stdout).column("seq"))
	require.Contains(t, o.stderr, liar)
}

func TestCheatsBesideAnHonestProvider(t *testing.T) {
	t.Parallel()
	d := startDevnet(t, "", "--cheat", "alter:0.01", "--cheat", "lie:0.5")
	d.importOrders(t, "orders", 0, cheatRows, orderIndexes)
	cheat := d.account(t, "provider1")
	await(t, "the cheat to be jailed", func() bool {
		d.ask(t, byKeyword, "orders", cheatRows)
		return d.provider(t, cheat).Jailed
	})
	for _, c := range conditions {
		d.ask(t, c, "orders", cheatRows, "--wait").requireFromIndex(t, cheatRows)
	}
	for _, v := range d.allVerdicts(t) {
		require.Equal(t, v.Provider != cheat, v.Kind == passed, "%s on %+v: %s", v.Provider, v.Target, v.Reason)
	}
}

// No validator has named this watcher.
func TestAWatcherFindsOneBadEntry(t *testing.T) {
	t.Parallel()
	d := startDevnet(t, `
providers: [{cheat: "forge:0.000001"}]
genesis: {app_state: {audit: {params: {faulty_jail: 0s, disable_fallback: true}}, challenge: {params: {response_blocks: 600}}}}`,
		"--watchers", "0")
	d.importOrders(t, "haystack", 0, haystackRows, "")
	everyRow, nth := d.slipPastAToken(t, haystackRows)
	sql := "SELECT COUNT(*), SUM(amount) FROM haystack WHERE " + everyRow
	o := d.exits(t, 3, "eveca query --assurance sampled", sql)
	require.Empty(t, o.stdout)
	require.Contains(t, o.stderr, "its object is withheld")

	operator := d.newProvider(t, d.listener(t, "validator0", "rpc"))
	watcher := operator.ok(t, "eveca-sp address")
	before := d.balance(t, watcher)
	operator.start(t, "eveca-sp watch")
	v := d.awaitVerdict(t, "haystack", nth+1)
	require.Equal(t, faulty, v.Kind, v.Reason)
	require.Equal(t, watcher, v.Disputer)
	require.Positive(t, v.Slashed.Amount)
	require.True(t, d.provider(t, v.Provider).Jailed)
	require.Greater(t, d.balance(t, watcher), before)

	d.query(t, sql, "--wait").requireExactTotals(t, haystackRows)
	require.Empty(t, d.verdicts(t, "transfers"), "a cheat waits for the user's data")
}

// Nobody watches this provider, and its tokens open only a few of its 625 leaves.
func TestExactOnDemandDefeatsALoneForger(t *testing.T) {
	t.Parallel()
	d := startDevnet(t, `
providers: [{cheat: "forge:0.000001", fee_budget: 5000000stake}]
genesis: {app_state: {audit: {params: {faulty_jail: 0s, disable_fallback: true}}, challenge: {params: {fault_fraction: 0.1, response_blocks: 600}}}}`,
		"--watchers", "0")
	require.Regexp(t, `(?m)^fee_budget = .5000000stake.$`, read(t, d.file("provider0", "config.toml")))
	d.importOrders(t, "haystack", 0, cheatRows, "")
	everyRow, nth := d.slipPastAToken(t, cheatRows)
	sql := "SELECT COUNT(*), SUM(amount) FROM haystack WHERE " + everyRow
	require.Empty(t, d.exits(t, 3, "eveca query --assurance sampled", sql).stdout, "the accepted digest is forged")

	d.query(t, sql).requireExactTotals(t, cheatRows)
	refused := d.exits(t, 1, "eveca query --max-scan 100", sql)
	require.Regexp(t, `\d+stake`, refused.stderr, "the error gives the price")
	require.False(t, d.provider(t, d.account(t, "provider0")).Jailed)

	bob := d.ok(t, "evecad keys show bob -a")
	before := d.balance(t, bob)
	d.ok(t, find(t, `(evecad tx audit certify haystack( --index \d+)*)`, refused.stderr)+" --from bob -y")
	v := d.awaitVerdict(t, "haystack", nth+1)
	require.Equal(t, faulty, v.Kind, v.Reason)
	require.Equal(t, bob, v.Disputer)
	require.Positive(t, v.Slashed.Amount)
	require.True(t, d.provider(t, v.Provider).Jailed)
	require.Greater(t, d.balance(t, bob), before)
	d.query(t, sql, "--wait").requireExactTotals(t, cheatRows)
}

// requireExactTotals requires the count and the sum of amounts of the first orders.
func (a answer) requireExactTotals(t *testing.T, rows int) {
	t.Helper()
	sum := 0
	for _, o := range orders(0, rows) {
		sum += o.Amount
	}
	require.Equal(t, "exact", a.Verified.Assurance)
	require.Equal(t, []string{fmt.Sprint(rows)}, a.column("COUNT(*)"))
	require.Equal(t, []string{fmt.Sprint(sum)}, a.column("SUM(amount)"))
}

// slipPastAToken adds an index, and returns a condition that reads all of it, and the number of the verdict
// that passed it. A token finds the bad entry at most 3.5% of the time: the cheat then unjails, and gets another index.
func (d *devnet) slipPastAToken(t *testing.T, rows int) (where string, nth int) {
	for i, where := range []string{"amount >= 0", "seq >= 0", "region >= 'a'", "_sender >= 'a'"} {
		field, _, _ := strings.Cut(where, " ")
		d.ok(t, "evecad tx dataset add-index haystack "+field+" --from alice -y")
		v := d.awaitVerdict(t, "haystack", i+1)
		require.Equal(t, rows, v.Target.End)
		if v.Kind == passed {
			return where, i + 1
		}
		t.Logf("the token on %s found the entry: %s", field, v.Reason)
		require.Equal(t, 1, v.Token.Findings.BadSlots)
		d.ok(t, "eveca-sp unjail")
	}
	t.Fatal("four tokens in a row found the one bad entry")
	return "", 0
}
