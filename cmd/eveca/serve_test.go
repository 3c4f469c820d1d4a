package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/frontend/jsonapi"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// server is the URL of a running `eveca serve`.
type server string

func (h home) serve(t *testing.T, flags ...string) server {
	t.Helper()
	printed, stdout := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stdout.Close()
		status <- run(t.Context(), append([]string{"serve", "--home", string(h), "--listen", "127.0.0.1:0"}, flags...), nil, stdout, t.Output())
	}()
	t.Cleanup(func() { require.Equal(t, exitVerified, <-status) })
	line, err := bufio.NewReader(printed).ReadString('\n')
	require.NoError(t, err)
	return server(strings.TrimSpace(strings.TrimPrefix(line, "gateway listening on ")))
}

type reply struct {
	status int
	header http.Header
	body   string
}

// try may be called from any goroutine. route is a method and a path, and headers are names and values in turn.
func (s server) try(ctx context.Context, route, body string, headers ...string) (reply, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(ctx, method, string(s)+path, strings.NewReader(body))
	if err != nil {
		return reply{}, err
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return reply{}, err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, string(content)}, err
}

func (s server) expect(t *testing.T, status int, route, body string, headers ...string) reply {
	t.Helper()
	r, err := s.try(t.Context(), route, body, headers...)
	require.NoError(t, err)
	require.Equal(t, status, r.status, "%s %.200s: %.500s", route, body, r.body)
	return r
}

// refuse requires a status, and a body that is an error with this cause and holds nothing else.
func (s server) refuse(t *testing.T, status int, cause, route, body string, headers ...string) (failure jsonapi.Error) {
	t.Helper()
	require.NoError(t, jsonapi.Decode(strings.NewReader(s.expect(t, status, route, body, headers...).body), &failure))
	require.Contains(t, failure.Message, cause)
	return failure
}

func (s server) metrics(t *testing.T) string {
	return s.expect(t, http.StatusOK, "GET /metrics", "").body
}

func statement(sql string) string { return fmt.Sprintf(`{"sql": %q}`, sql) }

func parseJSON[T any](t *testing.T, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value), "%.500s", text)
	return value
}

const postQuery = "POST /v1/query"

type gatewayAnswer struct {
	Rows     []map[string]any
	Verified client.Summary
}

// gatewayTest is a chain whose dataset "items" has 1,000 audited rows in two segments.
type gatewayTest struct {
	chain    *clienttest.Chain
	items    *clienttest.Dataset
	provider *clienttest.Provider
	home     home
}

const someRows = "SELECT n, tags FROM items WHERE score = 37 AND n < 200"

func TestGateway(t *testing.T) {
	g := gatewayTest{chain: clienttest.Start(t, 700, testnode.Options{})}
	g.items, g.provider = g.chain.CreateSample("items", []string{"score"}), g.chain.Provider("bob")
	g.items.AppendSample(1000, 300)
	g.provider.Audit(g.items)
	g.home = initHome(t, g.chain)

	t.Run("answers as the commands do", g.testAnswers)
	t.Run("proofs", g.testProofs)
	t.Run("assurance", g.testAssurance)
	t.Run("bad requests", g.testBadRequests)
	t.Run("a lie gives no row", g.testLies)
	t.Run("hosts and origins", g.testGuard)
	t.Run("limits", g.testLimits)
	t.Run("light queries pass heavy ones", g.testHeavyQueries)
	t.Run("OpenAPI", g.testOpenAPI)
	t.Run("renews its trust while idle", g.testRenewal)
	t.Run("a query that waits for a block holds no slot", g.testWaiting)
	t.Run("is fresh and caches no result", g.testFreshness)
}

