package command

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	cmtconfig "github.com/cometbft/cometbft/config"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	gogoproto "github.com/cosmos/gogoproto/proto"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/cmd/evecad/internal/autocmd"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
)

type outcome struct {
	status         int
	stdout, stderr string
}

// run splits line at its spaces, and adds more as they are.
func run(line string, more ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := Main(append(strings.Fields(line), more...), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func ok(t *testing.T, line string, more ...string) string {
	t.Helper()
	o := run(line, more...)
	require.Zero(t, o.status, "%s: %s", line, o.stderr)
	return o.stdout
}

func fails(t *testing.T, want, line string) {
	t.Helper()
	o := run(line)
	require.Equal(t, 1, o.status, line)
	require.Contains(t, o.stderr, want, line)
}

// connect starts a node and points the environment at it, as a devnet's env does.
func connect(t *testing.T, options testnode.Options) *testnode.Node {
	n := testnode.Start(t, options)
	for variable, value := range map[string]string{
		"HOME": n.Home, "NODE": n.URL, "CHAIN_ID": n.ChainID, "KEYRING_BACKEND": "test", "GAS_PRICES": app.DefaultGasPrices,
	} {
		t.Setenv("EVECAD_"+variable, value)
	}
	return n
}

func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		walk(child, visit)
	}
}

func TestEveryMethodHasACommandWithHelp(t *testing.T) {
	root, err := newRoot()
	require.NoError(t, err)
	commands := map[string]*cobra.Command{}
	walk(root, func(cmd *cobra.Command) { commands[cmd.Annotations[autocmd.MethodAnnotation]] = cmd })
	create, _, err := root.Find([]string{"tx", "dataset", "create"})
	require.NoError(t, err)
	require.Equal(t, "create", create.Name())
	commands["eveca.dataset.v1.Msg.Create"] = create

	for _, module := range []string{"dataset", "spregistry", "challenge", "audit", "history"} {
		for _, service := range []string{"Query", "Msg"} {
			descriptor, err := gogoproto.HybridResolver.FindDescriptorByName(protoreflect.FullName("eveca." + module + ".v1." + service))
			require.NoError(t, err)
			methods := descriptor.(protoreflect.ServiceDescriptor).Methods()
			for i := range methods.Len() {
				method := string(methods.Get(i).FullName())
				cmd := commands[method]
				// Only a watcher that has built the trees may endorse, and SetAssurance always fails.
				if method == "eveca.audit.v1.Msg.Endorse" || method == "eveca.audit.v1.Msg.SetAssurance" {
					require.Nil(t, cmd, method)
					continue
				}
				require.NotNil(t, cmd, method)
				require.NotContains(t, cmd.Short, method, "the help is the builder's fallback")
				cmd.Flags().VisitAll(func(flag *pflag.Flag) {
					fallback := strings.ReplaceAll(flag.Name, "-", " ")
					help, _, _ := strings.Cut(strings.TrimSuffix(flag.Usage, "; repeat for more"), " (")
					require.NotEqual(t, fallback, help, "--%s of %s has no help", flag.Name, method)
				})
			}
		}
	}
}

