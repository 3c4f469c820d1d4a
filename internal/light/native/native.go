// Package native gives the light client's core what it needs to run as an ordinary
// program: a trust store in a folder, HTTP to nodes and gRPC to providers. The core does
// not import it, so none of this ends up in the WebAssembly module.
package native

import (
	"context"
	"crypto/tls"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/light"
	"github.com/eveca/eveca/internal/light/trust"
	"github.com/eveca/eveca/internal/nodehttp"
)

// Platform keeps its trust in the folder home. A nil providerTLS checks https providers
// against the system's certificates.
func Platform(home string, providerTLS *tls.Config) light.Platform {
	return light.Platform{
		Store:    homeStore(home),
		Node:     func(url string) (cometrpc.Transport, error) { return nodehttp.New(url) },
		Provider: grpcDialer(providerTLS),
	}
}

// AllowPrivateProviders lets the client of a home connect to registered providers at
// loopback and private addresses, as if it had been initialised with that option.
func AllowPrivateProviders(ctx context.Context, home string) error {
	keeper := trust.Keeper{Store: homeStore(home)}
	return keeper.AllowPrivateProviders(ctx)
}
