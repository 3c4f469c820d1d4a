// Package work counts what a query computes, so that it can be stopped or paused at short
// intervals, however long one row or one call of a function takes.
//
// A unit of work is about the cost of passing over one byte, and each byte that a query holds
// counts as one too. The counts depend on no clock, so they are the same on every machine.
package work

import (
	"context"
	"errors"
	"math"
)

// interval is how much work passes between looks at the context: a millisecond's at most.
const interval = 1 << 16

// ErrLimit is the error of a Meter made by Limited, once its limit is reached.
var ErrLimit = errors.New("too much work")

// Pacer is told of a query's work, in the query's goroutine. It may block to pause the query,
// and an error from it ends the query.
type Pacer func(ctx context.Context, units int64) error

type pacerKey struct{}

// WithPacer returns a context under which all work is reported to a Pacer.
func WithPacer(ctx context.Context, pace Pacer) context.Context {
	return context.WithValue(ctx, pacerKey{}, pace)
}

// Report tells the context's Pacer of some work, and returns an error if the query must stop.
// For many small amounts, a Meter is quicker.
func Report(ctx context.Context, units int64) error {
	if pace, ok := ctx.Value(pacerKey{}).(Pacer); ok && ctx.Err() == nil {
		if err := pace(ctx, units); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Meter adds up the work of one goroutine, and reports it at intervals.
type Meter struct {
	ctx context.Context
	// pending is the work that is not yet counted in reported. Spend reports it once it reaches due.
	pending, due    int64
	reported, limit int64
	err             error
}

// NewMeter returns a Meter that stops when a context ends, or when its Pacer fails.
func NewMeter(ctx context.Context) *Meter {
	return &Meter{ctx: ctx, due: interval, limit: math.MaxInt64}
}

// Limited returns a Meter that stops with ErrLimit, for work that nobody can cancel.
func Limited(units int64) *Meter {
	return &Meter{ctx: context.Background(), due: min(interval, units), limit: units}
}

// Spend counts work that is about to be done, and returns an error if it must not be.
// After one error, every call fails.
func (m *Meter) Spend(units int) error {
	if m.pending += int64(units); m.pending < m.due {
		return nil
	}
	return m.report(int64(units))
}

func (m *Meter) report(latest int64) error {
	if m.err == nil && m.Spent() > m.limit {
		m.err = ErrLimit
	}
	if m.err == nil {
		m.err = Report(m.ctx, m.pending)
	}
	if m.err != nil {
		m.pending, m.due = m.pending-latest, 0
		return m.err
	}
	m.reported, m.pending = m.Spent(), 0
	m.due = min(interval, m.limit-m.reported)
	return nil
}

// Spent returns the work that has been allowed so far.
func (m *Meter) Spent() int64 { return m.reported + m.pending }

// Err returns the error with which the Meter has stopped, if it has.
func (m *Meter) Err() error { return m.err }
