package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var postgresClients = flag.Bool("postgres-clients", false, "also run psql, Python, Java and Node.js against the gateway")

// Debian installs its Python packages for its own interpreter, and the JDBC driver here.
const debianPython, jdbcDriver = "/usr/bin/python3", "/usr/share/java/postgresql.jar"

// need skips a test unless some files exist and a command succeeds.
func need(t *testing.T, what string, files []string, command ...string) {
	t.Helper()
	for _, file := range files {
		if _, err := os.Stat(file); err != nil {
			t.Skip("skipping: it needs", what)
		}
	}
	if exec.CommandContext(t.Context(), command[0], command[1:]...).Run() != nil {
		t.Skip("skipping: it needs", what)
	}
}

func runClient(t *testing.T, command ...string) string {
	t.Helper()
	printed, err := exec.CommandContext(t.Context(), command[0], command[1:]...).CombinedOutput()
	require.NoError(t, err, "%s", printed)
	return string(printed)
}

func TestPostgresClients(t *testing.T) {
	if !*postgresClients {
		t.Skip("make test-postgres-clients runs this")
	}
	s := startPostgresTest(t).serve(t)
	t.Run("psql", func(t *testing.T) {
		need(t, "psql", nil, "psql", "--version")
		for command, want := range map[string]string{
			`\dt`:                 "public|items|table|ada\npublic|sales|table|ada\n",
			`\dt+ sal*`:           "public|sales|table|ada|permanent|eveca||\n",
			`\d sales`:            "amount|numeric|||\ncity|text|||\nsold|timestamp with time zone|||\ntags|text[]|||\n",
			`\d+ sales`:           "tags|text[]||||extended",
			`\dt chain.*`:         "chain|txs|table|ada\n",
			`\dn`:                 "chain|ada\npublic|ada\n",
			`\l`:                  "shop|ada|UTF8|",
			"SELECT * FROM sales": "-0.00125|||{}\n",
		} {
			require.Contains(t, runClient(t, "psql", "-XAt", s.url, "-c", command), want, command)
		}
	})
	t.Run("psycopg2 and pandas", func(t *testing.T) {
		need(t, "Debian's python3-psycopg2, python3-pandas and python3-sqlalchemy", nil,
			debianPython, "-c", "from importlib.util import find_spec; assert all(map(find_spec, ['psycopg2', 'pandas', 'sqlalchemy']))")
		runClient(t, debianPython, "testdata/postgres/client.py", s.url)
	})
	t.Run("JDBC", func(t *testing.T) {
		need(t, "a JDK and Debian's libpostgresql-jdbc-java", []string{jdbcDriver}, "javac", "-version")
		runClient(t, "java", "-XX:TieredStopAtLevel=1", "-cp", jdbcDriver, "testdata/postgres/Client.java", "jdbc:"+strings.Replace(s.url, "ada@", "", 1))
	})
	t.Run("Node.js", func(t *testing.T) {
		modules, err := filepath.Abs("../../web/node_modules")
		require.NoError(t, err)
		need(t, "node and 'make web-tools'", []string{filepath.Join(modules, "pg")}, "node", "--version")
		t.Setenv("NODE_PATH", modules)
		runClient(t, "node", "testdata/postgres/client.cjs", s.url)
	})
}
