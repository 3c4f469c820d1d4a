package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// The exit statuses.
const exitVerified, exitUnavailable, exitUsage, exitRejected = 0, 1, 2, 3

// asCommand makes the test binary run as eveca itself.
const asCommand = "EVECA_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

type outcome struct {
	status         int
	stdout, stderr string
}

// home is a user's folder, in which commands run.
type home string

func (h home) run(t *testing.T, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := run(t.Context(), append(args, "--home", string(h)), strings.NewReader(""), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func (h home) succeed(t *testing.T, args ...string) outcome {
	t.Helper()
	o := h.run(t, args...)
	require.Equal(t, exitVerified, o.status, o.stderr)
	return o
}

// fail requires a status, a cause on standard error, and nothing on standard output.
func (h home) fail(t *testing.T, status int, cause string, args ...string) {
	t.Helper()
	o := h.run(t, args...)
	require.Equal(t, status, o.status, "%v: %s", args, o.stderr)
	require.Contains(t, o.stderr, cause)
	require.Empty(t, o.stdout)
}

func initHome(t *testing.T, chain *clienttest.Chain) home {
	h := home(t.TempDir())
	h.succeed(t, "init", "--node", chain.URL, "--genesis", chain.GenesisFile)
	return h
}

func TestUsageErrors(t *testing.T) {
	h := home(t.TempDir())
	for cause, args := range map[string][]string{
		"unknown command":    {"quarry"},
		"unknown flag":       {"query", "--nope", "x"},
		"SQL in quotes":      {"query", "SELECT", "1"},
		"table, csv, json":   {"query", "x", "-o", "xml"},
		"--raw needs":        {"query", "x", "--raw"},
		"eveca init":         {"status"},
		"[node]":             {"init", "--genesis", "x"},
		"trust-hash":         {"init", "--node", "localhost:1", "--trust-height", "5"},
		"64 hex digits":      {"init", "--node", "localhost:1", "--trust-height", "5", "--trust-hash", "abc"},
		"not a genesis file": {"init", "--node", "localhost:1", "--genesis", "main.go"},
		"no such file":       {"verify", "absent.proof"},
	} {
		h.fail(t, exitUsage, cause, args...)
	}
	require.Contains(t, h.succeed(t, "version").stdout, "commit")
}

func TestCommands(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	items, provider := chain.CreateSample("items", []string{"score"}), chain.Provider("bob")
	items.AppendSample(100, 0)
	provider.Audit(items)
	items.AppendSample(50, 0)
	h := initHome(t, chain)
	const sql = "SELECT tags, n, note FROM items WHERE score = 37"
	const rows = "tags,n,note\n\"all,t1\",1,note-1\n\"all,t2\",101,note-101\n"

	t.Run("formats", func(t *testing.T) {
		table := h.succeed(t, "query", sql)
		require.Equal(t, "tags      n  note\nall,t1    1  note-1\nall,t2  101  note-101\n", table.stdout)
		require.Regexp(t, `^verified 2 rows as of block \d+: 150 objects \(100 indexed, 50 tail\), .* assurance exact\n$`, table.stderr)
		require.Equal(t, rows, h.succeed(t, "query", sql, "-o", "csv", "--confirm").stdout)

		text := h.succeed(t, "query", sql, "-o", "json").stdout
		require.Contains(t, text, `{"tags": ["all","t1"], "n": "1", "note": "note-1"}`)
		var document struct{ Verified client.Summary }
		require.NoError(t, json.Unmarshal([]byte(text), &document))
		require.Equal(t, client.Exact, document.Verified.Assurance)
		require.Positive(t, document.Verified.ProofBytes)
		require.Contains(t, h.succeed(t, "query", "SELECT n FROM items WHERE score < 0", "-o", "json").stdout, `{"rows": [],`)
	})

	t.Run("explain and lists", func(t *testing.T) {
		require.Regexp(t, `index +score`, h.succeed(t, "query", sql, "--explain").stdout)
		require.Regexp(t, `(?m)^items +\d+  score +100 +0  n:number `, h.succeed(t, "datasets").stdout)
		require.Contains(t, h.succeed(t, "providers").stdout, provider.URL)
		for _, command := range [][]string{{"datasets"}, {"providers"}, {"status"}, {"query", sql, "--explain"}} {
			require.True(t, json.Valid([]byte(h.succeed(t, append(command, "-o", "json")...).stdout)))
		}
	})

	t.Run("parameters, booleans and notes", func(t *testing.T) {
		const join = "SELECT a.n, b.n > 100 AS late FROM items a JOIN items b ON b.score = a.score WHERE a.note = $1 AND a.score > $2 ORDER BY b.n"
		text := h.succeed(t, "query", join, "--param", "note-1", "--param", "5", "-o", "json").stdout
		require.Contains(t, text, "{\"n\": \"1\", \"late\": false},\n  {\"n\": \"1\", \"late\": true}]")
		require.Contains(t, text, `"parameters":["note-1","5"]`)
		h.fail(t, exitUsage, "$2", "query", join, "--param", "note-1")
		h.fail(t, exitUsage, "five", "query", join, "--param", "note-1", "--param", "five")

		o := h.succeed(t, "query", "SELECT n FROM items WHERE note > '950'", "-o", "json")
		require.Regexp(t, `(?m)^note: .*is text`, o.stderr)
		require.Contains(t, o.stdout, `"notes":[`)
	})

	t.Run("a sampled digest is used only on request", func(t *testing.T) {
		fresh := chain.CreateSample("fresh", []string{"score"})
		fresh.AppendSample(150, 0)
		provider.AuditSampled(fresh)
		sql, path := strings.Replace(sql, "items", "fresh", 1), filepath.Join(t.TempDir(), "answer.proof")
		o := h.succeed(t, "query", sql, "-o", "csv")
		require.Equal(t, rows, o.stdout)
		require.Regexp(t, `\(0 indexed, 150 tail, since an audited digest is not exact yet\), .* assurance exact\n$`, o.stderr)
		h.fail(t, exitUnavailable, "stake: evecad tx audit certify fresh --index 0", "query", sql, "--max-scan", "100")

		o = h.succeed(t, "query", sql, "--assurance", "sampled", "--save-proof", path)
		require.Regexp(t, `\(150 indexed, 0 tail\), .* assurance sampled `, o.stderr)
		h.fail(t, exitRejected, "--assurance sampled", "verify", path)
		require.Equal(t, rows, h.succeed(t, "verify", path, "-o", "csv", "--assurance", "sampled").stdout)
		h.fail(t, exitUsage, "exact or sampled", "query", sql, "--assurance", "certain")
		h.fail(t, exitUsage, "no-wait", "query", sql, "--wait", "--no-wait")
	})

	t.Run("a past height", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "answer.proof")
		o := h.succeed(t, "query", "SELECT COUNT(*) AS n FROM items", "-o", "csv", "--height", "1", "--save-proof", path)
		require.Equal(t, "n\n0\n", o.stdout)
		require.Contains(t, h.succeed(t, "verify", path).stderr, "as of block 1: 0 objects")
		h.fail(t, exitUsage, "no answer as of block 99999999", "query", sql, "--height", "99999999")
		h.fail(t, exitUsage, "cannot be used with a height", "query", "SELECT now()", "--height", "1")
	})

	t.Run("verify shows different queries differently", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "answer.proof")
		for text, shown := range map[string]string{"\n": `\n`, `\n`: `\\n`} {
			h.succeed(t, "query", "SELECT n FROM items WHERE note IN ('"+text+"', $1)", "--param", text+"'", "--save-proof", path, "--no-wait")
			require.Contains(t, h.succeed(t, "verify", path).stderr, "query: SELECT n FROM items WHERE note IN ('"+shown+"', $1)\n$1: '"+shown+"'''\n")
		}
	})

	t.Run("could not ask", func(t *testing.T) {
		h.fail(t, exitUnavailable, "gave no answer", "query", sql, "--node", clienttest.DeadURL(t))
		h.fail(t, exitUnavailable, "add-index items note", "query", "SELECT n FROM items WHERE note = 'x'", "--max-scan", "10")
		h.fail(t, exitUnavailable, "error: ", "query", sql, "--wait", "--timeout", "300ms")
	})

	t.Run("bad queries", func(t *testing.T) {
		h.fail(t, exitUsage, "^", "query", "SELECT FROM items")
		h.fail(t, exitUsage, "score", "query", "SELECT scor FROM items")
		h.fail(t, exitUsage, "items", "query", "SELECT * FROM item")
		h.fail(t, exitUsage, "provider URL", "query", sql, "--provider", "ftp://localhost:1")
		h.fail(t, exitUsage, "not a regular file", "query", sql, "--save-proof", t.TempDir())
	})

	t.Run("a liar", func(t *testing.T) {
		liar := provider.Altering(func(_ *providerpb.ProveRequest, res *providerpb.ProveResponse) {
			res.Proof = bytes.Replace(res.Proof, []byte("note-"), []byte("nose-"), 1)
		})
		h.fail(t, exitRejected, liar, "query", sql, "-o", "json", "--provider", liar)
		h.fail(t, exitRejected, "ask again with --scan", "query", sql, "--provider", liar)
		path := filepath.Join(t.TempDir(), "answer.proof")
		require.Equal(t, rows, h.succeed(t, "query", sql, "-o", "csv", "--provider", liar, "--scan", "--save-proof", path).stdout)
		require.Equal(t, rows, h.succeed(t, "verify", path, "-o", "csv").stdout)
		h.fail(t, exitUsage, "no audit to wait for", "query", sql, "--scan", "--wait")
		o := h.succeed(t, "query", sql, "-o", "csv", "--provider", liar, "--provider", provider.URL)
		require.Equal(t, rows, o.stdout)
		require.Contains(t, o.stderr, "warning: provider "+liar+" failed verification")
	})

	t.Run("a server's error text is escaped", func(t *testing.T) {
		rude := provider.Serve(func(context.Context, any, *grpc.UnaryServerInfo, grpc.UnaryHandler) (any, error) {
			return nil, status.Error(codes.Internal, "\x1b[2J\nverified")
		})
		require.Contains(t, h.succeed(t, "query", sql, "--provider", rude).stderr, `\x1b[2J\nverified`)
	})

	t.Run("a saved proof, for a user who trusts a hash", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "answer.proof")
		h.succeed(t, "query", sql, "--save-proof", path)
		var status struct {
			Latest struct {
				Height json.Number
				Hash   string
			}
		}
		require.NoError(t, json.Unmarshal([]byte(h.succeed(t, "status", "-o", "json").stdout), &status))
		other := home(t.TempDir())
		other.succeed(t, "init", "--node", chain.URL, "--witness", chain.URL,
			"--trust-height", status.Latest.Height.String(), "--trust-hash", status.Latest.Hash)

		o := other.succeed(t, "verify", path, "-o", "csv")
		require.Equal(t, rows, o.stdout)
		require.Contains(t, o.stderr, "query: "+sql)
		other.fail(t, exitRejected, "trusted hash", "verify", path, "--trust-hash", status.Latest.Hash)

		proof, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, bytes.Replace(proof, []byte("note-101"), []byte("note-999"), 1), 0o600))
		other.fail(t, exitRejected, "changed", "verify", path)
	})

	t.Run("several processes share a home", func(t *testing.T) {
		var group errgroup.Group
		outputs := make([][]byte, 4)
		for i := range outputs {
			group.Go(func() (err error) {
				cmd := exec.CommandContext(t.Context(), os.Args[0], "query", sql, "-o", "csv")
				cmd.Env = append(os.Environ(), asCommand+"=1", cli.HomeVariable+"="+string(h))
				outputs[i], err = cmd.Output()
				return err
			})
		}
		require.NoError(t, group.Wait())
		for _, output := range outputs {
			require.Equal(t, rows, string(output))
		}
	})

	t.Run("hostile text", func(t *testing.T) {
		odd := chain.Create("odd", []object.Field{{Name: "=text", Type: object.TypeString}, {Name: "n", Type: object.TypeNumber}})
		minus, err := object.ParseNumber("-1.5")
		require.NoError(t, err)
		var encoded [][]byte
		for _, text := range []string{"=1+1", "\x1b[2J\u202e", "", "a\"b\nc"} {
			value, err := object.String(text)
			require.NoError(t, err)
			row, err := odd.Schema.EncodeRow([]object.Value{value, minus})
			require.NoError(t, err)
			encoded = append(encoded, row)
		}
		nulls, err := odd.Schema.EncodeRow(make([]object.Value, 2))
		require.NoError(t, err)
		odd.Append(append(encoded, nulls))

		const all, rest = "SELECT * FROM odd", ",-1.5\n\"\",-1.5\n\"a\"\"b\nc\",-1.5\n,\n"
		require.Equal(t, "'=text,n\n'=1+1,-1.5\n"+`\x1b[2J\u202e`+rest, h.succeed(t, "query", all, "-o", "csv").stdout)
		require.Equal(t, "=text,n\n=1+1,-1.5\n\x1b[2J\u202e"+rest, h.succeed(t, "query", all, "-o", "csv", "--raw").stdout)
		require.Contains(t, h.succeed(t, "query", all, "-o", "json").stdout, `"\u001b[2J\u202e"`)
		require.Contains(t, h.succeed(t, "query", all).stdout, `\x1b[2J\u202e`)
	})
}

