package devnet

import (
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
)

// written lays out a devnet and writes its validators' homes. It has no sidecars, which need their program.
func written(t *testing.T, yaml string, shape Shape) (*Devnet, error) {
	config, err := ParseConfig([]byte(yaml))
	if err != nil {
		return nil, err
	}
	shape.Providers, shape.Watchers = new(0), new(0)
	s, err := newState(Options{Config: config, Shape: shape})
	if err != nil {
		return nil, err
	}
	d := &Devnet{Dir: t.TempDir()}
	d.encoding, err = app.NewEncoding()
	require.NoError(t, err)
	d.layOut(s)
	return d, d.create(t.Context())
}

func names(d *Devnet) string {
	var all []string
	for _, p := range d.Processes() {
		all = append(all, p.Name)
	}
	return strings.Join(all, " ")
}

func TestConfigurationReachesTheChain(t *testing.T) {
	d, err := written(t, `
faucet: {name: bob}
validators:
  - name: alice
    app: {minimum-gas-prices: 0.5stake, state-sync: {snapshot-interval: 20}}
    config: {consensus: {timeout_propose: 7s}, rpc: {cors_allowed_origins: []}}
genesis:
  chain_id: mine
  consensus: {params: {block: {max_gas: 600000000}}}
  app_state: {challenge: {params: {fault_fraction: 0.002}}}
`, Shape{Validators: new(3)})
	require.NoError(t, err)
	require.Contains(t, d.Env(), "EVECAD_GAS_PRICES=0.5stake")

	comet, err := d.cometConfig(2)
	require.NoError(t, err)
	require.Equal(t, 7*time.Second, comet.Consensus.TimeoutPropose)
	require.Less(t, comet.Consensus.TimeoutCommit, time.Second, "the default's settings stay")
	server, err := d.serverConfig(2)
	require.NoError(t, err)
	require.EqualValues(t, 20, server.StateSync.SnapshotInterval)
	require.True(t, server.API.EnableUnsafeCORS)
	require.Empty(t, comet.RPC.CORSAllowedOrigins, "the configuration can turn CORS off")

	file, err := genutiltypes.AppGenesisFromFile(d.GenesisFile())
	require.NoError(t, err)
	require.Contains(t, string(file.AppState), `"0.002"`)
	chain, err := testapp.FromGenesis(t, file, testapp.Options{})
	require.NoError(t, err)
	chain.Blocks(1)
	require.Equal(t, "mine", chain.App.ChainID())
	require.EqualValues(t, 600_000_000, chain.Ctx().ConsensusParams().Block.MaxGas)
	validators, err := chain.App.StakingKeeper.GetLastValidators(chain.Ctx())
	require.NoError(t, err)
	require.Len(t, validators, 3)
	bob, err := d.Context("bob")
	require.NoError(t, err)
	require.Positive(t, chain.Balance(bob.FromAddress))
}

func TestBadConfigurations(t *testing.T) {
	for yaml, want := range map[string]string{
		"- 1":                                "must be a YAML mapping",
		"version: 2":                         "only 1 is known",
		"validator: []":                      `unknown field "validator"`,
		"watchers: 2":                        "from 0 to 1 watchers",
		"validators: []":                     "from 1 to",
		"validators: [{bonded: 5stake}]":     "to have a vote",
		"validators: [{name: a}, {name: a}]": "runs a validator already",
		"accounts: [{name: a}, {name: a}]":   "is taken",
		"accounts: [{name: a, coins: [x]}]":  "accounts[0]: coins",
		"accounts: [{name: a, mnemonic: x}]": "account a",
		"accounts: [{name: alice}]":          "do not cover",
		"providers: [{coins: [1stake]}]":     "do not cover",
		"providers: [{cheat: 'steal:1'}]":    "steal",
		"providers: [{fee_budget: lots}]":    "providers[0]: fee_budget",
		"validators: [{app: {prunin: x}}]":   "prunin",
		"validators: [{config: {consensus: {timeout_commit: soon}}}]":       "timeout_commit",
		"genesis: {app_state: {datasets: {}}}":                              "genesis.app_state has no key datasets",
		"genesis: {app_state: {audit: {params: {late_slash: 2}}}}":          "app_state.audit",
		"genesis: {app_state: {dataset: {params: {segment_objects: few}}}}": "app_state.dataset",
	} {
		d, err := written(t, yaml, Shape{})
		require.ErrorContains(t, err, want, yaml)
		if d != nil {
			require.NoDirExists(t, d.Validators[0].Home, "a failed start leaves nothing")
		}
	}
}