func (g gatewayTest) testAnswers(t *testing.T) {
	s := g.home.serve(t)
	got := parseJSON[gatewayAnswer](t, s.expect(t, http.StatusOK, postQuery, statement(someRows)).body)
	want := parseJSON[gatewayAnswer](t, g.home.succeed(t, "query", "-o", "json", someRows).stdout)
	require.Len(t, got.Rows, 2)
	require.Equal(t, want.Rows, got.Rows)
	require.Equal(t, client.Exact, got.Verified.Assurance)
	require.Contains(t, s.metrics(t), "\neveca_gateway_rows_total 2\n")

	csv := g.home.succeed(t, "query", "-o", "csv", someRows).stdout
	require.Equal(t, csv, s.expect(t, http.StatusOK, postQuery+"?format=csv", statement(someRows)).body)
	accepted := s.expect(t, http.StatusOK, postQuery, statement(someRows), "Accept", "text/csv")
	require.Equal(t, csv, accepted.body)
	require.EqualValues(t, 1000, parseJSON[client.Summary](t, accepted.header.Get("Eveca-Verified")).Indexed)
	formula := statement("SELECT '=1+1' AS f")
	require.Equal(t, "f\n'=1+1\n", s.expect(t, http.StatusOK, postQuery+"?format=csv", formula).body)
	require.Equal(t, "f\n=1+1\n", s.expect(t, http.StatusOK, postQuery+"?format=csv&raw=true", formula).body)
	s.refuse(t, http.StatusBadRequest, "raw goes with format=csv", postQuery+"?raw=true", formula)

	strict := parseJSON[gatewayAnswer](t, s.expect(t, http.StatusOK, postQuery, `{"sql": "`+someRows+`", "assurance": "exact", "confirm": true}`).body)
	require.Equal(t, want.Rows, strict.Rows)
	require.Equal(t, client.Exact, strict.Verified.Assurance)
	require.True(t, strict.Verified.Confirmed)

	// 37.000000000000000001 would be 37 as a float.
	for params, rows := range map[string]int{`[37, "note-1", null, true]`: 9, `["37", "x' OR 'y", null, true]`: 10, `[37.000000000000000001, "", null, true]`: 0} {
		body := `{"sql": "SELECT n FROM items WHERE score = $1 AND rtrim(note) <> $2 AND $3 IS NULL AND $4", "params": ` + params + `}`
		require.Len(t, parseJSON[gatewayAnswer](t, s.expect(t, http.StatusOK, postQuery, body).body).Rows, rows, params)
	}

	require.Equal(t, g.home.succeed(t, "query", "--explain", someRows).stdout, s.expect(t, http.StatusOK, "POST /v1/explain?format=text", statement(someRows)).body)
	require.Equal(t, g.home.succeed(t, "providers", "-o", "json").stdout, s.expect(t, http.StatusOK, "GET /v1/providers", "").body)
	require.Equal(t, parseJSON[client.Catalog](t, g.home.succeed(t, "datasets", "items", "-o", "json").stdout).Datasets,
		parseJSON[client.Catalog](t, s.expect(t, http.StatusOK, "GET /v1/datasets?name=items", "").body).Datasets)
	verdict := parseJSON[map[string][]client.Verdict](t, s.expect(t, http.StatusOK, "GET /v1/verdicts", "").body)["verdicts"][0]
	require.Positive(t, verdict.Height)
	require.Equal(t, client.Verdict{
		ID: 2, Height: verdict.Height, Provider: g.chain.Address("bob").String(), Dataset: "items", End: 1000, Kind: "passed", Reason: verdict.Reason, Slashed: "0stake",
	}, verdict)
	for filter, ids := range map[string]string{"before=2": "[{1}]", "before=1": "[]", "before=3&provider=" + verdict.Provider: "[{2} {1}]", "provider=" + g.chain.Address("alice").String(): "[]"} {
		listed := parseJSON[map[string][]struct{ ID int }](t, s.expect(t, http.StatusOK, "GET /v1/verdicts?"+filter, "").body)
		require.Equal(t, ids, fmt.Sprint(listed["verdicts"]), filter)
	}
	s.refuse(t, http.StatusBadRequest, "the id of a verdict", "GET /v1/verdicts?before=x", "")
	require.Contains(t, s.expect(t, http.StatusOK, "GET /", "").body, "<title>EVeCA explorer</title>")
}

func (g gatewayTest) testProofs(t *testing.T) {
	s := g.home.serve(t)
	proof := s.expect(t, http.StatusOK, "POST /v1/proof", statement(someRows)).body
	proven := s.expect(t, http.StatusOK, "POST /v1/verify", proof).body
	answer := parseJSON[gatewayAnswer](t, proven)
	require.Len(t, answer.Rows, 2)
	require.Equal(t, proven, s.expect(t, http.StatusOK, "POST /v1/verify?trust_hash="+answer.Verified.Header.Hash, proof).body)
	s.refuse(t, http.StatusBadGateway, "trusted hash", "POST /v1/verify?trust_hash="+strings.Repeat("0", 64), proof)
	s.refuse(t, http.StatusBadRequest, "64 hex digits", "POST /v1/verify?trust_hash=12", proof)
	s.refuse(t, http.StatusBadGateway, "saved proof", "POST /v1/verify", strings.Replace(proof, "note-101", "note-102", 1))
}

