// Package deadline tells whether a call failed because its caller's context ended.
//
// gRPC and net.Dialer compare a context's deadline with the clock, while the context ends
// only when its timer has run. On a busy machine the timer can be milliseconds late, so a
// call fails for its deadline while ctx.Err() is still nil, and the peer gets the blame.
package deadline

import (
	"context"
	"time"
)

// Err returns ctx.Err(). If the deadline has passed it first waits for the context to end,
// so that every later check of the context agrees.
func Err(ctx context.Context) error {
	if at, ok := ctx.Deadline(); ok && !time.Now().Before(at) {
		<-ctx.Done()
	}
	return ctx.Err()
}
