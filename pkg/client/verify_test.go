package client_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/light/prooffile"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
)

var rewrite = flag.Bool("rewrite-proofs", false, "write the golden proofs anew, which only a new format version may need")

const goldenIndex = "testdata/proofs.json"

// golden is a saved proof that every later release must still accept.
type golden struct {
	File       string   `json:"file"`
	SQL        string   `json:"sql"`
	HeaderHash string   `json:"header_hash"`
	Rows       []string `json:"rows"`
}

func goldens(t testing.TB) []golden {
	content, err := os.ReadFile(goldenIndex)
	require.NoError(t, err)
	var all []golden
	require.NoError(t, json.Unmarshal(content, &all))
	require.NotEmpty(t, all)
	return all
}

func (g golden) bytes(t testing.TB) []byte {
	content, err := os.ReadFile(filepath.Join("testdata", g.File))
	require.NoError(t, err)
	return content
}

func (g golden) verify(t testing.TB, proof []byte) (answer, error) {
	hash, err := hex.DecodeString(g.HeaderHash)
	require.NoError(t, err)
	return drain(client.VerifyAt(t.Context(), bytes.NewReader(proof), hash))
}

// writeGoldens saves a proof for each way in which a query reads.
func writeGoldens(t *testing.T) {
	chain := clienttest.Start(t, 3000, testnode.Options{})
	items, provider := chain.CreateSample("items", []string{"score"}, []string{"tags", "score"}), chain.Provider("bob")
	items.AppendSample(3040, 0)
	provider.Audit(items)
	items.AppendSample(5, 0)
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	queries := []struct {
		name, sql string
		options   client.QueryOptions
	}{
		{"ranges", "SELECT n FROM items WHERE score BETWEEN 47 AND 50 AND n > 2900", client.QueryOptions{}},
		{"keywords", "SELECT n FROM items WHERE tags CONTAINS 't1' AND score IN (11, 48)", client.QueryOptions{}},
		{"count", "SELECT COUNT(*) FROM items WHERE score >= 50", client.QueryOptions{}},
		{"confirmed", "SELECT n FROM items ORDER BY score DESC LIMIT 2", client.QueryOptions{Confirm: true}},
		{"pages", "SELECT note FROM items WHERE _id = 77", client.QueryOptions{}},
		{"unavailable", "SELECT SUM(n) FROM items WHERE score < 50 AND _id >= 3000", from(clienttest.DeadURL(t))},
	}
	require.NoError(t, os.MkdirAll("testdata", 0o755))
	var all []golden
	for _, q := range queries {
		q.options.SaveProof = filepath.Join("testdata", q.name+".proof")
		a := u.ask(q.sql, q.options)
		all = append(all, golden{q.name + ".proof", q.sql, a.Header.Hash, a.rows})
	}
	index, err := json.MarshalIndent(all, "", "  ")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(goldenIndex, append(index, '\n'), 0o644))
}

// A proof holds the answers to its plan's questions, so this also fails if the planner
// comes to ask others. That takes a new format version.
func TestGoldenProofs(t *testing.T) {
	if *rewrite {
		writeGoldens(t)
	}
	for _, g := range goldens(t) {
		a, err := g.verify(t, g.bytes(t))
		require.NoError(t, err, g.SQL)
		require.Equal(t, g.Rows, a.rows, g.SQL)
	}
}

// records reads a proof up to its end record, or as far as it is well formed.
func records(proof []byte) (all []prooffile.Record) {
	in, err := prooffile.NewReader(bytes.NewReader(proof))
	for err == nil {
		var record prooffile.Record
		if record, err = in.Next(); err != nil || record.Kind == prooffile.End {
			break
		}
		all = append(all, record)
	}
	return all
}

// reframe writes records with true checksums, as a forger would.
func reframe(t testing.TB, all []prooffile.Record) []byte {
	var proof bytes.Buffer
	out := prooffile.NewWriter(&proof, 1)
	for _, record := range all {
		require.NoError(t, out.Write(record.Kind, record.Fields...))
	}
	require.NoError(t, out.Finish())
	return proof.Bytes()
}

