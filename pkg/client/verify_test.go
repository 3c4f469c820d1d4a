package client_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
)

var rewrite = flag.Bool("rewrite-proofs", false, "write the golden proofs of the newest format, which only a new format may need")

// golden is a saved proof that every later release must still accept. Those of format 1
// were written by the first release.
type golden struct {
	File       string   `json:"file"`
	SQL        string   `json:"sql"`
	HeaderHash string   `json:"header_hash"`
	Rows       []string `json:"rows"`

	format int
}

const goldenIndex = "proofs.json"

func goldenFolder(format int) string {
	if format == 1 {
		return "testdata"
	}
	return fmt.Sprint("testdata/format", format)
}

func goldens(t testing.TB, formats ...int) (all []golden) {
	for _, format := range formats {
		content, err := os.ReadFile(filepath.Join(goldenFolder(format), goldenIndex))
		require.NoError(t, err)
		var listed []golden
		require.NoError(t, json.Unmarshal(content, &listed))
		require.NotEmpty(t, listed)
		for _, g := range listed {
			g.format = format
			all = append(all, g)
		}
	}
	return all
}

func goldenNamed(t testing.TB, format int, name string) golden {
	all := goldens(t, format)
	return all[slices.IndexFunc(all, func(g golden) bool { return g.File == name+".proof" })]
}

func (g golden) bytes(t testing.TB) []byte {
	content, err := os.ReadFile(filepath.Join(goldenFolder(g.format), g.File))
	require.NoError(t, err)
	return content
}

func (g golden) verify(t testing.TB, proof []byte) (answer, error) {
	hash, err := hex.DecodeString(g.HeaderHash)
	require.NoError(t, err)
	return drain(client.VerifyAt(t.Context(), bytes.NewReader(proof), hash, client.Sampled))
}

// writeGoldens saves a proof for each way in which a query reads, all of the same objects.
func writeGoldens(t *testing.T) {
	chain := clienttest.Start(t, 3000, testnode.Options{})
	items, provider := chain.CreateSample("items", []string{"score"}, []string{"tags", "score"}), chain.Provider("bob")
	items.AppendSample(3040, 0)
	provider.AuditSampled(items)
	items.AppendSample(5, 0)
	chain.CreateSample("picks").AppendSample(4, 0)
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	const lastSegment = "SELECT n FROM items WHERE score < 20 AND _id >= 3000"
	queries := []struct {
		name, sql string
		options   client.QueryOptions
	}{
		{"ranges", "SELECT n FROM items WHERE score BETWEEN 47 AND 50 AND n > 2900", client.QueryOptions{}},
		{"keywords", "SELECT n FROM items WHERE tags CONTAINS 't1' AND score IN (11, 48)", client.QueryOptions{}},
		{"count", "SELECT COUNT(*) FROM items WHERE score >= 50", client.QueryOptions{}},
		{"descending", "SELECT n FROM items ORDER BY score DESC LIMIT 2", client.QueryOptions{}},
		{"confirmed", lastSegment, client.QueryOptions{Confirm: true}},
		{"unavailable", lastSegment, from(clienttest.DeadURL(t))},
		{"exact", lastSegment, client.QueryOptions{Assurance: client.Exact}},
		{"pages", "SELECT note FROM items WHERE _id = 77", client.QueryOptions{}},
		{"join", "SELECT p.n || ':' || SUM(i.n) FROM picks p JOIN items i ON i.score = p.score WHERE p.n > $1 GROUP BY p.n", client.QueryOptions{Parameters: []any{1}}},
		{"order", "SELECT i.n FROM picks p, picks q, items i WHERE i.score = p.score AND i.n = q.n", client.QueryOptions{}},
	}
	folder := goldenFolder(prooffile.Version)
	require.NoError(t, os.MkdirAll(folder, 0o755))
	var all []golden
	for _, q := range queries {
		q.options.SaveProof = filepath.Join(folder, q.name+".proof")
		q.options.Assurance = cmp.Or(q.options.Assurance, client.Sampled)
		a := u.ask(q.sql, q.options)
		all = append(all, golden{File: q.name + ".proof", SQL: q.sql, HeaderHash: a.Header.Hash, Rows: a.rows})
	}
	index, err := json.MarshalIndent(all, "", "  ")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(folder, goldenIndex), append(index, '\n'), 0o644))
}

func TestGoldenProofs(t *testing.T) {
	if *rewrite {
		writeGoldens(t)
	}
	for _, g := range goldens(t, 1, 2, 3) {
		a, err := g.verify(t, g.bytes(t))
		require.NoError(t, err, g.SQL)
		require.Equal(t, g.Rows, a.rows, g.SQL)
	}
}

// The first release made this home, and saved the proof beside it.
func TestAReleasedHomeOpens(t *testing.T) {
	home := t.TempDir()
	require.NoError(t, os.CopyFS(home, os.DirFS("testdata/home")))
	proof, err := os.Open(filepath.Join(home, "saved.proof"))
	require.NoError(t, err)
	defer proof.Close()
	// Its trust has long expired by then, so only its pin can vouch for the proof.
	u := open(t, home, client.Options{Now: func() time.Time { return time.Now().AddDate(10, 0, 0) }})
	a, err := drain(u.Verify(t.Context(), proof))
	require.NoError(t, err)
	require.Equal(t, []string{"b", "d"}, a.rows)
}

func TestSavedProofs(t *testing.T) {
	s := newStage(t, testnode.Options{})
	earlier := newHome(t, s.Chain, client.InitOptions{})
	path := filepath.Join(t.TempDir(), "answer.proof")
	saved := open(t, s.home, client.Options{}).ask(midScores, client.QueryOptions{SaveProof: path})
	proof, err := os.ReadFile(path)
	require.NoError(t, err)

	t.Run("a failed query leaves the old file", func(t *testing.T) {
		options := client.QueryOptions{SaveProof: path, Providers: []string{clienttest.DeadURL(t)}, MaxScan: 200}
		require.Error(t, open(t, s.home, client.Options{}).refuse(midScores, options))
		files, err := filepath.Glob(filepath.Join(filepath.Dir(path), "*"))
		require.NoError(t, err)
		require.Equal(t, []string{path}, files)
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Equal(t, proof, content)
	})

	s.WaitBlocks(2)
	later := newHome(t, s.Chain, client.InitOptions{})
	s.Stop()
	other := clienttest.Start(t, 1000, testnode.Options{Genesis: func(g *testapp.Genesis) { g.ChainID = "other" }})
	check := func(home string, elapsed time.Duration) (answer, error) {
		u := open(t, home, client.Options{Now: func() time.Time { return time.Now().Add(elapsed) }})
		return drain(u.Verify(t.Context(), bytes.NewReader(proof)))
	}
	const year = 365 * 24 * time.Hour

	for name, home := range map[string]string{"its maker": s.home, "an older root": earlier, "a newer root": later} {
		a, err := check(home, 24*time.Hour)
		require.NoError(t, err, name)
		require.Equal(t, saved, a, name)
	}
	_, err = check(s.home, year)
	require.NoError(t, err, "its maker pinned the header")
	_, err = check(later, year)
	require.ErrorIs(t, asLie(t, err), client.ErrUntrusted)
	_, err = check(newHome(t, other, client.InitOptions{}), 0)
	require.ErrorContains(t, asLie(t, err), "other")
	_, err = client.VerifyAt(t.Context(), bytes.NewReader(proof), make([]byte, 32))
	requireLie(t, err)
}
