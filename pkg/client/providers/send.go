package providers

import (
	"context"
	"sync"
	"time"

	"github.com/eveca/eveca/internal/backoff"
)

const (
	// Every provider takes a batch of this many items and bytes.
	batchItems, batchBytes = 256, 64 << 10
	// parallelBatches is the most calls to one provider at once.
	parallelBatches = 4
	// leastSharedBytes is the least in a batch whose requests could have gone with another.
	leastSharedBytes = 4 << 10

	// A provider at its rate limit is asked again after these pauses.
	firstBackoff, lastBackoff = 100 * time.Millisecond, 400 * time.Millisecond
	busyAttempts              = 4
)

// splitBatches divides the first of the requests into at most this many batches. A provider proves a
// batch on one core, so much work is shared out even if it would fit in one.
func splitBatches(requests []request, most int) (batches [][]request) {
	total := 0
	for _, r := range requests {
		total += len(r)
	}
	share := max(total/most+1, leastSharedBytes)
	for len(requests) > 0 && len(batches) < most {
		n, size := 1, len(requests[0])
		for ; n < min(len(requests), batchItems) && size < share; n++ {
			if size += len(requests[n]); size > batchBytes {
				break
			}
		}
		batches, requests = append(batches, requests[:n]), requests[n:]
	}
	return batches
}

// send sends as many of the requests as fit in maxCalls batches, all at once. The result always
// has a reply to the first request, if only an error. The query is not waiting for the other
// batches yet, so if one of them fails its requests get no reply, and are sent again later.
func (c *connection) send(ctx context.Context, requests []request, maxCalls int) map[request]reply {
	groups := splitBatches(requests, min(maxCalls, parallelBatches))
	results := make([][]reply, len(groups))
	var others sync.WaitGroup
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for i := 1; i < len(groups); i++ {
		others.Go(func() {
			if replies, err := c.batch(ctx, groups[i]); err == nil {
				results[i] = replies
			}
		})
	}
	var err error
	if results[0], err = c.batchUntilAdmitted(ctx, groups[0]); err != nil {
		results[0] = []reply{{err: err}}
		cancel()
	}
	others.Wait()
	replies := map[request]reply{}
	for i, group := range results {
		for j, r := range group {
			replies[groups[i][j]] = r
		}
	}
	return replies
}

// batchUntilAdmitted repeats a batch a few times while the provider is at its rate limit.
func (c *connection) batchUntilAdmitted(ctx context.Context, group []request) ([]reply, error) {
	var busy backoff.Delay
	for attempt := 1; ; attempt++ {
		replies, err := c.batch(ctx, group)
		if codeOf(err) != codeResourceExhausted || attempt == busyAttempts || busy.Wait(ctx, firstBackoff, lastBackoff) != nil {
			return replies, err
		}
	}
}

func (c *connection) batch(ctx context.Context, group []request) ([]reply, error) {
	response, err := c.Batch(ctx, encodeBatch(group))
	if err != nil {
		return nil, err
	}
	replies, err := decodeBatch(response, len(group))
	if err == nil && codeOf(replies[0].err) == codeResourceExhausted {
		return nil, replies[0].err // batchUntilAdmitted then tries again
	}
	return replies, err
}
