package client_test

import (
	"bytes"
	"cmp"
	"os"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// midScores matches a fifth of the sample rows.
const midScores = "SELECT n FROM items WHERE score BETWEEN 40 AND 59"

// stage is a chain whose dataset "items" has segments of 1,000 objects, an exact
// index on score over the first 1,500, and a tail of 100.
type stage struct {
	*clienttest.Chain
	items    *clienttest.Dataset
	provider *clienttest.Provider
	home     string
}

func newStage(t *testing.T, options testnode.Options) *stage {
	s := &stage{Chain: clienttest.Start(t, 1000, options)}
	s.items, s.provider = s.CreateSample("items", []string{"score"}), s.Provider("bob")
	s.items.AppendSample(1500, 0)
	s.provider.Audit(s.items)
	s.items.AppendSample(100, 0)
	s.home = newHome(t, s.Chain, client.InitOptions{})
	return s
}

// wantMidScores is the answer to midScores.
func (s *stage) wantMidScores() []string {
	var want []string
	for n := range s.items.Objects {
		if score := clienttest.Score(n); 40 <= score && score <= 59 {
			want = append(want, strconv.Itoa(n))
		}
	}
	return want
}

func genesisRoot(t testing.TB, path string) client.Root {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	root, err := client.GenesisRoot(bytes.NewReader(content))
	require.NoError(t, err)
	return root
}

func newHome(t testing.TB, chain *clienttest.Chain, options client.InitOptions) string {
	home := t.TempDir()
	options.Node, options.Root = chain.URL, genesisRoot(t, chain.GenesisFile)
	_, err := client.Init(t.Context(), home, options)
	require.NoError(t, err)
	return home
}

// user is a client that keeps its warnings.
type user struct {
	*client.Client
	t        testing.TB
	mutex    sync.Mutex
	warnings []error
}

func open(t testing.TB, home string, options client.Options) *user {
	u := &user{t: t}
	// Providers are then asked strictly in order, however loaded the machine is.
	options.ProviderTimeout = cmp.Or(options.ProviderTimeout, time.Hour)
	options.Warn = func(err error) {
		u.mutex.Lock()
		defer u.mutex.Unlock()
		u.warnings = append(u.warnings, err)
	}
	var err error
	u.Client, err = client.Open(home, options)
	require.NoError(t, err)
	t.Cleanup(u.Close)
	return u
}

// answer is a result read to its end: the first cell of each row.
type answer struct {
	rows []string
	client.Summary
}

func drain(result *client.Result, err error) (answer, error) {
	if err != nil {
		return answer{}, err
	}
	defer result.Close()
	var a answer
	for row, err := range result.Rows() {
		if err != nil {
			return a, err
		}
		a.rows = append(a.rows, row[0].String())
	}
	a.Summary = result.Summary()
	return a, nil
}

func (u *user) ask(sql string, options client.QueryOptions) answer {
	u.t.Helper()
	a, err := drain(u.Query(u.t.Context(), sql, options))
	require.NoError(u.t, err)
	return a
}

// refuse returns the error of a query that must fail before any row.
func (u *user) refuse(sql string, options client.QueryOptions) error {
	u.t.Helper()
	result, err := u.Query(u.t.Context(), sql, options)
	require.Error(u.t, err)
	require.Nil(u.t, result)
	return err
}

// sampled asks for an answer that may rest on sampled digests.
var sampled = client.QueryOptions{Assurance: client.Sampled}

func from(providers ...string) client.QueryOptions { return client.QueryOptions{Providers: providers} }

func requireLie(t testing.TB, err error) {
	t.Helper()
	require.ErrorAs(t, err, new(*client.VerificationError))
	require.NotErrorAs(t, err, new(*client.UnavailableError))
}

func asLie(t testing.TB, err error) (lie *client.VerificationError) {
	t.Helper()
	requireLie(t, err)
	require.ErrorAs(t, err, &lie)
	return lie
}

func requireSilence(t testing.TB, err error) {
	t.Helper()
	require.ErrorAs(t, err, new(*client.UnavailableError))
	require.NotErrorAs(t, err, new(*client.VerificationError))
}
