//go:build e2e

package e2e

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

// TestDefaultDevnet shares one devnet among its parts, each of which has datasets of its own.
func TestDefaultDevnet(t *testing.T) {
	t.Parallel()
	// The built-in deadline for endorsements could pass on a loaded machine.
	d := startDevnet(t, "genesis: {app_state: {audit: {params: {endorse_blocks: 3000}}}}")
	t.Run("real files", d.testRealFiles)
	t.Run("each file format", d.testFileFormats)
	t.Run("each output format", d.testOutput)
	t.Run("an index covers old data", d.testAddIndex)
	t.Run("transfers", d.testTransfers)
	t.Run("web pages", d.testWebAccess)
	t.Run("CosmJS", d.testCosmJS)
	t.Run("a flood", d.testFlood)
	// What resumes must outlive a subtest.
	d.testResume(t)
	d.requireNoPenalty(t)
	d.requireEndorsed(t, "from_csv")
	require.Zero(t, d.rebuilds(t), "the watcher leaves the chain nothing to rebuild")
}

func (d *devnet) testFileFormats(t *testing.T) {
	const count = 9000
	rows := orders(0, count)
	d.importOrders(t, "from_csv", 0, count, orderIndexes)
	for dataset, file := range map[string]string{
		"from_json":  d.write(t, "orders.json", asJSON(t, rows)),
		"from_jsonl": d.write(t, "orders.jsonl", asJSONLines(t, rows)),
	} {
		d.ok(t, fmt.Sprintf("evecad tx dataset import %s %s --from bob %s -y", dataset, file, orderIndexes))
	}
	for _, dataset := range []string{"from_csv", "from_json", "from_jsonl"} {
		for _, c := range conditions {
			a := d.ask(t, c, dataset, count, "--wait")
			a.requireFromIndex(t, count)
			require.Equal(t, "exact", a.Verified.Assurance)
		}
	}
	require.True(t, d.ask(t, byKeyword, "from_csv", count, "--confirm").Verified.Confirmed)

	d.importOrders(t, "from_csv", 0, count, orderIndexes)
	shown := decode[struct{ Objects string }](t, d.ok(t, "evecad query dataset show from_csv -o json"))
	require.Equal(t, fmt.Sprint(count), shown.Objects, "the same import again appends nothing")
}

func (d *devnet) testOutput(t *testing.T) {
	file := d.write(t, "parts.jsonl", `{"amount": 12.50, "tags": ["b", "a"], "note": null}
{"amount": 7786596450288373164569331648084, "tags": ["c"], "note": "say \"hi\", twice"}`)
	d.ok(t, "evecad tx dataset import parts "+file+" --from alice --index amount -y")
	const sql = "SELECT * FROM parts WHERE amount > 0"

	// A wait may report its progress, as the provider audits the chain's history too.
	d.ok(t, "eveca query --wait", sql)
	o := d.exits(t, 0, "eveca query -o json", sql)
	require.Equal(t, 1, strings.Count(o.stderr, "\n"), "the summary is one line: %s", o.stderr)
	require.Equal(t, []map[string]any{
		{"amount": "12.5", "tags": []any{"a", "b"}, "tags_list": `["b","a"]`, "note": nil},
		{"amount": "7786596450288373164569331648084", "tags": []any{"c"}, "tags_list": `["c"]`, "note": `say "hi", twice`},
	}, decode[struct{ Rows []map[string]any }](t, o.stdout).Rows)
	require.Equal(t, "exact", decode[answer](t, o.stdout).Verified.Assurance)

	records, err := csv.NewReader(strings.NewReader(d.ok(t, "eveca query -o csv", sql))).ReadAll()
	require.NoError(t, err)
	require.Equal(t, [][]string{
		{"amount", "tags", "tags_list", "note"}, {"12.5", "a,b", `["b","a"]`, ""}, {"7786596450288373164569331648084", "c", `["c"]`, `say "hi", twice`},
	}, records)
	require.Regexp(t, `12\.5\W+a,b\W+\["b","a"\]\W+NULL`, d.ok(t, "eveca query", sql))

	o = d.exits(t, 2, "eveca query", "SELECT amuont FROM parts")
	require.Empty(t, o.stdout)
	require.Contains(t, o.stderr, "did you mean amount?")
	require.Contains(t, d.ok(t, "eveca datasets"), "parts")
	require.Contains(t, d.ok(t, "eveca providers"), d.account(t, "provider0"))
	require.Contains(t, d.ok(t, "eveca status"), "eveca-devnet")
	require.Contains(t, d.ok(t, "eveca-sp status"), d.account(t, "provider0"))
	require.Regexp(t, `endorses for +evecavaloper1\w+, with 100 power`, d.ok(t, "eveca-sp status --home", d.file("watcher0")))
}

func (d *devnet) testAddIndex(t *testing.T) {
	const count = 3000
	d.importOrders(t, "late", 0, count, "--index amount")
	require.Equal(t, count, d.ask(t, byKeyword, "late", count, "--wait").Verified.Objects)
	const sql = "SELECT seq FROM late WHERE region = 'west'"
	scanned := d.query(t, sql)
	require.Equal(t, count, scanned.Verified.Scanned)

	advice := find(t, `(evecad tx dataset add-index late region)\b`, d.ok(t, "eveca query --explain", sql))
	d.ok(t, advice+" --from alice -y")
	indexed := d.query(t, sql, "--wait")
	indexed.requireFromIndex(t, count)
	require.NotEmpty(t, indexed.Rows)
	require.Equal(t, scanned.Rows, indexed.Rows)
}

