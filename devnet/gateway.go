package devnet

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"github.com/cosmos/cosmos-sdk/client"
)

const gatewayName = "gateway"

// Gateway is a running `eveca serve`.
type Gateway struct {
	*Process
	URL string
	// PostgresURL is where it answers PostgreSQL's clients.
	PostgresURL string
}

func (d *Devnet) layOutGateway(port, postgresPort int) {
	home := filepath.Join(d.Dir, gatewayName)
	argv := []string{d.Binaries.Client, "serve", "--listen", loopback(port), "--pg-listen", loopback(postgresPort), "--home", gatewayClientHome(home)}
	d.Gateway = &Gateway{
		Process: &Process{Name: gatewayName, Home: home, argv: argv, notify: d.notify},
		URL:     "http://" + loopback(port), PostgresURL: "postgresql://eveca@" + loopback(postgresPort) + "/eveca?sslmode=disable",
	}
}

func gatewayClientHome(home string) string { return filepath.Join(home, "client") }

// launchGateway gives the gateway a light client of its own, which trusts the devnet's latest block.
// It therefore starts however long the devnet was stopped, and does not move the trust of the user's client.
func (d *Devnet) launchGateway(ctx context.Context) error {
	node, err := client.NewClientFromNode(d.Node())
	if err != nil {
		return err
	}
	status, err := node.Status(ctx)
	if err != nil {
		return err
	}
	latest := status.SyncInfo
	home := gatewayClientHome(d.Gateway.Home)
	if err := errors.Join(os.RemoveAll(home), os.MkdirAll(d.Gateway.Home, 0o700)); err != nil {
		return err
	}
	_, err = output(ctx, d.Binaries.Client, "init", "--private-providers", "--home", home,
		"--node", d.Node(), "--trust-height", strconv.FormatInt(latest.LatestBlockHeight, 10), "--trust-hash", latest.LatestBlockHash.String())
	if err != nil {
		return err
	}
	d.Gateway.Start()
	return d.await(ctx, gatewayName, func() error { return healthy(ctx, d.Gateway.URL) })
}