func TestDamagedProofsAreRejected(t *testing.T) {
	g := goldens(t)[2]
	proof := g.bytes(t)
	for at := 0; at < len(proof); at += 1 + at/100 {
		flipped := slices.Clone(proof)
		flipped[at] ^= 1 << (at % 8)
		for _, damaged := range [][]byte{flipped, proof[:at]} {
			_, err := g.verify(t, damaged)
			require.ErrorIs(t, asLie(t, err), client.ErrProofFile, "at byte %d", at)
		}
	}
	_, err := g.verify(t, append(proof, 0))
	require.ErrorIs(t, err, client.ErrProofFile)
	_, err = g.verify(t, bytes.Replace(proof, []byte("proof 1"), []byte("proof 3"), 1))
	require.ErrorContains(t, err, `format version "3"`)
}

func TestForgedProofsAreRejected(t *testing.T) {
	for _, g := range goldens(t) {
		all := records(g.bytes(t))
		require.Equal(t, g.bytes(t), reframe(t, all))
		refuse := func(what string, forged []prooffile.Record) {
			_, err := g.verify(t, reframe(t, forged))
			require.ErrorAs(t, err, new(*client.VerificationError), "%s: %s", g.File, what)
		}
		for i, record := range all {
			refuse(fmt.Sprint("without record ", i), slices.Delete(slices.Clone(all), i, i+1))
			refuse(fmt.Sprint("with two of record ", i), slices.Insert(slices.Clone(all), i, record))
			if record.Kind == prooffile.Query || len(record.Fields) == 0 {
				continue
			}
			forged := slices.Clone(all)
			forged[i].Fields = slices.Clone(record.Fields)
			first := append(slices.Clone(record.Fields[0]), 1)
			first[len(first)/8]++
			forged[i].Fields[0] = first[:max(len(first)-1, 1)]
			refuse(fmt.Sprint("with a change in record ", i), forged)
		}
	}

	g := goldens(t)[0]
	all := records(g.bytes(t))
	for _, sql := range []string{"SELECT n FROM items WHERE score BETWEEN 7 AND 50", "SELECT n FROM other", "SELECT nope FROM items", "SELEC"} {
		all[0].Fields = [][]byte{[]byte(sql)}
		_, err := g.verify(t, reframe(t, all))
		requireLie(t, err)
	}
}

// FuzzVerify changes one field of a true proof behind true checksums, and also tries
// the input as a whole file. Only the true rows may ever come out.
func FuzzVerify(f *testing.F) {
	all := goldens(f)
	var proofs [][]prooffile.Record
	for n, g := range all {
		proofs = append(proofs, records(g.bytes(f)))
		for i, record := range proofs[n][1:] {
			if len(record.Fields) > 0 {
				f.Add(uint8(n), uint8(i), uint16(0), uint16(40), record.Fields[0][:min(len(record.Fields[0]), 8)])
			}
		}
	}
	f.Add(uint8(0), uint8(0), uint16(0), uint16(0), []byte("eveca-proof 1\nQ\x00\x01\x01\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, which, record uint8, field, offset uint16, patch []byte) {
		g, forged := all[int(which)%len(all)], slices.Clone(proofs[int(which)%len(all)])
		_, err := g.verify(t, patch)
		requireLie(t, err)

		target := &forged[1+int(record)%(len(forged)-1)]
		if len(target.Fields) == 0 || len(patch) > 1<<20 {
			return
		}
		target.Fields = slices.Clone(target.Fields)
		old := &target.Fields[int(field)%len(target.Fields)]
		at := int(offset) % (len(*old) + 1)
		*old = slices.Concat((*old)[:at], patch, (*old)[min(at+len(patch), len(*old)):])
		if a, err := g.verify(t, reframe(t, forged)); !errors.As(err, new(*client.VerificationError)) {
			require.NoError(t, err)
			require.Equal(t, g.Rows, a.rows)
		}
	})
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
