package provider_test

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// running is a provider with its log.
type running struct {
	*testprovider.Provider
	t   *testing.T
	log *logBuffer
	api providerpb.QueryClient
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(b)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func start(t *testing.T, c *testprovider.Chain, o testprovider.Options) running {
	t.Helper()
	log := &logBuffer{}
	o.Log = slog.New(slog.NewTextHandler(log, nil))
	change := o.Change
	o.Change = func(o *provider.Options) {
		testprovider.OnlyPaper(o)
		if change != nil {
			change(o)
		}
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(log.String())
		}
	})
	p := running{Provider: testprovider.Start(t, c.Node, o), t: t, log: log}
	conn, err := grpc.NewClient(strings.TrimPrefix(p.Endpoint, "http://"), grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, conn.Close()) })
	p.api = providerpb.NewQueryClient(conn)
	return p
}

// fewDraws makes a token one leaf, so that a single bad entry nearly always passes.
func fewDraws(g *testapp.Genesis) {
	g.Challenge.Params.FaultFraction = math.LegacyMustNewDecFromStr("0.5")
}

func (p running) awaitLog(text string) {
	p.t.Helper()
	testprovider.Await(p.t, "the log to say "+text, func() bool { return strings.Contains(p.log.String(), text) })
}

func (p running) get(path string) (int, string) {
	p.t.Helper()
	response, err := http.Get(p.HTTPEndpoint + path)
	require.NoError(p.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(p.t, err)
	return response.StatusCode, string(body)
}

func (p running) awaitReadiness(code int) {
	p.t.Helper()
	testprovider.Await(p.t, "readiness "+strconv.Itoa(code), func() bool {
		got, _ := p.get("/readyz")
		return got == code
	})
}

// metric returns one sample, or -1 if there is none.
func (p running) metric(name string) float64 {
	p.t.Helper()
	_, page := p.get("/metrics")
	for line := range strings.Lines(page) {
		if text, ok := strings.CutPrefix(line, "eveca_sp_"+name+" "); ok {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			require.NoError(p.t, err)
			return value
		}
	}
	return -1
}

func (p running) awaitMetric(name string, want float64) {
	p.t.Helper()
	testprovider.Await(p.t, "metric "+name, func() bool { return p.metric(name) == want })
}

// entries verifies the first page of a tree and its count, and returns the count.
// A refusal is returned, but a wrong answer fails the test.
func (p running) entries(index *object.Index, n uint32, accepted audittypes.AcceptedDigest) (uint64, error) {
	p.t.Helper()
	tree := providerpb.Tree{Dataset: index.Schema().Dataset(), Index: n, End: accepted.Span.End, Digest: accepted.Digest}
	subject, digest, all := accepted.Span.Subject(index, accepted.Entries), object.Hash(accepted.Digest), []ads.Range{{}}
	page, err := p.api.Prove(p.t.Context(), &providerpb.ProveRequest{Tree: tree, Ranges: []providerpb.Range{{}}})
	if err != nil {
		return 0, err
	}
	covered := all
	if page.Cut != nil {
		covered, _ = ads.SplitRanges(all, ads.Position{Key: page.Cut.Key, ID: page.Cut.Id})
	}
	_, err = ads.VerifyRanges(subject, digest, covered, page.Proof)
	require.NoError(p.t, err)
	proof, err := p.api.Count(p.t.Context(), &providerpb.CountRequest{Tree: tree, Ranges: []providerpb.Range{{}}})
	if err != nil {
		return 0, err
	}
	count, err := ads.VerifyCount(subject, digest, all, proof.Proof)
	require.NoError(p.t, err)
	return count, nil
}

// awaitServing waits until every accepted tree gives verified answers.
func (p running) awaitServing(c *testprovider.Chain, indexes []audittypes.AcceptedIndex) {
	p.t.Helper()
	for _, index := range indexes {
		for _, accepted := range index.Digests {
			testprovider.Await(p.t, "an answer", func() bool {
				count, err := p.entries(c.Index(index.Index), index.Index, accepted)
				return err == nil && count == accepted.Entries
			})
		}
	}
}

// requireClean checks that the provider has passed every audit so far, and returns how many.
func (p running) requireClean() int {
	p.t.Helper()
	verdicts := p.Verdicts()
	for _, v := range verdicts {
		require.Equal(p.t, audittypes.VerdictPassed, v.Kind, v.Reason)
	}
	return len(verdicts)
}

func (p running) challenge(c *testprovider.Chain) {
	c.MustSend("bob", &challengetypes.MsgChallenge{Challenger: c.Address("bob").String(), Provider: p.Address})
}

// skipIfShort leaves a slow test out of the run under the race detector.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow")
	}
}
