package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/object"
)

// Root is what a client trusts without proof. Get it from a source that you trust,
// and not from the node that the client will ask.
type Root struct{ root trust.Root }

// GenesisRoot trusts the validators of a genesis file, new or exported.
func GenesisRoot(genesis io.Reader) (Root, error) {
	parsed, err := trust.ParseGenesis(genesis)
	if err != nil {
		return Root{}, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return Root{parsed}, nil
}

// HeaderRoot trusts the block with this height and hash.
func HeaderRoot(height int64, hash []byte) (Root, error) {
	if height <= 0 || len(hash) != object.HashSize {
		return Root{}, fmt.Errorf("%w: a trusted block needs a positive height and a hash of %d bytes", ErrInvalid, object.HashSize)
	}
	return Root{trust.Header{Height: height, Hash: hash}}, nil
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

// Init verifies the node's latest header from a trust root, stores both, and returns
// that header. On a store that trusts the same chain it renews the trust.
func (platform Platform) Init(ctx context.Context, o InitOptions) (Header, error) {
	settings := trust.Settings{
		Node:           o.Node,
		Witnesses:      o.Witnesses,
		TrustingPeriod: cmp.Or(o.TrustingPeriod, DefaultTrustingPeriod),
		MaxHeaderAge:   cmp.Or(o.MaxHeaderAge, DefaultMaxHeaderAge),

		PrivateProviders: o.PrivateProviders,
	}
	switch {
	case o.Node == "" || o.Root.root == nil:
		return Header{}, fmt.Errorf("%w: a node and a trust root are required", ErrInvalid)
	case settings.TrustingPeriod < 0 || settings.MaxHeaderAge < 0:
		return Header{}, fmt.Errorf("%w: the trusting period and the header age must be positive", ErrInvalid)
	}
	c, err := newClient(platform, &trust.StateStore{Store: platform.Store}, settings, o.Options)
	if err != nil {
		return Header{}, err
	}
	defer c.Close()
	old, err := c.trusted.Load()
	if err != nil && !o.Replace && !errors.Is(err, ErrNoRoot) {
		return Header{}, err
	}
	fresh, err := c.follower.Bootstrap(ctx, settings, o.Root.root)
	if err != nil {
		return Header{}, headerError(c.node, err)
	}
	if o.Replace {
		err = c.replaceRoot(ctx, fresh)
	} else {
		err = c.renewRoot(ctx, old, fresh)
	}
	if err != nil {
		return Header{}, err
	}
	c.warnOfShortUnbonding(ctx, settings.TrustingPeriod)
	return headerOf(fresh.Latest), nil
}

func (c *Client) renewRoot(ctx context.Context, old, fresh *trust.State) error {
	if old != nil {
		if err := c.follower.CheckContinues(ctx, old, fresh); err != nil {
			return err
		}
	}
	return c.trusted.Renew(ctx, old, fresh)
}

func (c *Client) replaceRoot(ctx context.Context, fresh *trust.State) error {
	archived, err := c.trusted.Replace(ctx, fresh)
	if archived != "" {
		c.options.Warn(fmt.Errorf("the old store is now the home %s, which still checks the proofs that it saved", archived))
	}
	return err
}

// warnOfShortUnbonding only advises, so it believes the node and ignores a failure to ask.
func (c *Client) warnOfShortUnbonding(ctx context.Context, period time.Duration) {
	if unbonding, err := c.queries.UnbondingTime(ctx); err == nil && unbonding <= period {
		c.options.Warn(fmt.Errorf("validators of this chain unbond in %s, so a trusting period of %s is too long to be safe", unbonding, period))
	}
}