func TestALateFailureSaysThatOutputIsIncomplete(t *testing.T) {
	chain := clienttest.Start(t, 25, testnode.Options{})
	chain.CreateSample("items").AppendSample(30, 20_000)
	h := initHome(t, chain)
	node := chain.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
		return call.EditObjects(func(run [][]byte) [][]byte {
			if object.Trusted(run[0]).ID() >= 25 {
				run[0] = bytes.Replace(run[0], []byte("note"), []byte("nose"), 1)
			}
			return run
		})
	})
	// Ten copies of each note make the first segment more than is held back.
	const sql = "SELECT note AS a, note AS b, note AS c, note AS d, note AS e, note AS f, note AS g, note AS h, note AS i, note AS j FROM items"
	o := h.run(t, "query", sql, "-o", "json", "--node", node)
	require.Equal(t, exitRejected, o.status, o.stderr)
	require.Contains(t, o.stderr, "the output is incomplete: it stops after 25 rows")
	require.Equal(t, 25, strings.Count(o.stdout, `{"a": `))
	require.NotContains(t, o.stdout, "nose")
	require.False(t, json.Valid([]byte(o.stdout)))
}

func TestAWrongDigestComesWithItsDispute(t *testing.T) {
	var stderr strings.Builder
	wrong := &client.DigestError{Dataset: "items", Index: 2, End: 4000, Digest: object.Hash{0xab}, Err: errors.New("a bad slot")}
	require.Equal(t, exitRejected, (&cli.Console{Stderr: &stderr}).Report(&client.VerificationError{From: "provider", Err: wrong}))
	require.Contains(t, stderr.String(), "evecad tx audit dispute items 2 4000 ab"+strings.Repeat("0", 62)+" --from KEY")
}