func TestCommandsAgainstANode(t *testing.T) {
	n := connect(t, testnode.Options{})
	bob := n.Address("bob").String()

	t.Run("a transaction's status is the chain's", func(t *testing.T) {
		var response struct {
			Height string
			Code   int
		}
		require.NoError(t, json.Unmarshal([]byte(ok(t, "tx bank send alice "+bob+" 5stake -y -o json")), &response))
		require.NotEqual(t, "0", response.Height)
		require.Contains(t, ok(t, "query bank balances bob"), "1000000000000005")

		fails(t, "insufficient funds", "tx bank send alice "+bob+" 5none -y")
		fails(t, "failed in block", "tx bank send alice "+bob+" 5none -y --gas 300000")
		fails(t, "insufficient fee", "tx bank send alice "+bob+" 5stake -y --fees 1stake")
		fails(t, "validator not jailed", "tx slashing unjail -y --from "+testapp.Operator(0))
	})

	t.Run("a dataset", func(t *testing.T) {
		ok(t, "tx dataset create parts --field size=number --field name=string --field tags=keywords --from alice -y")
		ok(t, "tx dataset add-index parts name,size --from alice -y")
		ok(t, "tx dataset add-index parts name --total size --total _id --from alice -y")
		ok(t, "tx dataset set-writers parts bob --from alice -y")
		ok(t, "tx dataset append parts --from bob -y", `[12345678901234567890.5, "bolt\u001b\u009b", ["m8", "steel"]]`, `[null, "nut", []]`)
		require.Contains(t, ok(t, "query dataset show parts -o json"), `"indexes":[{"fields":["name","size"],"totals":[]},{"fields":["name"],"totals":["size","_id"]}]`)

		object := ok(t, "query dataset object parts 0")
		require.Contains(t, object, "12345678901234567890.5")
		require.NotContains(t, object, "\x1b")
		require.NotContains(t, object, "\u009b")
		require.Contains(t, ok(t, "query dataset object parts 1"), "is_null: true")

		ok(t, "tx dataset add-field parts maker=string grade=number --from alice -y")
		ok(t, "tx dataset append parts --from bob -y", `[1, "pin", []]`, `[2, "rod", [], "Acme", 8.8]`)
		require.Contains(t, ok(t, "query dataset object parts 3"), "Acme")
		fails(t, "NAME=TYPE", "tx dataset add-field parts colour --from alice -y")
		fails(t, "is not number, time, string or keywords", "tx dataset add-field parts colour=text --from alice -y")
		fails(t, `already has the field "maker"`, "tx dataset add-field parts Maker=string --from alice -y")

		require.Equal(t, "Error: absent: no such dataset\n", run("query dataset show absent").stderr)
		first := run("query dataset list --limit 1")
		_, key, more := strings.Cut(first.stderr, "--page-key ")
		require.True(t, more)
		require.Contains(t, ok(t, "query dataset list --page-key "+key), "name: transfers")
	})

	t.Run("a proposal changes only what it names", func(t *testing.T) {
		ok(t, "tx challenge update-params --fault-fraction 0.002 --from alice -y", `{"response_blocks": "77"}`)
		proposal := ok(t, "query gov proposal 1 -o json")
		require.Contains(t, proposal, `"fault_fraction":"0.002000000000000000","security_bits":"10.000000000000000000","response_blocks":"77"`)
		require.NotContains(t, proposal, "DEPOSIT_PERIOD")
		for _, line := range []string{
			"consensus update-params --block-max-gas 600000000", "audit update-params --late-jail 1h --dispute-deposit 5",
			"dataset update-params --index-fee 1stake", "spregistry update-params --min-bond 7stake", "gov update-params --voting-period 1h",
			"slashing update-params --min-signed-per-window 0.1", "staking update-params --max-validators 7",
		} {
			require.Contains(t, ok(t, "tx "+line+" --from alice --generate-only"), "MsgUpdateParams")
		}
		fails(t, "would refuse", "tx audit update-params --late-slash 2 --from alice -y")
		fails(t, "at least one parameter", "tx audit update-params --from alice -y")
	})

	t.Run("queries", func(t *testing.T) {
		for line, want := range map[string]string{
			"auth account alice": "sequence", "auth module-accounts": "spregistry", "staking validators": "validator0",
			"staking validator validator0": "evecavaloper", "slashing signing-infos": "tombstoned: false", "distribution community-pool": "pool",
			"consensus params": "max_gas", "upgrade module-versions": "audit", "spregistry providers -o json": `"providers":[]`,
			"audit verdicts -o json": `"verdicts":[]`, "challenge bounds --entries 200000": "response_bytes",
		} {
			require.Contains(t, ok(t, "query "+line), want)
		}
	})

	t.Run("mistakes", func(t *testing.T) {
		for line, want := range map[string]string{
			"query dataset show":                              "too few arguments",
			"query dataset shw x":                             "show",
			"query dataset object parts x":                    `id: "x" is not a whole number`,
			"query dataset params -o xml":                     "unknown output format",
			"tx spregistry unbond":                            "--from",
			"tx spregistry unbond --from nobody":              "keys list",
			"tx spregistry top-up 1.5stake --from bob":        "not a whole amount",
			"tx spregistry unbond --from bob --gas lots":      "--gas",
			"tx spregistry unbond --from bob --gas-prices ??": "--gas-prices",
			"tx dataset append parts 1,2 --from bob":          "not a JSON array",
		} {
			fails(t, want, line)
		}
		n.Stop()
		fails(t, "No node answers", "query dataset list")
	})
}

func TestANewValidatorsFirstSteps(t *testing.T) {
	home := t.TempDir()
	t.Setenv("EVECAD_HOME", home)
	t.Setenv("EVECAD_KEYRING_BACKEND", "test")
	fails(t, "evecad init", "start")

	ok(t, "init first --chain-id eveca-1")
	ok(t, "keys add operator")
	ok(t, "genesis add-genesis-account operator 1000000000000stake")
	ok(t, "genesis gentx operator 100000000stake --chain-id eveca-1 --ip 127.0.0.1")
	ok(t, "genesis collect-gentxs")
	ok(t, "genesis validate")
	fails(t, "not committed a block", "export")
	fails(t, "carry heights", "export --for-zero-height")

	genesis, err := genutiltypes.AppGenesisFromFile(filepath.Join(home, "config", "genesis.json"))
	require.NoError(t, err)
	require.Equal(t, app.DefaultConsensusParams(), genesis.Consensus.Params)
	chain, err := testapp.FromGenesis(t, genesis, testapp.Options{})
	require.NoError(t, err)
	chain.Run(testapp.Block{Elapsed: time.Second})

	for file, want := range map[string]string{"app.toml": `minimum-gas-prices = "` + app.DefaultGasPrices, "config.toml": `moniker = "first"`} {
		text, err := os.ReadFile(filepath.Join(home, "config", file))
		require.NoError(t, err)
		require.Contains(t, string(text), want)
		require.NotRegexp(t, `(?m)^[^#]*0\.0\.0\.0`, string(text))
	}
}

func TestANodeWithNoIndexStillTellsHowATransactionEnded(t *testing.T) {
	n := connect(t, testnode.Options{Comet: func(c *cmtconfig.Config) { c.TxIndex.Indexer = "null" }})
	send := "tx bank send alice " + n.Address("bob").String() + " --gas 200000 -y "
	fails(t, "insufficient funds", send+"9000000000000000stake")
	require.Contains(t, ok(t, send+"5stake"), "coin_received")
}
