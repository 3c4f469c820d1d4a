//go:build !js

package client

import (
	"context"
	"crypto/tls"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/nodehttp"
	"github.com/eveca/eveca/pkg/client/internal/native"
	"github.com/eveca/eveca/pkg/client/trust"
)

// Init verifies the node's latest header from a trust root, stores both in home, and
// returns that header. On a home that trusts the same chain it renews the trust.
func Init(ctx context.Context, home string, o InitOptions) (Header, error) {
	return HomePlatform(home, o.ProviderTLS).Init(ctx, o)
}

// Open returns a client on a home that Init has prepared. It uses no network.
func Open(home string, options Options) (*Client, error) {
	return HomePlatform(home, options.ProviderTLS).Open(options)
}

// HomePlatform keeps its trust and scanned segments in the folder home, and speaks HTTP to nodes and gRPC to
// providers. A nil providerTLS checks https providers against the system's certificates.
func HomePlatform(home string, providerTLS *tls.Config) Platform {
	return Platform{
		Store:    native.Store(home),
		Segments: native.Segments(home),
		Node:     func(url string) (cometrpc.Transport, error) { return nodehttp.New(url) },
		Provider: native.Dialer(providerTLS),
	}
}

// AllowPrivateProviders lets the client of a home connect to registered providers at
// loopback and private addresses, as if it had been initialised with that option.
func AllowPrivateProviders(ctx context.Context, home string) error {
	trusted := trust.StateStore{Store: native.Store(home)}
	return trusted.AllowPrivateProviders(ctx)
}
