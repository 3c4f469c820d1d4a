//go:build e2e

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

const (
	loadDataset = "orders"
	loadBatch   = 700
	// loadRounds bounds each loop, whatever becomes of the test.
	loadRounds = 2000
	loadPause  = 200 * time.Millisecond
)

// load imports orders and asks about them, without end. A command may fail, but not mislead.
type load struct {
	shell
	// acknowledged counts the rows of the imports that exited with 0.
	acknowledged, answered atomic.Int64
	retries, unanswered    atomic.Int64

	stopping atomic.Bool
	group    *errgroup.Group
	// failed ends with the first loop that fails.
	failed <-chan struct{}
}

func startLoad(t *testing.T, s shell) *load {
	s.importOrders(t, loadDataset, 0, loadBatch, orderIndexes)
	group, ctx := errgroup.WithContext(t.Context())
	l := &load{shell: s, group: group, failed: ctx.Done()}
	l.acknowledged.Store(loadBatch)
	for _, step := range []func(context.Context) error{l.importBatch, l.askOne} {
		group.Go(func() error {
			for round := 0; round < loadRounds && !l.stopping.Load() && ctx.Err() == nil; round++ {
				if err := step(ctx); err != nil {
					return err
				}
				time.Sleep(loadPause)
			}
			return nil
		})
	}
	t.Cleanup(func() {
		if err := group.Wait(); err != nil {
			t.Log("the load ended with:", err)
		}
	})
	return l
}

// importBatch runs the same command until it succeeds, as a user would.
func (l *load) importBatch(ctx context.Context) error {
	first := int(l.acknowledged.Load())
	if err := os.WriteFile(l.path("batch.csv"), []byte(asCSV(orders(first, first+loadBatch))), 0o600); err != nil {
		return err
	}
	for deadline := time.Now().Add(waitLimit); ; time.Sleep(loadPause) {
		o := l.run(ctx, importLine(loadDataset, "batch.csv", ""))
		if o.status == 0 {
			l.acknowledged.Add(loadBatch)
			return nil
		}
		if l.retries.Add(1); o.status != 1 || time.Now().After(deadline) {
			return fmt.Errorf("the import from row %d exits with %d: %s", first, o.status, o.stderr)
		}
	}
}

// askOne allows the error of a network that is down, but not that of one that lies.
func (l *load) askOne(ctx context.Context) error {
	c, acknowledged := conditions[l.answered.Load()%int64(len(conditions))], int(l.acknowledged.Load())
	o := l.run(ctx, "eveca query -o json", c.sql(loadDataset))
	if o.status == 1 && o.stdout == "" {
		l.unanswered.Add(1)
		return nil
	}
	var a answer
	if err := json.Unmarshal([]byte(o.stdout), &a); err != nil || o.status != 0 {
		return fmt.Errorf("%s exits with %d: %s%s", c.where, o.status, o.stdout, o.stderr)
	}
	if a.Verified.Objects < acknowledged {
		return fmt.Errorf("an answer covers %d objects, after %d were acknowledged", a.Verified.Objects, acknowledged)
	}
	if want := c.want(a.Verified.Objects); !slices.Equal(want, a.column("seq")) {
		return fmt.Errorf("%s on %d objects gives %v, and not %v", c.where, a.Verified.Objects, a.column("seq"), want)
	}
	l.answered.Add(1)
	return nil
}

// awaitProgress waits for imports and answers that began after now.
func (l *load) awaitProgress(t *testing.T) {
	t.Helper()
	rows, answers := l.acknowledged.Load()+2*loadBatch, l.answered.Load()+int64(len(conditions))+1
	await(t, "imports and queries to go on", func() bool {
		select {
		case <-l.failed:
			t.Fatal(l.group.Wait())
		default:
		}
		return l.acknowledged.Load() >= rows && l.answered.Load() >= answers
	})
}

// stop finishes the import in hand, and returns the number of rows.
func (l *load) stop(t *testing.T) int {
	t.Helper()
	l.stopping.Store(true)
	require.NoError(t, l.group.Wait())
	t.Logf("%d rows with %d retries; %d right answers and %d errors", l.acknowledged.Load(), l.retries.Load(), l.answered.Load(), l.unanswered.Load())
	return int(l.acknowledged.Load())
}
