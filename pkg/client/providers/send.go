package providers

import (
	"context"
	"sync"
	"time"

	"github.com/eveca/eveca/internal/backoff"
)

const (
	// Every provider that has batches takes one of this many items and bytes.
	batchItems, batchBytes = 256, 64 << 10
	// itemOverhead is more than the bytes that frame one item of a batch.
	itemOverhead = 16
	// parallelBatches and parallelSingles are the most calls to one provider at once. By
	// default a provider allows a client 32.
	parallelBatches, parallelSingles = 4, 24

	// A provider at its rate limit is asked again after these pauses.
	firstBackoff, lastBackoff = 100 * time.Millisecond, 400 * time.Millisecond
	busyAttempts              = 4
)

// send sends as many of the requests as fit in one round trip of at most maxCalls calls.
// The result always has a reply to the first, if only an error.
func (c *connection) send(ctx context.Context, requests []request, maxCalls int) map[request]reply {
	if len(requests) > 1 && !c.lacksBatch.Load() {
		replies := overlap(ctx, splitBatches(requests, min(maxCalls, parallelBatches)), c.batch)
		if code := codeOf(replies[requests[0]].err); code != codeUnimplemented && code != codeOutOfRange {
			return replies
		}
		c.lacksBatch.Store(true)
	}
	var singles [][]request
	for i := range min(len(requests), maxCalls, parallelSingles) {
		singles = append(singles, requests[i:i+1])
	}
	return overlap(ctx, singles, c.single)
}

// splitBatches divides the first of the requests into at most this many batches.
func splitBatches(requests []request, most int) (batches [][]request) {
	for len(requests) > 0 && len(batches) < most {
		n, size := 1, len(requests[0].body)+itemOverhead
		for ; n < min(len(requests), batchItems); n++ {
			if size += len(requests[n].body) + itemOverhead; size > batchBytes {
				break
			}
		}
		batches, requests = append(batches, requests[:n]), requests[n:]
	}
	return batches
}

// overlap makes one call for each group of requests, all at once. Only the first group is
// needed now, so a failure of any other is left out, and its requests are sent again later.
func overlap(ctx context.Context, groups [][]request, call func(context.Context, []request) ([]reply, error)) map[request]reply {
	results := make([][]reply, len(groups))
	var others sync.WaitGroup
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for i := 1; i < len(groups); i++ {
		others.Go(func() {
			if replies, err := call(ctx, groups[i]); err == nil {
				results[i] = replies
			}
		})
	}
	var err error
	if results[0], err = callUntilAdmitted(ctx, groups[0], call); err != nil {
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

// callUntilAdmitted repeats a call a few times while the provider is at its rate limit.
func callUntilAdmitted(ctx context.Context, group []request, call func(context.Context, []request) ([]reply, error)) ([]reply, error) {
	var busy backoff.Delay
	for attempt := 1; ; attempt++ {
		replies, err := call(ctx, group)
		if codeOf(err) != codeResourceExhausted || attempt == busyAttempts || busy.Wait(ctx, firstBackoff, lastBackoff) != nil {
			return replies, err
		}
	}
}

func (c *connection) batch(ctx context.Context, group []request) ([]reply, error) {
	response, err := c.Call(ctx, "Batch", encodeBatch(group))
	if err != nil {
		return nil, err
	}
	replies, err := decodeBatch(response, len(group))
	if err == nil && codeOf(replies[0].err) == codeResourceExhausted {
		return nil, replies[0].err // so that it is tried again, as it would be alone
	}
	return replies, err
}

func (c *connection) single(ctx context.Context, group []request) ([]reply, error) {
	response, err := c.Call(ctx, group[0].method(), []byte(group[0].body))
	if err != nil {
		return nil, err
	}
	return []reply{decodeReply(response)}, nil
}