func (g gatewayTest) testAssurance(t *testing.T) {
	fresh := g.chain.CreateSample("fresh", []string{"score"})
	fresh.AppendSample(100, 0)
	g.provider.AuditSampled(fresh)
	const plain, asking = `{"sql": "SELECT n FROM fresh WHERE score = 37"}`, `{"sql": "SELECT n FROM fresh WHERE score = 37", "assurance": "%s"}`
	assurance := func(r reply) client.Assurance { return parseJSON[gatewayAnswer](t, r.body).Verified.Assurance }
	s, lenient := g.home.serve(t), g.home.serve(t, "--assurance", "sampled")
	require.Equal(t, client.Exact, assurance(s.expect(t, http.StatusOK, postQuery, plain)))
	require.Equal(t, client.Sampled, assurance(s.expect(t, http.StatusOK, postQuery, fmt.Sprintf(asking, client.Sampled))))
	require.Equal(t, client.Sampled, assurance(lenient.expect(t, http.StatusOK, postQuery, plain)))
	require.Equal(t, client.Exact, assurance(lenient.expect(t, http.StatusOK, postQuery, fmt.Sprintf(asking, client.Exact))))

	proof := lenient.expect(t, http.StatusOK, "POST /v1/proof", plain).body
	refused := s.refuse(t, http.StatusBadGateway, "sampled digest", "POST /v1/verify", proof)
	require.True(t, refused.Sampled)
	require.Contains(t, refused.Hint, "?assurance=sampled")
	s.refuse(t, http.StatusBadRequest, "exact or sampled", "POST /v1/verify?assurance=high", proof)
	require.Equal(t, client.Sampled, assurance(s.expect(t, http.StatusOK, "POST /v1/verify?assurance=sampled", proof)))
	require.Equal(t, client.Sampled, assurance(lenient.expect(t, http.StatusOK, "POST /v1/verify", proof)))
	require.Len(t, parseJSON[client.Endorsements](t, s.expect(t, http.StatusOK, "GET /v1/endorsements", "").body).Pins, 1)
}

func (g gatewayTest) testBadRequests(t *testing.T) {
	s := g.home.serve(t)
	for body, cause := range map[string]string{
		``:                                   "want a JSON object",
		`{}`:                                 `"sql" is missing`,
		`{"sql": "x"} {}`:                    "something follows",
		`{"sql": "x", "asurance": "exact"}`:  "unknown field",
		`{"sql": "x", "assurance": "high"}`:  `want "exact"`,
		`{"sql": "x", "params": [[1]]}`:      "a parameter must be",
		statement("SELECT * FROM elsewhere"): "elsewhere",
	} {
		require.Equal(t, jsonapi.BadQuery, s.refuse(t, http.StatusBadRequest, cause, postQuery, body).Kind)
	}
	misspelt := s.refuse(t, http.StatusBadRequest, "scor", postQuery, statement("SELECT n,\n  scor FROM items"))
	require.Equal(t, &jsonapi.Position{Offset: 12, Length: 4, Line: 2, Column: 3}, misspelt.Position)
	s.refuse(t, http.StatusBadRequest, "xml", postQuery+"?format=xml", statement(someRows))
	s.refuse(t, http.StatusMethodNotAllowed, "use POST", "GET /v1/query", "")
	s.refuse(t, http.StatusNotFound, "no route", "GET /v1/nothing", "")

	for cause, flags := range map[string][]string{
		"HOST:PORT":        {"--listen", "9480"},
		"must be positive": {"--listen", "127.0.0.1:0", "--max-concurrent", "0"},
		"want a scheme":    {"--listen", "127.0.0.1:0", "--allow-origin", "app.example"},
		"provider URL":     {"--listen", "127.0.0.1:0", "--provider", "ftp://x"},
	} {
		g.home.fail(t, exitUsage, cause, append([]string{"serve"}, flags...)...)
	}

	down := g.home.serve(t, "--node", clienttest.DeadURL(t))
	require.Equal(t, jsonapi.Unavailable, down.refuse(t, http.StatusServiceUnavailable, "node", postQuery, statement(someRows)).Kind)
	down.refuse(t, http.StatusServiceUnavailable, "node", "GET /healthz", "")
}

