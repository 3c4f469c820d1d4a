package main

import (
	"context"
	"fmt"
	"net"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/cmd/eveca/internal/gateway"
	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/pkg/client"
)

const (
	// garbagePercent is how far the heap may grow past what is in use. Go's 100 would let the
	// process take twice the budgets of its queries.
	garbagePercent = 10
	// ballastBytes is heap that is never touched, and only makes the garbage collector wait longer.
	ballastBytes = 160 << 20
)

func (a *app) serveCommand() *cobra.Command {
	var listen string
	var config gateway.Config
	var postgres postgresFlags
	cmd := a.online(&cobra.Command{
		Use:   "serve",
		Short: "Serve verified answers over HTTP, and the explorer",
		Long: `Serve verified answers over HTTP, and the explorer. /openapi.json describes the API.
With --pg-listen it is also a read-only PostgreSQL server.

Callers take the gateway's word for what it has verified, so run it on your own side.
It has no passwords and no TLS.`,
		Example: `  eveca serve
  curl localhost:9480/v1/query -d '{"sql": "SELECT COUNT(*) FROM transfers"}'`,
		Args: cobra.NoArgs,
	}, func(ctx context.Context, c *client.Client, _ []string) error {
		return a.serve(ctx, c, listen, config, postgres)
	})
	flags := cmd.Flags()
	flags.StringVar(&listen, "listen", "127.0.0.1:9480", "the `HOST:PORT` to listen on")
	flags.StringSliceVar(&config.Hosts, "allow-host", nil, "also answer under this host `NAME`, or * for any (repeatable)")
	flags.StringSliceVar(&config.Origins, "allow-origin", nil, "let web pages of this `ORIGIN` call the gateway, or * for any (repeatable)")
	flags.DurationVar(&config.Timeout, "timeout", 2*time.Minute, "give up on a request after this long")
	flags.IntVar(&config.MaxConcurrent, "max-concurrent", 16, "the most heavy queries to work on at once, and the most light requests; more wait")
	flags.Int64Var(&config.MaxAnswerBytes, "max-answer-bytes", 256<<20, "the largest answer or proof")
	flags.IntVar(&config.MemoryBytes, "max-memory-bytes", 128<<20, "the most that one query may hold for its joins, groups and the like")
	postgres.add(cmd)
	cli.AddAssuranceFlag(cmd, &config.Assurance)
	a.addSourceFlags(cmd, &config.Providers, &config.MaxScan)
	return cmd
}

func (a *app) serve(ctx context.Context, c *client.Client, listen string, config gateway.Config, postgres postgresFlags) error {
	host, _, err := net.SplitHostPort(listen)
	if err != nil {
		return failure.UsageError{Err: fmt.Errorf("--listen wants HOST:PORT: %w", err)}
	}
	if host != "" {
		config.Hosts = append(config.Hosts, host)
	}
	g, err := gateway.New(c, config)
	if err != nil {
		return failure.UsageError{Err: err}
	}
	if err := postgres.check(); err != nil {
		return failure.UsageError{Err: err}
	}
	listener, err := a.listen(listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	announcement := fmt.Sprintf("gateway listening on http://%s\n", listener.Addr())
	servers, ctx := errgroup.WithContext(ctx)
	if postgres.listen != "" {
		listener, err := a.listen(postgres.listen)
		if err != nil {
			return err
		}
		announcement += fmt.Sprintf("gateway listening on postgresql://%s\n", listener.Addr())
		server := g.Postgres(postgres.maxSessions, postgres.idleTimeout, a.Warn)
		servers.Go(func() error { return server.Serve(ctx, listener) })
	}
	// The gateway's own heap is small, so without this the collector would run every few dozen queries.
	defer runtime.KeepAlive(make([]byte, ballastBytes))
	defer debug.SetGCPercent(debug.SetGCPercent(garbagePercent))
	defer follow(ctx, c)()
	fmt.Fprint(a.Stdout, announcement)
	servers.Go(func() error { return g.Serve(ctx, listener) })
	return servers.Wait()
}

// listen warns of an address that other machines can reach.
func (a *app) listen(hostPort string) (net.Listener, error) {
	listener, err := net.Listen("tcp", hostPort)
	if err != nil {
		return nil, err
	}
	if address, ok := listener.Addr().(*net.TCPAddr); ok && !address.IP.IsLoopback() {
		a.Say("warning: anyone who can reach %s can run queries, and the connection is not encrypted", address)
	}
	return listener, nil
}

// follow verifies each new header in the background, which renews the client's trust and
// spares most queries the wait for a block. It returns a function that stops it.
func follow(ctx context.Context, c *client.Client) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var follower sync.WaitGroup
	follower.Go(func() { c.Follow(ctx) })
	return func() {
		cancel()
		follower.Wait()
	}
}
