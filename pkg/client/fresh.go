package client

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/pkg/client/trust"
)

const (
	// pruneAttempts is at how many heights a read is tried if the node prunes its state meanwhile.
	pruneAttempts = 4
	// Follow pauses this long after a failure, and longer after each further one.
	firstFollowRetry, lastFollowRetry = time.Second, time.Minute
)

// tip is a recent header, and the trust from which it was verified.
type tip struct {
	block *trust.Block
	under *trust.State
}

// advance verifies the node's newest header, once that is at least at a height, and only then stores it.
func (c *Client) advance(ctx context.Context, atLeast int64) (tip, error) {
	// The store is read each time, since another process may have advanced it.
	state, err := c.trusted.Load()
	if err != nil {
		return tip{}, err
	}
	block, err := c.follower.Latest(ctx, state, atLeast)
	if err != nil {
		return tip{}, headerError(c.node, err)
	}
	err = c.trusted.Advance(ctx, state, block)
	if errors.Is(err, ErrFork) {
		return tip{}, headerError(c.node, err)
	}
	if err == nil {
		c.newest.Store(&tip{block, state})
	}
	return tip{block, state}, err
}

// Follow verifies each new header until the context ends. That renews the client's trust
// while it is idle, and saves queries the work. A failure goes to Options.Warn.
func (c *Client) Follow(ctx context.Context) {
	c.following.Add(1)
	defer c.following.Add(-1)
	var retry backoff.Delay
	for next := int64(0); ctx.Err() == nil; {
		at, err := c.advance(ctx, next)
		switch {
		case err == nil:
			next, retry = at.block.Height+1, backoff.Delay{}
		case deadline.Err(ctx) != nil:
		case errors.Is(err, trust.ErrNoBlock): // blocks are further apart than the node timeout
		default:
			c.options.Warn(err)
			if next = 0; retry.Wait(ctx, firstFollowRetry, lastFollowRetry) != nil {
				return
			}
		}
	}
}

// freshness chooses the headers for one call, so that its answer covers every block that
// the node had when the call began.
//
// The newest header, of block H, proves only the state after block H-1. So the call first
// reads its records under that header, and asks the node what block H changed (changes.go). Only
// if that could alter the answer does the call wait for header H+1. A node that lies about this
// gains nothing over one that lies about its latest block.
type freshness struct {
	client *Client
	// noWait accepts the state after block H-1 without asking.
	noWait bool
	// height, if positive, is the only block that the answer has to cover.
	height int64
	// tip is the last header that was used.
	tip tip
	// assumed, if set, is taken for the newest header in the first read. Its setter has asked the node, or is asking.
	assumed *tip
}

// Waiter runs wait, which blocks until the chain's next header is verified, and may then fail the call.
type Waiter func(ctx context.Context, wait func()) error

type waiterKey struct{}

// WithWaiter returns a context under which calls wait for a block through a Waiter. A
// server uses it to let other requests run meanwhile.
func WithWaiter(ctx context.Context, waiter Waiter) context.Context {
	return context.WithValue(ctx, waiterKey{}, waiter)
}

// waitAside runs wait through the context's Waiter, if it has one.
func waitAside(ctx context.Context, wait func() error) (err error) {
	waiter, ok := ctx.Value(waiterKey{}).(Waiter)
	if !ok {
		return wait()
	}
	refused := waiter(ctx, func() { err = wait() })
	return cmp.Or(err, refused)
}

// awaitHeader is advance for a header that the node may not have yet.
func (c *Client) awaitHeader(ctx context.Context, height int64) (at tip, err error) {
	err = waitAside(ctx, func() (err error) {
		at, err = c.advance(ctx, height)
		return err
	})
	return at, err
}

// next returns the header for a read: the node's newest, and later than that of the read before.
func (f *freshness) next(ctx context.Context) (tip, error) {
	switch {
	case f.tip.block != nil:
		return f.client.awaitHeader(ctx, f.tip.block.Height+1)
	case f.assumed != nil:
		return *f.assumed, nil
	}
	return f.client.advance(ctx, 0)
}

// read has load read records under a header that is fresh for them. Each further read
// gets a later header than the one before.
func (f *freshness) read(ctx context.Context, load func(*view) error) error {
	for {
		first := f.tip.block == nil
		at, err := f.next(ctx)
		if err != nil {
			return err
		}
		if f.tip = at; f.height == at.block.Height && !f.noWait {
			continue // only the next header proves the node's latest block
		}
		v := &view{block: at.block, from: f.client.networkAt(at.block, nil), queries: f.client.queries, cache: f.client.cacheFor(at.block)}
		err = load(v)
		// Block H may have created a dataset that header H proves absent.
		if !first || f.noWait || f.height > 0 || err != nil && !errors.Is(err, ErrNoDataset) {
			return err
		}
		if stale := f.client.checkUnchanged(ctx, v); !errors.Is(stale, errChanged) {
			if stale != nil {
				return stale
			}
			return err
		}
	}
}

// retryPruned tries again when the node refuses a height, which it does once it has
// pruned it. Each try must move to a newer header, as freshness.read does.
func retryPruned(try func() error) error {
	for attempt := 1; ; attempt++ {
		if err := try(); attempt == pruneAttempts || !errors.As(err, new(*cometrpc.QueryError)) {
			return err
		}
	}
}