func (d *devnet) testTransfers(t *testing.T) {
	d.ok(t, "evecad keys add carol")
	alice, carol := d.ok(t, "evecad keys show alice -a"), d.ok(t, "evecad keys show carol -a")
	sql := "SELECT * FROM transfers WHERE recipient = '" + carol + "'"
	require.Empty(t, d.query(t, sql, "--wait").Rows)
	d.requireNoPenalty(t)

	// While the provider is paused nothing is audited, and it has no token to miss.
	pid := d.pid(t, "provider0")
	require.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
	resume := func() { require.NoError(t, syscall.Kill(pid, syscall.SIGCONT)) }
	defer resume()
	sent := decode[struct{ TxHash string }](t, d.ok(t, "evecad tx bank send alice "+carol+" 42stake -y -o json"))
	d.exits(t, 1, "evecad tx bank send alice "+carol+" 42none --gas 300000 -y")
	before := d.query(t, sql, "--provider-timeout", "500ms")
	require.Positive(t, before.Verified.Tail)
	resume()

	after := d.query(t, sql, "--wait")
	after.requireFromIndex(t, before.Verified.Objects)
	require.Equal(t, before.Rows, after.Rows)
	for field, want := range map[string]string{"sender": alice, "recipient": carol, "denom": "stake", "amount": "42", "tx_hash": sent.TxHash} {
		require.Equal(t, []string{want}, after.column(field))
	}
}

// testWebAccess asks the gateway, and then the node and the provider as a page of another origin would.
func (d *devnet) testWebAccess(t *testing.T) {
	var body strings.Builder
	status, err := request(t.Context(), http.MethodPost, d.listener(t, "gateway", "http")+"/v1/query", `{"sql": "SELECT COUNT(*) FROM transfers"}`, &body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, status, &body)
	a := decode[answer](t, body.String())
	require.Equal(t, []string{fmt.Sprint(a.Verified.Objects)}, a.column("COUNT(*)"))

	conn, err := pgx.Connect(t.Context(), find(t, `(?m)^postgres +(\S+)`, read(t, d.process.log)))
	require.NoError(t, err)
	var transfers int
	require.NoError(t, conn.QueryRow(t.Context(), "SELECT COUNT(*) FROM transfers WHERE _id < $1", a.Verified.Objects).Scan(&transfers))
	require.Equal(t, a.Verified.Objects, transfers)
	require.NoError(t, conn.Close(t.Context()))

	for _, url := range []string{
		d.listener(t, "validator0", "rpc") + "/status",
		d.listener(t, "validator0", "rest") + "/eveca/audit/v1/params",
		"http://" + d.listener(t, "provider0", "grpc") + "/eveca/provider/v1/prove",
	} {
		preflight, err := http.NewRequestWithContext(t.Context(), http.MethodOptions, url, nil)
		require.NoError(t, err)
		preflight.Header = http.Header{"Origin": {"http://127.0.0.1:1"}, "Access-Control-Request-Method": {http.MethodPost}}
		response, err := http.DefaultClient.Do(preflight)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		require.NotEmpty(t, response.Header.Get("Access-Control-Allow-Origin"), url)
	}
}

// testResume also checks a saved proof while there is no network to ask.
func (d *devnet) testResume(t *testing.T) {
	d.importOrders(t, "kept", 0, 1000, orderIndexes)
	saved := d.ask(t, byRange, "kept", 1000, "--wait", "--save-proof", "kept.proof")
	pids := []int{d.pid(t, "validator0"), d.pid(t, "provider0"), d.pid(t, "watcher0"), d.pid(t, "gateway")}
	require.Zero(t, d.process.stop(t, os.Interrupt))
	for _, pid := range pids {
		require.False(t, alive(pid))
	}

	require.Empty(t, d.exits(t, 1, "eveca query", byRange.sql("kept")).stdout)
	require.Equal(t, saved, decode[answer](t, d.ok(t, "eveca verify -o json kept.proof")))
	proof := []byte(read(t, d.path("kept.proof")))
	proof[len(proof)/2] ^= 1
	require.Empty(t, d.exits(t, 3, "eveca verify", d.write(t, "changed.proof", string(proof))).stdout)

	d.launch(t)
	d.ask(t, byRange, "kept", 1000, "--wait").requireFromIndex(t, 1000)
	d.importOrders(t, "kept", 1000, 2000, "")
	d.ask(t, byRange, "kept", 2000, "--wait").requireFromIndex(t, 2000)
}

func TestVersionNamesTheCommit(t *testing.T) {
	if _, err := os.Stat(root + "/.git"); err != nil {
		t.Skip("this is no git checkout")
	}
	s := newShell(t)
	for _, program := range []string{"evecad", "eveca-sp", "eveca"} {
		require.Regexp(t, "^"+program+` .*commit [0-9a-f]{40}\b`, s.ok(t, program+" version"))
	}
	requireEmpty(t, s.dir)
}

func requireEmpty(t *testing.T, dir string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, entries)
}
