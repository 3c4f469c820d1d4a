package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider/config"
)

func TestWrittenConfigLoads(t *testing.T) {
	home, want := t.TempDir(), config.Default()
	want.Chain.ID, want.Provider.Datasets = "test", []string{"a", "b"}
	require.NoError(t, want.Create(home))
	require.ErrorIs(t, want.Create(home), os.ErrExist)

	got, err := config.Load(home)
	require.NoError(t, err)
	want.Store.Dir = filepath.Join(home, "data")
	require.Equal(t, want, got)
}

func TestLoadNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"nod = 'x'":                                "line 3: unknown key chain.nod",
		"[limit]":                                  "line 3: unknown key limit",
		"poll_interval = 'soon'":                   "line 3",
		"poll_interval = 5":                        "missing unit",
		"node = 'ftp://x'":                         "chain.node",
		"backup_nodes = 'a:1, ftp://x'":            "chain.backup_nodes",
		"gas_prices = 'cheap'":                     "chain.gas_prices",
		"address_prefix = 'Two Words'":             "chain.address_prefix",
		"[provider]\nfee_budget = '5atom'":         "provider.fee_budget",
		"[provider]\nfee_budget = '-5stake'":       "provider.fee_budget",
		"[key]\nbackend = 'memory'":                "key.backend",
		"[provider]\ndatasets = ['A']":             "provider.datasets",
		"[provider]\nendpoint = 'host:1'":          "provider.endpoint",
		"[provider]\nendpoint = 'http://[::]:1'":   "provider.endpoint",
		"[provider]\nmoniker = \"a\\u0007\"":       "provider.moniker",
		"[store]\ngrace = '0s'":                    "store.grace",
		"[server]\nlisten = 'localhost'":           "server.listen",
		"[server]\ntls_key = 'k.pem'":              "server.tls_cert",
		"[server]\ncors_origins = 'https://a.b/'":  "server.cors_origins",
		"[limits]\nmax_batch_items = 255":          "limits.max_batch_items is 255",
		"[limits]\nmax_ranges = 63":                "limits.max_ranges is 63",
		"[limits]\nmax_response_bytes = 100000000": "limits.max_response_bytes",
		"[log]\nformat = 'xml'":                    "log.format",
		"[log]\nlevel = 'loud'":                    "line 4",
	} {
		home := t.TempDir()
		require.NoError(t, os.WriteFile(config.Path(home), []byte("[chain]\nchain_id = 'test'\n"+text), 0o600))
		_, err := config.Load(home)
		require.ErrorContains(t, err, want, text)
	}
	_, err := config.Load(t.TempDir())
	require.ErrorContains(t, err, "run eveca-sp init")
}

func TestEditKeepsWhatItDoesNotChange(t *testing.T) {
	home := t.TempDir()
	require.NoError(t, os.WriteFile(config.Path(home), []byte("[chain]\nchain_id = 'test'\n[store]\ndir = 'here'\n"), 0o600))
	require.ErrorContains(t, config.Edit(home, func(c *config.Config) { c.Provider.FeeBudget = "lots" }), "provider.fee_budget")
	require.NoError(t, config.Edit(home, func(c *config.Config) { c.Provider.FeeBudget = config.Unlimited }))

	c, err := config.Load(home)
	require.NoError(t, err)
	require.Equal(t, config.Unlimited, c.Provider.FeeBudget)
	require.Equal(t, "eveca", c.Chain.Prefix())
	text, err := os.ReadFile(config.Path(home))
	require.NoError(t, err)
	require.Contains(t, string(text), "dir = 'here'")
}

func TestFeeBudget(t *testing.T) {
	c := config.Default()
	c.Chain.GasPrices = "0.5atom"
	for text, want := range map[string]string{"": "300000000atom", "0atom": "0atom", config.Unlimited: "<nil>"} {
		c.Provider.FeeBudget = text
		budget, err := c.FeeBudget()
		require.NoError(t, err)
		require.Equal(t, want, fmt.Sprint(budget))
	}
}

func TestEndpoint(t *testing.T) {
	c := config.Default()
	c.Server.TLSCert = "cert.pem"
	endpoint, err := c.Endpoint()
	require.NoError(t, err)
	require.Equal(t, "https://127.0.0.1:9470", endpoint)

	c.Server.Listen = "0.0.0.0:9470"
	_, err = c.Endpoint()
	require.ErrorContains(t, err, "set provider.endpoint")

	c.Provider.Endpoint = "https://sp.example.org"
	require.NoError(t, c.Provider.Validate())
}

// The first release wrote every key, and none of those added since.
func TestReleasedConfigLoads(t *testing.T) {
	c, err := config.Load(filepath.Join("testdata", "released"))
	require.NoError(t, err)
	want := config.Default()
	want.Chain.ID, want.Store.Dir = "released", filepath.Join("testdata", "released", "data")
	require.Equal(t, want, c)
}

func TestURLs(t *testing.T) {
	c := config.Chain{Node: "a:1", BackupNodes: "https://b:2, http://a:1 c:3"}
	require.Equal(t, []string{"http://a:1", "https://b:2", "http://c:3"}, c.URLs())
}
