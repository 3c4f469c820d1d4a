package devnet

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/pkg/client"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	pollInterval = 50 * time.Millisecond
	// startTimeout is generous, because a resumed node may have blocks to replay.
	startTimeout = 5 * time.Minute
)

func (d *Devnet) launch(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	launched := time.Now()
	for _, v := range d.Validators {
		v.Start()
	}
	for _, v := range d.Validators {
		if err := d.await(ctx, v.Name, func() error { return v.producing(ctx, launched) }); err != nil {
			return err
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, p := range d.Providers {
		group.Go(func() error { return d.launchProvider(ctx, p) })
	}
	for _, w := range d.Watchers {
		group.Go(func() error { return d.launchWatcher(ctx, w) })
	}
	group.Go(func() error { return d.initClient(ctx) })
	if d.Gateway != nil {
		group.Go(func() error { return d.launchGateway(ctx) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return d.writeEnv()
}

// await polls until ready succeeds. It gives up at once if any process ends.
func (d *Devnet) await(ctx context.Context, name string, ready func() error) error {
	for {
		err := ready()
		if err == nil {
			return nil
		}
		for _, p := range d.Processes() {
			if p.Exits() > 0 {
				return fmt.Errorf("%s did not start; %s ends with:\n%s", p.Name, p.LogFile(), p.logTail())
			}
		}
		if backoff.Sleep(ctx, pollInterval) != nil {
			return fmt.Errorf("%s is not ready: %w", name, errors.Join(ctx.Err(), err))
		}
	}
}

// producing succeeds once the node has made a block after since. It also waits for block 2, whose
// header is the first that proves any state.
func (v *Validator) producing(ctx context.Context, since time.Time) error {
	conn, err := noderpc.New(v.RPC)
	if err != nil {
		return err
	}
	defer conn.Close()
	node, err := conn.Status(ctx)
	if err != nil {
		return err
	}
	if node.CatchingUp || node.Height < 2 || node.Time.Before(since) {
		return fmt.Errorf("it has made no new block, and is at height %d", node.Height)
	}
	return nil
}

func (d *Devnet) launchProvider(ctx context.Context, p *Provider) error {
	if !p.Watch {
		if err := d.register(ctx, p); err != nil {
			return fmt.Errorf("%s: %w", p.Name, err)
		}
	}
	p.Start()
	return d.await(ctx, p.Name, func() error { return healthy(ctx, p.HTTP) })
}

func (d *Devnet) register(ctx context.Context, p *Provider) error {
	conn, err := noderpc.New(d.Node())
	if err != nil {
		return err
	}
	defer conn.Close()
	_, err = spregistrytypes.NewQueryClient(conn).Provider(ctx, &spregistrytypes.QueryProviderRequest{Address: p.Address})
	if status.Code(err) == codes.NotFound {
		_, err = output(ctx, d.Binaries.Provider, "register", "--home", p.Home, "--bond", p.Bond)
	}
	return err
}

func healthy(ctx context.Context, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url+"/healthz", nil)
	if err != nil {
		return err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("its health check says %s", response.Status)
	}
	return nil
}

// initClient makes the user's light client, unless it exists, and lets it reach providers on loopback.
func (d *Devnet) initClient(ctx context.Context) error {
	if _, err := os.Stat(d.ClientHome()); err != nil {
		_, err := output(ctx, d.Binaries.Client, "init", "--home", d.ClientHome(), "--node", d.Node(), "--genesis", d.GenesisFile())
		if err != nil {
			return errors.Join(err, os.RemoveAll(d.ClientHome()))
		}
	}
	if err := client.AllowPrivateProviders(ctx, d.ClientHome()); err != nil {
		// The user may have changed or damaged the client's home, and the chain does not need it.
		d.notify("the client in %s may not reach the providers: %v", d.ClientHome(), err)
	}
	return nil
}
