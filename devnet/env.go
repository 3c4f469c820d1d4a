package devnet

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/atomicfile"
)

// Node returns the RPC URL of the first validator.
func (d *Devnet) Node() string { return d.Validators[0].RPC }

// GenesisFile returns the path of the chain's genesis file.
func (d *Devnet) GenesisFile() string { return genesisFile(d.Validators[0].Home) }

// ClientHome returns the home of a light client that trusts the chain's genesis.
func (d *Devnet) ClientHome() string { return filepath.Join(d.Dir, "client") }

// EnvFile returns the path of the shell file that exports Env.
func (d *Devnet) EnvFile() string { return filepath.Join(d.Dir, "env") }

// GasPrices returns what the first validator asks for gas.
func (d *Devnet) GasPrices() string {
	if prices, ok := d.state.Config.Validators[0].App["minimum-gas-prices"].(string); ok {
		return prices
	}
	return app.DefaultGasPrices
}

// Env returns the NAME=value pairs that point the three programs at the devnet.
func (d *Devnet) Env() []string {
	env := []string{
		"EVECAD_HOME=" + d.Validators[0].Home,
		"EVECAD_NODE=" + d.Node(),
		"EVECAD_CHAIN_ID=" + d.ChainID,
		"EVECAD_KEYRING_BACKEND=" + keyring.BackendTest,
		"EVECAD_GAS_PRICES=" + d.GasPrices(),
		"EVECA_HOME=" + d.ClientHome(),
	}
	if i := slices.IndexFunc(d.Providers, func(p *Provider) bool { return !p.Watch }); i >= 0 {
		env = append(env, "EVECA_SP_HOME="+d.Providers[i].Home)
	}
	if d.Gateway != nil {
		env = append(env, "EVECA_GATEWAY="+d.Gateway.URL, "EVECA_PG="+d.Gateway.PostgresURL)
	}
	return env
}

// Command returns a command, usually one of Binaries, that runs with Env set.
func (d *Devnet) Command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := command(ctx, append([]string{program}, args...)...)
	cmd.Env = append(cmd.Env, d.Env()...)
	return cmd
}

// Context returns a client of the first validator that signs with the named key.
func (d *Devnet) Context(key string) (client.Context, error) {
	keys, err := d.keyring()
	if err != nil {
		return client.Context{}, err
	}
	record, err := keys.Key(key)
	if err != nil {
		return client.Context{}, err
	}
	from, err := record.GetAddress()
	if err != nil {
		return client.Context{}, err
	}
	node, err := client.NewClientFromNode(d.Node())
	if err != nil {
		return client.Context{}, err
	}
	return d.encoding.ClientContext().
		WithClient(node).WithNodeURI(d.Node()).WithChainID(d.ChainID).WithKeyring(keys).
		WithFrom(key).WithFromName(key).WithFromAddress(from).
		WithBroadcastMode(flags.BroadcastSync).WithSkipConfirmation(true), nil
}

func (d *Devnet) keyring() (keyring.Keyring, error) {
	return keyring.New(app.Name, keyring.BackendTest, d.Validators[0].Home, nil, d.encoding.Codec)
}

func (d *Devnet) writeEnv() error {
	var text []byte
	for _, pair := range d.Env() {
		name, value, _ := strings.Cut(pair, "=")
		text = fmt.Appendf(text, "export %s=%s\n", name, shellWord(value))
	}
	return atomicfile.Write(d.EnvFile(), 0o600, text)
}

var plainWord = regexp.MustCompile(`^[\w./:,+-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
