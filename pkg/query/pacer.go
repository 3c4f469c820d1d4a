package query

import (
	"context"

	"github.com/eveca/eveca/pkg/query/internal/work"
)

// Pacer is told of a query's work as that goes on, in the goroutine that runs the query. A unit
// is about the cost of passing over one byte, or of holding one. A Pacer may block to pause the
// query, and an error from it ends the query.
type Pacer = work.Pacer

// WithPacer returns a context under which queries report their work to a Pacer. A server uses
// it to tell heavy queries from light ones, and a program with one thread to let other code run.
func WithPacer(ctx context.Context, pace Pacer) context.Context { return work.WithPacer(ctx, pace) }
