package devnet

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/internal/txsend"
	providerconfig "github.com/eveca/eveca/provider/config"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// watcherFunds pays for millions of endorsements, or hundreds of disputes at once.
const watcherFunds = 1_000_000_000

// Watcher is a running `eveca-sp watch` whose key a validator has named. HTTP is a URL.
type Watcher struct {
	*Process
	Validator     *Validator
	Address, HTTP string
}

// watched returns the positions of the validators that have a watcher, the largest stake first.
// Unless Watchers says how many, they are the fewest that pass a third of the power.
func (c *Config) watched() []int {
	order, powers := make([]int, len(c.Validators)), make([]math.Int, len(c.Validators))
	total := math.ZeroInt()
	for i, v := range c.Validators {
		order[i], powers[i] = i, v.stake().Amount.Quo(sdk.DefaultPowerReduction)
		total = total.Add(powers[i])
	}
	slices.SortStableFunc(order, func(a, b int) int { return powers[b].BigInt().Cmp(powers[a].BigInt()) })
	if c.Watchers != nil {
		return order[:*c.Watchers]
	}
	count := 0
	for power := math.ZeroInt(); power.MulRaw(3).LTE(total); count++ {
		power = power.Add(powers[order[count]])
	}
	return order[:count]
}

// watcherCoins returns a watcher's funds, in the denoms of deposits and of fees.
func (d *Devnet) watcherCoins() (sdk.Coins, error) {
	prices, err := sdk.ParseDecCoins(d.GasPrices())
	coins := sdk.NewCoins(sdk.NewInt64Coin(d.state.Config.Validators[0].stake().Denom, watcherFunds))
	for _, price := range prices {
		coins = coins.Max(sdk.NewCoins(sdk.NewInt64Coin(price.Denom, watcherFunds)))
	}
	return coins, err
}

// initWatchers makes the homes that are missing, as all are in a folder of an earlier release, and reads the addresses.
func (d *Devnet) initWatchers(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, w := range d.Watchers {
		group.Go(func() (err error) {
			if _, err := os.Stat(providerconfig.Path(w.Home)); err != nil {
				if err := d.initSidecar(ctx, w.Home, w.Validator); err != nil {
					return err
				}
			}
			w.Address, err = output(ctx, d.Binaries.Provider, "address", "--home", w.Home)
			return err
		})
	}
	return group.Wait()
}

// listenAt moves the watcher's listener to a port, if its config.toml has another.
func (w *Watcher) listenAt(port int) error {
	w.HTTP = "http://" + loopback(port)
	c, err := providerconfig.Load(w.Home)
	if err != nil || c.Server.HTTPListen == loopback(port) {
		return err
	}
	return providerconfig.Edit(w.Home, func(c *providerconfig.Config) { c.Server.HTTPListen = loopback(port) })
}

func (d *Devnet) launchWatcher(ctx context.Context, w *Watcher) error {
	if err := d.appoint(ctx, w); err != nil {
		// The user may have spent the operator's coins, and the fallback can do the watcher's work.
		d.notify("%s endorses nothing, because %s could not fund and name it: %v", w.Name, w.Validator.Operator, err)
	}
	w.Start()
	return d.await(ctx, w.Name, func() error { return healthy(ctx, w.HTTP) })
}

// appoint has a validator's operator fund its watcher and name it. A new chain's genesis has done
// both, so this acts only on a watcher with no account, and undoes no later choice of the user's.
func (d *Devnet) appoint(ctx context.Context, w *Watcher) error {
	conn, err := noderpc.New(d.Node())
	if err != nil {
		return err
	}
	defer conn.Close()
	_, err = authtypes.NewQueryClient(conn).AccountInfo(ctx, &authtypes.QueryAccountInfoRequest{Address: w.Address})
	if status.Code(err) != codes.NotFound {
		return err
	}
	operator, err := d.Context(w.Validator.Operator)
	if err != nil {
		return err
	}
	coins, errCoins := d.watcherCoins()
	factory, errFactory := txsend.NewFactory(operator, d.GasPrices())
	if err := cmp.Or(errCoins, errFactory); err != nil {
		return fmt.Errorf("minimum-gas-prices: %w", err)
	}
	_, err = txsend.New(operator, factory).Send(ctx, txsend.Tx{Msgs: []sdk.Msg{
		&banktypes.MsgSend{FromAddress: operator.FromAddress.String(), ToAddress: w.Address, Amount: coins},
		&audittypes.MsgSetWatcher{Operator: operator.FromAddress.String(), Watcher: w.Address},
	}})
	return err
}