func (g gatewayTest) testLies(t *testing.T) {
	// Only the second segment is false. The first is more than the client holds back, so the command line prints it.
	liar := g.provider.Altering(func(request *providerpb.ProveRequest, page *providerpb.ProveResponse) {
		if request.Tree.End == 1000 {
			page.Proof[len(page.Proof)/2] ^= 1
		}
	})
	const large = "SELECT rpad(note, 7000) FROM items WHERE score >= 0"
	partial := g.home.run(t, "query", large, "--provider", liar, "-o", "csv")
	require.Equal(t, exitRejected, partial.status)
	require.Contains(t, partial.stdout, "note-")

	s := g.home.serve(t, "--provider", liar)
	for _, route := range []string{postQuery, postQuery + "?format=csv", "POST /v1/proof"} {
		require.Equal(t, jsonapi.Verification, s.refuse(t, http.StatusBadGateway, liar, route, statement(large)).Kind)
	}
	require.Contains(t, s.metrics(t), `eveca_gateway_requests_total{code="502",route="/v1/query"} 2`)
	require.Contains(t, s.refuse(t, http.StatusBadGateway, liar, postQuery, statement(large)).Hint, `"scan": true`)
	require.Len(t, parseJSON[gatewayAnswer](t, s.expect(t, http.StatusOK, postQuery, `{"sql": "`+large+`", "scan": true}`).body).Rows, 1000)

	whole := g.home.serve(t).expect(t, http.StatusOK, postQuery, statement(large))
	require.Len(t, parseJSON[gatewayAnswer](t, whole.body).Rows, 1000)
	require.Equal(t, fmt.Sprint(len(whole.body)), whole.header.Get("Content-Length"))
}

func (g gatewayTest) testGuard(t *testing.T) {
	const route, app = "GET /v1/providers", "https://app.example"
	s := g.home.serve(t)
	for _, host := range []string{"localhost:1", "LOCALHOST", "127.0.0.1", "[::1]:80"} {
		s.expect(t, http.StatusOK, route, "", "Host", host)
	}
	for _, host := range []string{"gateway.example", "localhost.example", "127.0.0.1.example:80", "192.0.2.1"} {
		s.refuse(t, http.StatusForbidden, "--allow-host", route, "", "Host", host)
		s.refuse(t, http.StatusForbidden, "--allow-host", "GET /", "", "Host", host)
	}
	own := s.expect(t, http.StatusOK, route, "", "Origin", string(s))
	require.Contains(t, own.header.Get("Content-Security-Policy"), "default-src 'none'")
	for _, origin := range []string{app, "null", "http://127.0.0.1:1"} {
		s.refuse(t, http.StatusForbidden, "--allow-origin", postQuery, statement(someRows), "Origin", origin)
	}

	s = g.home.serve(t, "--allow-host", "gateway.example", "--allow-origin", app)
	allowed := s.expect(t, http.StatusOK, route, "", "Host", "gateway.example:9480", "Origin", app)
	require.Equal(t, app, allowed.header.Get("Access-Control-Allow-Origin"))
	require.Equal(t, app, s.expect(t, http.StatusNoContent, "OPTIONS /v1/query", "", "Origin", app).header.Get("Access-Control-Allow-Origin"))
	s.refuse(t, http.StatusForbidden, "--allow-origin", route, "", "Origin", app+".other")
}

func (g gatewayTest) testLimits(t *testing.T) {
	small := g.home.serve(t, "--max-answer-bytes", "2000", "--max-scan", "10", "--max-memory-bytes", "10000")
	small.expect(t, http.StatusOK, postQuery, statement(someRows))
	small.refuse(t, http.StatusUnprocessableEntity, "--max-answer-bytes", postQuery, statement("SELECT note FROM items WHERE score = 37"))
	small.refuse(t, http.StatusServiceUnavailable, "limit is 10", postQuery, statement("SELECT n FROM items WHERE note = 'x'"))
	small.refuse(t, http.StatusBadRequest, "memory", postQuery, statement("SELECT COUNT(DISTINCT note) FROM items WHERE score < 10"))
	small.refuse(t, http.StatusRequestEntityTooLarge, "the request is over", postQuery, statement(strings.Repeat(" ", 1<<20)))

	release := make(chan struct{})
	stalling := g.provider.Serve(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		select {
		case <-release:
		case <-ctx.Done():
		}
		return handle(ctx, request)
	})
	stalled := []string{"--provider", stalling, "--provider-timeout", "1h"}
	g.home.serve(t, append(stalled, "--timeout", "200ms")...).refuse(t, http.StatusServiceUnavailable, "--timeout of 200ms", postQuery, statement(someRows))

	// One request runs, sixteen wait, and the next is refused.
	const admitted = 17
	s, statuses := g.home.serve(t, append(stalled, "--max-concurrent", "1")...), make(chan int, admitted)
	for waiting := range admitted {
		go func() {
			r, _ := s.try(t.Context(), postQuery, statement(someRows))
			statuses <- r.status
		}()
		for metrics := ""; !strings.Contains(metrics, "requests_running 1\n") || !strings.Contains(metrics, fmt.Sprintf("requests_waiting %d\n", waiting)); {
			require.Empty(t, statuses)
			metrics = s.metrics(t)
		}
	}
	s.refuse(t, http.StatusTooManyRequests, "--max-concurrent", postQuery, statement(someRows))
	s.expect(t, http.StatusOK, "GET /healthz", "")
	close(release)
	for range admitted {
		require.Equal(t, http.StatusOK, <-statuses)
	}
}

