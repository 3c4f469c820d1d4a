package devnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	cmtconfig "github.com/cometbft/cometbft/config"
	cmtcrypto "github.com/cometbft/cometbft/crypto"
	"github.com/cometbft/cometbft/p2p"
	"github.com/cometbft/cometbft/privval"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	serverconfig "github.com/cosmos/cosmos-sdk/server/config"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/spf13/viper"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/atomicfile"
)

// gossipPause replaces CometBFT's pauses between messages, which would double a devnet's block time.
const gossipPause = 10 * time.Millisecond

// create writes every home. If it fails, it leaves none.
func (d *Devnet) create(ctx context.Context) error {
	for _, path := range d.homes() {
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s exists, and no devnet made it: use another folder", path)
		}
	}
	if err := d.state.save(d.Dir); err != nil {
		return err
	}
	if err := d.writeHomes(ctx); err != nil {
		return errors.Join(err, d.removeHomes())
	}
	d.state.Created = true
	return d.state.save(d.Dir)
}

// homes lists all that the devnet makes in its folder, beside its state and its lock.
func (d *Devnet) homes() []string {
	paths := []string{d.EnvFile(), d.ClientHome(), filepath.Join(d.Dir, gatewayName)}
	for _, p := range d.Processes() {
		paths = append(paths, p.Home)
	}
	return paths
}

func (d *Devnet) removeHomes() error {
	for _, path := range d.homes() {
		if err := os.RemoveAll(path); err != nil {
			return err
		}
	}
	return os.Remove(filepath.Join(d.Dir, stateFile))
}

func (d *Devnet) writeHomes(ctx context.Context) error {
	consensusKeys, err := d.writeValidators()
	if err != nil {
		return err
	}
	if err := d.initProviders(ctx); err != nil {
		return err
	}
	if err := errors.Join(d.readProviderAddresses(ctx), d.initWatchers(ctx)); err != nil {
		return err
	}
	return d.writeGenesis(consensusKeys)
}

func (d *Devnet) writeValidators() ([]cmtcrypto.PubKey, error) {
	var keys []cmtcrypto.PubKey
	var peers []string
	for i, v := range d.Validators {
		comet, err := d.cometConfig(i)
		if err != nil {
			return nil, fmt.Errorf("validators[%d].config: %w", i, err)
		}
		server, err := d.serverConfig(i)
		if err != nil {
			return nil, fmt.Errorf("validators[%d].app: %w", i, err)
		}
		cmtconfig.EnsureRoot(v.Home)
		node, err := p2p.LoadOrGenNodeKey(comet.NodeKeyFile())
		if err != nil {
			return nil, err
		}
		keys = append(keys, privval.LoadOrGenFilePV(comet.PrivValidatorKeyFile(), comet.PrivValidatorStateFile()).Key.PubKey)
		// Each validator dials the earlier ones, and dials again when one of them restarts.
		comet.P2P.PersistentPeers = strings.Join(peers, ",")
		peers = append(peers, p2p.IDAddressString(node.ID(), v.P2P))

		folder := filepath.Join(v.Home, "config")
		cmtconfig.WriteConfigFile(filepath.Join(folder, "config.toml"), comet)
		serverconfig.WriteConfigFile(filepath.Join(folder, "app.toml"), server)
		client := fmt.Appendf(nil, "chain-id = %q\nkeyring-backend = %q\nnode = %q\n", d.ChainID, keyring.BackendTest, v.RPC)
		if err := atomicfile.Write(filepath.Join(folder, "client.toml"), 0o600, client); err != nil {
			return nil, err
		}
	}
	return keys, nil
}

func (d *Devnet) cometConfig(i int) (*cmtconfig.Config, error) {
	v, config := d.Validators[i], app.DefaultCometConfig()
	config.Moniker = v.Name
	// At "info", CometBFT logs several lines for each of these fast blocks.
	config.LogLevel = "consensus:warn,state:warn,txindex:warn,*:info"
	config.P2P.AllowDuplicateIP, config.P2P.AddrBookStrict, config.P2P.PexReactor = true, false, false
	config.P2P.FlushThrottleTimeout = gossipPause
	config.P2P.PersistentPeersMaxDialPeriod = maxBackoff
	config.Consensus.PeerGossipSleepDuration = gossipPause
	config.RPC.CORSAllowedOrigins = []string{anyOrigin}
	if err := override(config, d.state.Config.Validators[i].Config); err != nil {
		return nil, err
	}
	config.RPC.ListenAddress = "tcp://" + hostPort(v.RPC)
	config.P2P.ListenAddress = "tcp://" + v.P2P
	return config.SetRoot(v.Home), config.ValidateBasic()
}

func (d *Devnet) serverConfig(i int) (*serverconfig.Config, error) {
	v, config := d.Validators[i], app.DefaultServerConfig()
	config.API.EnableUnsafeCORS = true
	if err := override(config, d.state.Config.Validators[i].App); err != nil {
		return nil, err
	}
	if _, err := sdk.ParseDecCoins(config.MinGasPrices); err != nil {
		return nil, fmt.Errorf("minimum-gas-prices: %w", err)
	}
	config.GRPC.Address = v.GRPC
	config.API.Address = "tcp://" + hostPort(v.REST)
	return config, config.ValidateBasic()
}

// override decodes settings into a configuration as its TOML file would be, but refuses unknown keys.
func override[Configuration any](config *Configuration, settings Settings) error {
	values := viper.New()
	if err := values.MergeConfigMap(merged(nil, settings)); err != nil {
		return err
	}
	return values.UnmarshalExact(config)
}

func hostPort(url string) string { return strings.TrimPrefix(url, "http://") }

func (d *Devnet) initProviders(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for i, p := range d.Providers {
		flags := []string{
			"--listen", hostPort(p.Endpoint), "--http-listen", hostPort(p.HTTP), "--endpoint", p.Endpoint, "--moniker", cmp.Or(p.Moniker, p.Name),
		}
		for _, dataset := range p.Datasets {
			flags = append(flags, "--dataset", dataset)
		}
		group.Go(func() error {
			if err := d.initSidecar(ctx, p.Home, d.Validators[i%len(d.Validators)], flags...); err != nil {
				return err
			}
			return p.applySettings()
		})
	}
	return group.Wait()
}

// initSidecar makes the home of a provider or a watcher that reads from a validator's node.
func (d *Devnet) initSidecar(ctx context.Context, home string, node *Validator, flags ...string) error {
	_, err := output(ctx, append([]string{
		d.Binaries.Provider, "init", "--home", home, "--node", node.RPC, "--chain-id", d.ChainID,
		"--keyring-backend", keyring.BackendTest, "--gas-prices", d.GasPrices(), "--poll-interval", "200ms",
	}, flags...)...)
	return err
}

func (d *Devnet) readProviderAddresses(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, p := range d.Providers {
		group.Go(func() (err error) {
			p.Address, err = output(ctx, d.Binaries.Provider, "address", "--home", p.Home)
			return err
		})
	}
	return group.Wait()
}
