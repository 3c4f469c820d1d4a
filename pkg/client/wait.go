package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eveca/eveca/internal/base/backoff"
)

const waitPoll = 100 * time.Millisecond

// headFor returns a fresh header to answer at. With a wait, it is the first at which
// every index is audited as far as the dataset went at the start.
func (c *Client) headFor(ctx context.Context, req request, wait time.Duration) (head, error) {
	at, err := c.advance(ctx)
	if err != nil || wait <= 0 {
		return at, err
	}
	// Planning comes first, so that a mistake in the query is not waited for.
	snap, _, err := req.plan(ctx, c.viewAt(at))
	if err != nil {
		return head{}, err
	}
	if len(snap.indexes) == 0 {
		c.options.Warn(fmt.Errorf("%s has no index, so there is no audit to wait for", snap.record.Name))
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	for goal := snap.objects(); ; {
		lag := snap.lag(goal)
		if lag == nil {
			return at, nil
		}
		if err = backoff.Sleep(ctx, waitPoll); err == nil {
			snap, err = retryPruned(func() (*snapshot, error) {
				if at, err = c.advance(ctx); err != nil {
					return nil, err
				}
				return c.viewAt(at).dataset(ctx, req.statement.Dataset())
			})
		}
		if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return head{}, lag
		}
		if err != nil {
			return head{}, err
		}
	}
}

// lag describes the first index whose usable digests do not cover every id below goal.
func (s *snapshot) lag(goal uint64) error {
	for n, index := range s.indexes {
		if missing := s.uncovered(n, goal); missing > 0 {
			return fmt.Errorf("%w: accepted digests of index %s of %s cover %d of %d objects",
				ErrNotAudited, index, s.record.Name, goal-missing, goal)
		}
	}
	return nil
}
