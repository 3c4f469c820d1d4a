// Package backoff spaces out the attempts at something that keeps failing.
//
// A loop that can block calls [Delay.Wait] after each failure. A loop that polls, and has
// other work to do meanwhile, calls [Delay.Fail] and skips the attempt until [Delay.Due].
package backoff

import (
	"context"
	"time"
)

// Delay is a wait that doubles with each failure. The zero Delay has had none, and is due.
type Delay struct {
	length time.Duration
	next   time.Time
}

// Fail records a failure and returns the wait before the next attempt: shortest after the
// first failure, and then twice the last wait, up to longest.
func (d *Delay) Fail(shortest, longest time.Duration) time.Duration {
	d.length = min(max(2*d.length, shortest), longest)
	d.next = time.Now().Add(d.length)
	return d.length
}

// Due reports whether the wait after the last failure is over.
func (d *Delay) Due() bool { return !time.Now().Before(d.next) }

// Wait records a failure as Fail does, and sleeps until the next attempt is due.
func (d *Delay) Wait(ctx context.Context, shortest, longest time.Duration) error {
	return Sleep(ctx, d.Fail(shortest, longest))
}

// Sleep waits for a duration. It returns the context's error if that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
