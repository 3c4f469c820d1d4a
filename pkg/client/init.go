package client

import (
	"context"
	"io"
	"time"

	"github.com/eveca/eveca/internal/light"
	"github.com/eveca/eveca/internal/light/native"
)

// Root is what a client trusts without proof. Get it from a source that you trust,
// and not from the node that the client will ask.
type Root struct{ core light.Root }

// GenesisRoot trusts the validators of a genesis file, new or exported.
func GenesisRoot(genesis io.Reader) (Root, error) {
	root, err := light.GenesisRoot(genesis)
	return Root{root}, err
}

// HeaderRoot trusts the block with this height and hash.
func HeaderRoot(height int64, hash []byte) (Root, error) {
	root, err := light.HeaderRoot(height, hash)
	return Root{root}, err
}

// InitOptions say whom a client asks and what it trusts. Node and Root are required.
type InitOptions struct {
	Options
	Root Root
	// Witnesses are other nodes. If there are any, one must confirm each header.
	Witnesses []string
	// TrustingPeriod is how long a header's validators are trusted. It must be well
	// below the chain's unbonding time.
	TrustingPeriod time.Duration
	// MaxHeaderAge is the oldest header that an answer may rest on.
	MaxHeaderAge time.Duration
	// Replace sets aside a store that is unreadable or trusts another chain.
	Replace bool
}

// Init verifies the node's latest header from a trust root, stores both in home, and
// returns that header. On a home that trusts the same chain it renews the trust.
func Init(ctx context.Context, home string, o InitOptions) (Header, error) {
	header, err := light.Init(ctx, native.Platform(home, o.ProviderTLS), light.InitOptions{
		Options: o.forCore(), Root: o.Root.core, Witnesses: o.Witnesses,
		TrustingPeriod: o.TrustingPeriod, MaxHeaderAge: o.MaxHeaderAge, Replace: o.Replace,
	})
	return Header(header), publicError(err)
}
