//go:build e2e

package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// TestQuerySQL checks that `evecad query sql` is `eveca query`, with each of its trust roots.
func TestQuerySQL(t *testing.T) {
	t.Parallel()
	d := startDevnet(t, "", "--providers", "0")
	d.ok(t, "evecad tx dataset import items --from alice -y", d.write(t, "items.csv", "n,note\n1,one\n2,=two\n"))
	const sql, rows = "SELECT n, note FROM items", "n,note\n1,one\n2,'=two"

	t.Run("prints what eveca prints", func(t *testing.T) {
		varying := regexp.MustCompile(`block \d+|\d+ bytes|"verified": .*`)
		for status, runs := range map[int][][]string{
			0: {{sql}, {sql, "-o", "json"}, {sql, "-o", "csv", "--raw"}, {"--explain", sql}, {sql + " WHERE n = $1", "--param", "2"}},
			1: {{sql, "--max-scan", "1"}},
			2: {{"SELECT nothing FROM items"}, {sql, "-o", "xml"}, {sql, "--raw"}, {}},
		} {
			for _, args := range runs {
				want, got := d.exits(t, status, "eveca query", args...), d.exits(t, status, "evecad query sql", args...)
				got.stderr = strings.ReplaceAll(got.stderr, "evecad query sql", "eveca query")
				require.Equal(t, varying.ReplaceAllString(want.stdout+want.stderr, ""), varying.ReplaceAllString(got.stdout+got.stderr, ""))
			}
		}
		require.Contains(t, d.with("EVECAD_OUTPUT=text").ok(t, "evecad q sql", sql), "n  note")
	})

	// These have no light client, and the node's home is made of the given parts of the running node's.
	homeOf := func(t *testing.T, parts ...string) shell {
		user := newShell(t)
		for _, part := range parts {
			require.NoError(t, os.MkdirAll(filepath.Dir(user.path("node", part)), 0o700))
			require.NoError(t, os.Symlink(d.file("validator0", part), user.path("node", part)))
		}
		return user.with("EVECAD_HOME="+user.path("node"), "EVECAD_NODE="+d.listener(t, "validator0", "rpc"))
	}
	for name, part := range map[string]string{"genesis file": "config/genesis.json", "blocks": "data"} {
		t.Run("trusts the node's "+name, func(t *testing.T) {
			user := homeOf(t, part)
			require.Equal(t, rows, user.ok(t, "evecad query sql -o csv", sql))
			require.Contains(t, user.exits(t, 3, "evecad query sql --trusting-period 1ms", sql).stderr, "trust has expired")
			require.Contains(t, user.exits(t, 2, "evecad query sql --client-home empty", sql).stderr, "no trust root")
		})
	}

	t.Run("never believes the node that it asks", func(t *testing.T) {
		user := homeOf(t)
		refused := user.exits(t, 2, "evecad query sql", sql)
		require.Contains(t, refused.stderr, "eveca init --node URL --genesis FILE")
		require.Empty(t, refused.stdout)

		// The same chain id, with another validator.
		user.ok(t, "evecad init other --chain-id eveca-devnet")
		require.Contains(t, user.exits(t, 2, "evecad query sql", sql).stderr, "names no validator")
		otherKey := find(t, `"key":"(.+?)"`, user.ok(t, "evecad comet show-validator"))
		genesis := read(t, d.file("validator0", "config", "genesis.json"))
		user.write(t, "node/config/genesis.json", strings.ReplaceAll(genesis, find(t, `"key":"(.+?)"`, d.ok(t, "evecad comet show-validator")), otherKey))
		require.Empty(t, user.exits(t, 3, "evecad query sql", sql).stdout)
	})
}