func (g gatewayTest) testHeavyQueries(t *testing.T) {
	// This would take days.
	endless := statement("SELECT SUM(length(upper(repeat('é', 400000) || n))) FROM generate_series(1, 1e7) n")
	s := g.home.serve(t, "--max-concurrent", "1", "--timeout", "1h")
	awaitLoad := func(running, heavy, waiting int) {
		want := fmt.Sprintf(`(?s)requests_heavy %d\n.*requests_running %d\n.*requests_waiting %d\n`, heavy, running, waiting)
		for load := regexp.MustCompile(want); !load.MatchString(s.metrics(t)); {
			time.Sleep(10 * time.Millisecond)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	const callers = 3
	for range callers {
		go func() { _, _ = s.try(ctx, postQuery, endless) }() // it ends by being cancelled
	}
	awaitLoad(1, 1, callers-1)
	s.expect(t, http.StatusOK, postQuery, statement(someRows))
	cancel()
	awaitLoad(0, 0, 0)

	s = g.home.serve(t, "--timeout", "200ms")
	s.refuse(t, http.StatusServiceUnavailable, "--timeout of 200ms", postQuery, endless)
	awaitLoad(0, 0, 0)
}

func (g gatewayTest) testRenewal(t *testing.T) {
	h := initHome(t, g.chain)
	h.serve(t)
	states := trust.StateStore{Store: client.HomePlatform(string(h), nil).Store}
	goal := g.chain.Height() + 5
	require.Eventually(t, func() bool {
		state, err := states.Load()
		return err == nil && state.Latest.Height >= goal
	}, clienttest.Patience, 10*time.Millisecond)
}

func (g gatewayTest) testWaiting(t *testing.T) {
	h := initHome(t, g.chain)
	g.items.AppendSample(100, 0)
	size := len(g.items.Objects)
	appended := int64(g.items.Objects[size-1].Stamps().Height)
	var resumed atomic.Bool
	halted := g.chain.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
		if call.Method != "status" || resumed.Load() {
			return call.Forward()
		}
		return clienttest.Edit(call, func(status *coretypes.ResultStatus) { status.SyncInfo.LatestBlockHeight = appended })
	})
	s := h.serve(t, "--node", halted, "--node-timeout", "1h", "--timeout", "1h", "--max-concurrent", "1")
	count := func(options string) string { return `{"sql": "SELECT COUNT(*) AS n FROM items"` + options + `}` }
	requireCount := func(want int, r reply) {
		t.Helper()
		require.Equal(t, []map[string]any{{"n": fmt.Sprint(want)}}, parseJSON[gatewayAnswer](t, r.body).Rows)
	}
	waited := make(chan reply, 1)
	go func() {
		r, _ := s.try(t.Context(), postQuery, count(""))
		waited <- r
	}()
	for !regexp.MustCompile(`(?s)requests_running 0\n.*requests_waiting 1\n`).MatchString(s.metrics(t)) {
		require.Empty(t, waited)
		time.Sleep(10 * time.Millisecond)
	}
	requireCount(size-100, s.expect(t, http.StatusOK, postQuery, count(`, "no_wait": true`)))
	requireCount(size-100, s.expect(t, http.StatusOK, postQuery, count(fmt.Sprintf(`, "height": %d`, appended-1))))
	s.refuse(t, http.StatusBadRequest, "no answer as of block", postQuery, count(fmt.Sprintf(`, "height": %d`, appended+1)))
	resumed.Store(true)
	requireCount(size, <-waited)
}

func (g gatewayTest) testFreshness(t *testing.T) {
	var asked atomic.Int64
	s := g.home.serve(t, "--provider", g.provider.Altering(func(*providerpb.ProveRequest, *providerpb.ProveResponse) { asked.Add(1) }))
	for range 3 {
		g.items.AppendSample(100, 0)
		for range 3 {
			before, height := asked.Load(), g.chain.Height()
			answer := parseJSON[gatewayAnswer](t, s.expect(t, http.StatusOK, postQuery, statement("SELECT n FROM items WHERE score = 37")).body)
			require.Len(t, answer.Rows, len(g.items.Objects)/100)
			require.GreaterOrEqual(t, answer.Verified.Header.Height, height)
			require.GreaterOrEqual(t, asked.Load(), before+2, "each query asks for a page of each segment")
		}
	}
}
