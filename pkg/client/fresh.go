package client

import (
	"bytes"
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/pkg/client/trust"
)

const (
	// pruneAttempts is at how many heights a read is tried if the node prunes its state meanwhile.
	pruneAttempts = 4
	// A node stores a block a moment before its application has run it. A read of the state
	// after that block is tried this often, with pauses between these bounds.
	commitAttempts                  = 8
	firstCommitPoll, lastCommitPoll = 2 * time.Millisecond, 250 * time.Millisecond
	// longRecordBytes is the size above which a list of digests is not fetched again just to compare it.
	longRecordBytes = 4 << 10
	// Follow pauses this long after a failure, and longer after each further one.
	firstFollowRetry, lastFollowRetry = time.Second, time.Minute
)

// errChanged marks records that the node's latest block has changed.
var errChanged = errors.New("the records changed in the latest block")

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
// reads its records under that header, and asks the node whether block H changed them. Only
// if it did does the call wait for header H+1. A node that lies about this gains nothing
// over one that lies about its latest block.
type freshness struct {
	client *Client
	// noWait accepts the state after block H-1 without asking.
	noWait bool
	// tip is the last header that was used.
	tip tip
	// assumed, if set, is taken for the newest header in the first read: see answerOverlapped.
	assumed *tip
}

// next returns the header for a read: the node's newest, and later than that of the read before.
func (f *freshness) next(ctx context.Context) (tip, error) {
	switch {
	case f.tip.block != nil:
		return f.client.advance(ctx, f.tip.block.Height+1)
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
		f.tip = at
		v := &view{block: at.block, from: f.client.networkAt(at.block, nil), cache: f.client.cacheFor(at.block)}
		err = load(v)
		// Block H may have created a dataset that header H proves absent.
		if !first || f.noWait || err != nil && !errors.Is(err, ErrNoDataset) {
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

// checkUnchanged returns errChanged unless the node says that the block of a view's header
// left the view's records as they were.
func (c *Client) checkUnchanged(ctx context.Context, v *view) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelProofs)
	for _, record := range v.records {
		// The list of sealed segments can be long, and changes only when the dataset's head does.
		if record.key.IsSealed() || record.unchanged.Load() {
			continue
		}
		group.Go(func() error {
			err := c.checkRecordUnchanged(ctx, v.block.Height, record)
			if err == nil {
				record.unchanged.Store(true)
			}
			return err
		})
	}
	return group.Wait()
}

func (c *Client) checkRecordUnchanged(ctx context.Context, height int64, record *provenRecord) error {
	if dataset, ok := record.key.DigestsOf(); ok && len(record.value) > longRecordBytes {
		// This spares a second download. If the node cannot say, the values are compared after all.
		if changed, err := c.queries.AuditChanged(ctx, height, dataset); err == nil && !changed {
			return nil
		}
	}
	value, err := c.valueAfter(ctx, height, record)
	switch {
	case errors.As(err, new(*cometrpc.QueryError)), err == nil && !bytes.Equal(value, record.value):
		return errChanged
	case err != nil:
		return unavailable(c.node, err)
	}
	return nil
}

// valueAfter reads a record, with no proof, after a block that the node may still be running.
func (c *Client) valueAfter(ctx context.Context, height int64, record *provenRecord) ([]byte, error) {
	var running backoff.Delay
	for attempt := 1; ; attempt++ {
		value, err := c.node.Value(ctx, height, record.key.Store, []byte(record.key.Bytes))
		if !errors.As(err, new(*cometrpc.QueryError)) || attempt == commitAttempts {
			return value, err
		}
		if err := running.Wait(ctx, firstCommitPoll, lastCommitPoll); err != nil {
			return nil, err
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
