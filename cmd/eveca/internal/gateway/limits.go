package gateway

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"

	"github.com/eveca/eveca/internal/spool"
)

const (
	// maxQueryBytes bounds the JSON of a query. It has room for the longest statement with every byte escaped.
	maxQueryBytes = 1 << 20
	// waitersPerSlot sets how many requests may wait before more are refused.
	waitersPerSlot = 16
)

// slots bounds the requests in progress, and those that wait to be.
type slots struct {
	taken   chan struct{}
	waiting atomic.Int64
}

func newSlots(count int) *slots { return &slots{taken: make(chan struct{}, count)} }

// acquire waits for a slot, which the caller must then release.
func (s *slots) acquire(ctx context.Context) error {
	defer s.waiting.Add(-1)
	if s.waiting.Add(1) > int64(waitersPerSlot*cap(s.taken)) {
		return refuse(http.StatusTooManyRequests, "too many requests are waiting: try again, or raise --max-concurrent")
	}
	select {
	case s.taken <- struct{}{}:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("waiting for other requests to finish: %w", ctx.Err())
	}
}

func (s *slots) release() { <-s.taken }

// buffer holds an answer until it is whole, in memory or else in a temporary file.
type buffer struct {
	spool       spool.Spool
	size, limit int64
}

func (b *buffer) Write(p []byte) (int, error) {
	if b.size += int64(len(p)); b.size > b.limit {
		return 0, refuse(http.StatusUnprocessableEntity, "the answer is over %d bytes: ask for fewer rows, or raise --max-answer-bytes", b.limit)
	}
	return b.spool.Write(p)
}
