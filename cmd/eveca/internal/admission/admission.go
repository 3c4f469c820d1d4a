// Package admission bounds how many queries a server works on at once, and keeps light ones from
// waiting behind heavy ones. It knows nothing of any protocol.
//
// Nobody can tell a query's cost beforehand, so each starts in a light slot. Once it has done more
// than a little work it gives that slot up, and pauses until a heavy slot is free. The work that it
// has done by then also bounds the memory that it holds while it waits.
//
// A query that waits for the chain's next block does no work, so it holds no slot meanwhile.
package admission

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

const (
	// lightWork is the most that a query does in a light slot, in the units of query.Pacer. It is
	// enough to fetch a few thousand rows.
	lightWork = 2 << 20
	// waitersPerSlot sets how many queries may wait before more are refused.
	waitersPerSlot = 16
	// idlersPerSlot is the same for queries that wait for a block.
	idlersPerSlot = 64
)

// ErrBusy refuses a query for which there is no room to wait.
var ErrBusy = errors.New("too many requests are waiting")

// queue is some slots, and the queries that wait for one in the order of their arrival.
type queue struct {
	taken   chan struct{}
	waiting atomic.Int64
}

func (q *queue) acquire(ctx context.Context) error {
	defer q.waiting.Add(-1)
	if q.waiting.Add(1) > int64(waitersPerSlot*cap(q.taken)) {
		return ErrBusy
	}
	return q.take(ctx)
}

// take waits for a slot, however many others do.
func (q *queue) take(ctx context.Context) error {
	select {
	case q.taken <- struct{}{}:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("waiting for other requests to finish: %w", ctx.Err())
	}
}

// Gate admits queries. All the listeners of a server share one.
type Gate struct {
	light, heavy queue
	// idle counts the queries that have given up their slot to wait for a block.
	idle atomic.Int64
}

// NewGate returns a Gate with so many light slots, and as many heavy ones.
func NewGate(slots int) *Gate {
	return &Gate{light: queue{taken: make(chan struct{}, slots)}, heavy: queue{taken: make(chan struct{}, slots)}}
}

// Enter waits for a light slot. The query must run under the context that it returns, and may fail
// with ErrBusy when it turns out heavy. Calling leave ends that context, and frees the slot.
func (g *Gate) Enter(ctx context.Context) (_ context.Context, leave func(), _ error) {
	if err := g.light.acquire(ctx); err != nil {
		return nil, nil, err
	}
	t := &ticket{gate: g, slot: &g.light}
	ctx, cancel := context.WithCancel(ctx)
	return client.WithWaiter(query.WithPacer(ctx, t.pace), t.awaitBlock), func() {
		cancel()
		t.mutex.Lock()
		defer t.mutex.Unlock()
		t.release()
	}, nil
}

// Load counts the queries at a Gate.
type Load struct{ Light, Heavy, Waiting int }

// Load returns how many queries hold each kind of slot, and how many wait for one or for a block.
func (g *Gate) Load() Load {
	return Load{len(g.light.taken), len(g.heavy.taken), int(g.light.waiting.Load() + g.heavy.waiting.Load() + g.idle.Load())}
}

// ticket is one query's place at a Gate.
type ticket struct {
	gate *Gate

	mutex sync.Mutex
	// slot is the queue in which the query holds a slot, or nil.
	slot *queue
	work int64
}

func (t *ticket) release() {
	if t.slot != nil {
		<-t.slot.taken
		t.slot = nil
	}
}

// awaitBlock is the query's client.Waiter. The query comes back to a light slot, and pace moves
// it on from there if it is heavy.
func (t *ticket) awaitBlock(ctx context.Context, wait func()) error {
	defer t.gate.idle.Add(-1)
	if t.gate.idle.Add(1) > int64(idlersPerSlot*cap(t.gate.light.taken)) {
		return ErrBusy
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.release()
	wait()
	if err := t.gate.light.take(ctx); err != nil {
		return err
	}
	t.slot = &t.gate.light
	return nil
}

// pace is the query's query.Pacer.
func (t *ticket) pace(ctx context.Context, units int64) error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	switch t.work += units; {
	case t.work <= lightWork || ctx.Err() != nil:
		return ctx.Err()
	case t.slot == &t.gate.heavy:
		// Go would let each heavy query keep a core for 10 ms, at every step of a light one.
		runtime.Gosched()
		return nil
	}
	t.release()
	if err := t.gate.heavy.acquire(ctx); err != nil {
		return err
	}
	t.slot = &t.gate.heavy
	return nil
}
