package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// A followed statement is answered again and again, each time for the ids that no earlier answer
// covered. The cursor moves only past ids that a verified answer has covered, so no row is lost or
// doubled, whatever the node does in between.

const (
	// maxBatchBytes is about the most that the rows of one Batch hold.
	maxBatchBytes = 8 << 20
	// A followed statement pauses this long after a failure, and longer after each further one.
	firstBatchRetry, lastBatchRetry = 250 * time.Millisecond, 10 * time.Second
)

// Cursor is how far a statement has been followed. To begin or to resume, set only NextID.
type Cursor struct {
	// NextID is the first _id that has not been looked at.
	NextID uint64 `json:"next_id"`
	// Header is the height of the header of the last batch, and More is set if that batch left rows out.
	Header int64 `json:"header"`
	More   bool  `json:"more"`
	// RunningHash, unless it is zero, is that of the objects before NextID.
	RunningHash object.Hash `json:"running_hash"`
}

// Batch is the next matches of a followed statement, in the order of their ids. It may have none.
type Batch struct {
	// Columns change only if the statement has a * and the dataset gains a field.
	Columns []query.Column
	Rows    []Row
	Notes   []string
	Summary Summary
	// Next is where the following batch begins.
	Next Cursor
}

// FollowQuery yields the matches of a filter from an _id on, and then those of each new block, until
// the context ends. Only the first batch may be empty. An error is the last thing yielded.
func (c *Client) FollowQuery(ctx context.Context, sql string, fromID uint64, o QueryOptions) iter.Seq2[Batch, error] {
	return func(yield func(Batch, error) bool) {
		for at := (Cursor{NextID: fromID}); ; {
			batch, err := c.NextBatch(ctx, sql, at, o)
			if err != nil {
				yield(Batch{}, err)
				return
			}
			if (at.Header == 0 || len(batch.Rows) > 0) && !yield(batch, nil) {
				return
			}
			at = batch.Next
		}
	}
}

// NextBatch is one step of FollowQuery. If the last batch left no rows out, it first waits for a block.
// After a first batch it outlasts a node that is down or behind, and tells QueryOptions.Warn of each failure.
func (c *Client) NextBatch(ctx context.Context, sql string, at Cursor, o QueryOptions) (Batch, error) {
	if o.Height != 0 || o.SaveProof != "" || o.Proof != nil || o.WaitForAudit || o.Wait > 0 {
		return Batch{}, fmt.Errorf("%w: a followed statement takes no height, saves no proof and waits for no audit", ErrInvalid)
	}
	if o.Warn == nil {
		o.Warn = c.options.Warn
	}
	var retry backoff.Delay
	for {
		batch, err := c.tryBatch(ctx, sql, at, o)
		switch {
		case err == nil:
			return batch, nil
		case deadline.Err(ctx) != nil:
			return Batch{}, deadline.Err(ctx)
		case at.Header == 0 || !errors.As(err, new(*UnavailableError)) && !errors.Is(err, ErrStale):
			return Batch{}, err
		case errors.Is(err, trust.ErrNoBlock): // blocks are further apart than the node timeout
			continue
		}
		o.Warn(err)
		if err := waitAside(ctx, func() error { return retry.Wait(ctx, firstBatchRetry, lastBatchRetry) }); err != nil {
			return Batch{}, err
		}
	}
}

func (c *Client) tryBatch(ctx context.Context, sql string, at Cursor, o QueryOptions) (Batch, error) {
	var awaited *tip
	if at.Header > 0 && !at.More {
		newest, err := c.awaitHeader(ctx, at.Header+1)
		if err != nil {
			return Batch{}, err
		}
		// No index covers the rows of the last few blocks, so its digests need not be read.
		const fewBlocks = 10
		o.Scan, awaited = o.Scan || newest.block.Height <= at.Header+fewBlocks, &newest
	}
	o.NoWait = o.NoWait || at.Header > 0 // the next batch brings the latest block's rows
	q, err := c.newCall(sql, o)
	if err != nil {
		return Batch{}, err
	}
	q.request.followed, q.headers.assumed = &at, awaited
	named, err := namedProviders(o.Providers)
	if err != nil {
		return Batch{}, err
	}
	result, err := q.answer(ctx, named)
	if err != nil {
		return Batch{}, err
	}
	batch, err := result.batchFrom(at.NextID)
	return batch, errors.Join(err, result.Close())
}

// batchFrom reads a followed statement's rows, up to the size of a batch.
func (r *Result) batchFrom(firstID uint64) (Batch, error) {
	batch, room := Batch{Columns: r.Columns, Notes: r.Notes}, maxBatchBytes
	for row, err := range r.Rows() {
		if err != nil {
			return Batch{}, err
		}
		if batch.Next.More = room <= 0; batch.Next.More {
			break
		}
		batch.Rows, room = append(batch.Rows, row), room-rowBytes(row)
	}
	r.batches.stop()
	batch.Summary = r.Summary()
	batch.Next.Header, batch.Next.NextID = batch.Summary.Header.Height, max(firstID, batch.Summary.Objects)
	if batch.Next.More {
		batch.Next.NextID = r.execution.ids[len(batch.Rows)]
	}
	if spans := r.execution.planned.snapshots[0].spans; spans[len(spans)-1].End == batch.Next.NextID {
		batch.Next.RunningHash = spans[len(spans)-1].RunningHash
	}
	return batch, nil
}