func TestShapes(t *testing.T) {
	watched, err := ParseConfig([]byte("providers: [{watch: true}, {datasets: [a]}]"))
	require.NoError(t, err)
	for want, options := range map[string]Options{
		"validator0 provider0 watcher0": {},
		"validator0":                    {Shape: Shape{Providers: new(0), Watchers: new(0)}},
		"validator0 validator1 provider0 provider1 watcher0": {Shape: Shape{Validators: new(2), Cheats: []string{"lie:1"}}},
		"validator0 provider0 provider1 watcher0 watcher1":   {Config: watched, Shape: Shape{Providers: new(2)}},
		"validator0 watcher0 provider0 provider1 watcher1":   {Config: watched, Shape: Shape{Providers: new(0), Cheats: []string{"pad:0.1", "omit:1"}}},
	} {
		s, err := newState(options)
		require.NoError(t, err)
		var d Devnet
		d.layOut(s)
		require.Equal(t, want, names(&d))
	}
	for want, options := range map[string]Options{
		"--validators": {Shape: Shape{Validators: new(0)}},
		"--providers":  {Shape: Shape{Providers: new(-1)}},
		"watchers":     {Shape: Shape{Watchers: new(-1)}},
		"--cheat":      {Shape: Shape{Cheats: []string{""}}},
		"--base-port":  {BasePort: 65535},
	} {
		_, err := newState(options)
		require.ErrorContains(t, err, want)
	}
}

func TestTheLargestValidatorsHaveWatchers(t *testing.T) {
	for yaml, want := range map[string][]int{
		"":                         {0},
		"validators: [{}, {}, {}]": {0, 1},
		"validators: [{}, {bonded: 101000000stake}, {}]":                {1},
		"{watchers: 3, validators: [{}, {}, {bonded: 900000000stake}]}": {2, 0, 1},
		"watchers: 0": {},
	} {
		config, err := ParseConfig([]byte(yaml))
		require.NoError(t, err)
		require.Equal(t, want, config.watched(), yaml)
	}
}

func TestResumingTakesTheSameFlagsOrNone(t *testing.T) {
	dir := t.TempDir()
	first := Options{Config: DefaultConfig(), BasePort: 30000, Shape: Shape{Validators: new(2), Providers: new(0), Cheats: []string{"forge:0.1"}}}
	s, err := newState(first)
	require.NoError(t, err)
	require.NoError(t, s.save(dir))
	saved, err := loadState(dir)
	require.NoError(t, err)

	for _, options := range []Options{first, {}, {BasePort: AnyPort}} {
		made, err := saved.contradiction(options)
		require.NoError(t, err)
		require.Empty(t, made)
	}
	for want, options := range map[string]Options{
		"--validators 2":        {Shape: Shape{Validators: new(1)}},
		"--watchers 1":          {Shape: Shape{Watchers: new(2)}},
		"--providers 0":         {Shape: Shape{Providers: new(1)}},
		"--cheat [forge:0.1]":   {Shape: Shape{Cheats: []string{"forge:0.1", "lie:1"}}},
		"--base-port 30000":     {BasePort: 30001},
		"another configuration": {Config: &Config{Genesis: Settings{"chain_id": "other"}}},
	} {
		made, err := saved.contradiction(options)
		require.NoError(t, err)
		require.Equal(t, want, made)
	}
}

func TestWhatIsTakenIsRefused(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	port := listener.Addr().(*net.TCPAddr).Port
	require.ErrorContains(t, checkPorts(port, 1), fmt.Sprintf("%d is not free", port))
	next, err := firstFreePort(port)
	require.NoError(t, err)
	require.Greater(t, next, port, "the gateway takes another port")

	d, err := written(t, "", Shape{})
	require.NoError(t, err)
	require.NoError(t, d.takeLock())
	require.ErrorContains(t, (&Devnet{Dir: d.Dir}).takeLock(), "another devnet is running")
	require.NoError(t, d.Stop())
	require.ErrorContains(t, d.create(t.Context()), "no devnet made it")
	require.FileExists(t, d.GenesisFile())

	t.Setenv("PATH", t.TempDir())
	_, err = findBinaries("")
	require.ErrorContains(t, err, "eveca-sp is neither in")
}

func TestShellWords(t *testing.T) {
	for _, word := range []string{"plain", "", "a b", "it's $HOME `x` \\"} {
		printed, err := exec.Command("sh", "-c", "printf %s "+shellWord(word)).Output()
		require.NoError(t, err)
		require.Equal(t, word, string(printed))
	}
}
