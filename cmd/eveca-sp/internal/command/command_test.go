package command_test

import (
	"bytes"
	"context"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/cmd/eveca-sp/internal/command"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
)

type operator struct {
	t     *testing.T
	home  string
	input string
}

func (o operator) runIn(ctx context.Context, args ...string) (stdout, stderr string, err error) {
	var out, log bytes.Buffer
	cmd := command.Root()
	cmd.SetArgs(append(args, "--home", o.home))
	cmd.SetIn(strings.NewReader(o.input))
	cmd.SetOut(&out)
	cmd.SetErr(&log)
	err = cmd.ExecuteContext(ctx)
	return out.String(), log.String(), err
}

func (o operator) must(args ...string) string {
	o.t.Helper()
	stdout, _, err := o.runIn(o.t.Context(), args...)
	require.NoError(o.t, err)
	return strings.TrimSpace(stdout)
}

func (o operator) fails(want string, args ...string) {
	o.t.Helper()
	_, _, err := o.runIn(o.t.Context(), args...)
	require.ErrorContains(o.t, err, want)
}

// background runs a command until stop is called.
func (o operator) background(command string) (stop func()) {
	ctx, cancel := context.WithCancel(o.t.Context())
	stopped := make(chan error, 1)
	go func() {
		_, _, err := o.runIn(ctx, command)
		stopped <- err
	}()
	return func() {
		cancel()
		require.NoError(o.t, <-stopped)
	}
}

func freeAddress(t *testing.T) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer l.Close()
	return l.Addr().String()
}

func TestInitKeepsAndRecoversKeys(t *testing.T) {
	o := operator{t: t, home: filepath.Join(t.TempDir(), "new")}
	o.fails("run eveca-sp init", "address")
	o.fails("server.listen", "init", "--chain-id", "test", "--listen", "nowhere")
	require.NoDirExists(t, o.home)

	_, notice, err := o.runIn(t.Context(), "init", "--chain-id", "test")
	require.NoError(t, err)
	address := o.must("address")
	o.fails("exists already", "init", "--chain-id", "test")
	require.NoError(t, os.Remove(config.Path(o.home)))
	o.must("init", "--chain-id", "test")
	require.Equal(t, address, o.must("address"))

	other := operator{t: t, home: t.TempDir(), input: "not a mnemonic\n"}
	other.fails("mnemonic", "init", "--chain-id", "test", "--recover")
	other.input = strings.Split(notice, "\n")[2] + "\n"
	other.must("init", "--chain-id", "test", "--recover")
	require.Equal(t, address, other.must("address"))
}

func TestAnotherPrefix(t *testing.T) {
	o := operator{t: t, home: t.TempDir()}
	o.must("init", "--chain-id", "test", "--address-prefix", "other", "--gas-prices", "1coin")
	_, err := sdk.GetFromBech32(o.must("address"), "other")
	require.NoError(t, err)
}

func TestOperatorsPath(t *testing.T) {
	c := testprovider.StartChain(t, 1, testnode.Options{})
	o := operator{t: t, home: t.TempDir()}
	o.must("init", "--node", c.URL, "--listen", "127.0.0.1:0", "--http-listen", freeAddress(t),
		"--endpoint", "http://127.0.0.1:1", "--poll-interval", "40ms", "--dataset", "paper")
	address := o.must("address")
	o.fails("Send at least 110000500stake to "+address, "register")
	o.fails("below the chain's least bond", "register", "--bond", "1stake")
	o.fails("not an amount", "register", "--bond", "1000000000atom")
	for _, problem := range []string{"not registered", "balance is low", "run eveca-sp start"} {
		require.Contains(t, o.must("status"), problem)
	}

	c.Fund(sdk.MustAccAddressFromBech32(address), 1_000_000_000)
	stopWatching := o.background("watch")
	testprovider.Await(t, "the watcher", func() bool {
		status := o.must("status")
		return strings.Contains(status, "watching") && !strings.Contains(status, "problem")
	})
	stopWatching()
	require.Contains(t, o.must("register"), "bond of 110000000stake")
	require.Contains(t, o.must("register"), "registered already")
	o.must("top-up", "5stake")
	o.fails("not jailed", "unjail")

	stop := o.background("start")
	c.Append(30)
	c.WaitAudited()
	o.fails("in use by another process", "watch")
	var status struct {
		Standing, Process string
		Bond              sdk.Coin
		Verdicts          map[string]int
		Problems          []string
		AtRisk            struct{ Slash sdk.Coin } `json:"at_risk"`
		Datasets          []struct {
			Name, Objects string
			Spent         sdk.Coin
		}
	}
	require.NoError(t, json.Unmarshal([]byte(o.must("status", "-o", "json")), &status))
	require.Equal(t, "active ready 110000005stake", status.Standing+" "+status.Process+" "+status.Bond.String())
	require.Equal(t, map[string]int{"passed": 1}, status.Verdicts)
	require.Empty(t, status.Problems)
	require.Equal(t, "110000stake", status.AtRisk.Slash.String())
	require.Equal(t, "paper 30", status.Datasets[0].Name+" "+status.Datasets[0].Objects)
	require.True(t, status.Datasets[0].Spent.IsPositive())
	require.Contains(t, o.must("status"), "paper: 30 of 30 objects")
	stop()
	text := o.must("status")
	t.Log(text)
	for _, line := range []string{
		`at risk +\d+stake if the provider stops now: a slash of 110000stake`, `spent +\d+stake since .* budget of 600000stake`,
		`earned +0stake`, `a share of [\d.]+stake breaks even`,
	} {
		require.Regexp(t, line, text)
	}

	o.must("unbond")
	require.Contains(t, o.must("status"), "unbonding")
	c.Stop()
	o.fails("cannot use the node", "status")
	o.fails("cannot use the node", "register")
	operator{t: t, home: t.TempDir()}.fails("pass --chain-id", "init", "--node", c.URL)
}
