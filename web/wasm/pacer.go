//go:build js && wasm

package main

import (
	"context"
	"syscall/js"
	"time"

	"github.com/eveca/eveca/pkg/query"
)

// longestTurn is how long a query computes before the worker may take its messages.
const longestTurn = 100 * time.Millisecond

// takingTurns returns a context under which a query pauses now and then. A worker has one thread,
// and JavaScript runs only while every goroutine is blocked, so a query that never paused would
// not hear that it was cancelled.
func takingTurns(ctx context.Context) context.Context {
	turnStarted := time.Now()
	return query.WithPacer(ctx, func(context.Context, int64) error {
		if time.Since(turnStarted) > longestTurn {
			awaitEventLoop()
			turnStarted = time.Now()
		}
		return nil
	})
}

// awaitEventLoop blocks until JavaScript has run. With time.Sleep, two queries could keep waking
// in each other's turns.
func awaitEventLoop() {
	resumed := make(chan struct{})
	resume := js.FuncOf(func(js.Value, []js.Value) any {
		close(resumed)
		return nil
	})
	defer resume.Release()
	js.Global().Call("setTimeout", resume, 0)
	<-resumed
}
