package objectlog

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/eveca/eveca/internal/backoff"
)

// After a failure the worker pauses, for twice as long each time, so that a full or broken disk costs little. The
// failed job is not queued again: the next append, miss or restart asks for that segment anyway.
const firstPause, longestPause = 100 * time.Millisecond, time.Minute

// workQueue is what the worker has to do, most urgent first.
type workQueue struct {
	// wanted holds the segments that a reader has missed or is about to need.
	wanted map[segmentKey]struct{}
	// appended holds, for each dataset, the first id that committed blocks may have added since
	// the worker last looked. uncommitted is the same for the running block.
	appended, uncommitted map[string]uint64
	// backlog holds the segments that were in the state at the start, the newest last.
	backlog []Segment
	// started is set by the first commit, and listed once the worker has set out to list the backlog.
	started, listed bool
	// idle is closed when the queue is empty and the last job has finished. It is nil while the worker has no work.
	idle chan struct{}
}

func newWorkQueue() workQueue {
	return workQueue{wanted: map[segmentKey]struct{}{}, appended: map[string]uint64{}, uncommitted: map[string]uint64{}}
}

func keepLowest(ids map[string]uint64, dataset string, id uint64) {
	if lowest, ok := ids[dataset]; !ok || id < lowest {
		ids[dataset] = id
	}
}

// commit queues the running block's appends, and reports whether that gives the worker anything to do.
func (q *workQueue) commit() bool {
	more := !q.started || len(q.uncommitted) > 0
	for dataset, first := range q.uncommitted {
		keepLowest(q.appended, dataset, first)
	}
	clear(q.uncommitted)
	q.started = true
	return more
}

func (l *Log) run(ctx context.Context) {
	defer close(l.stopped)
	var pause backoff.Delay
	for {
		select {
		case <-ctx.Done():
			return
		case <-l.wake:
		}
		for job := l.nextJob(); job != nil; job = l.nextJob() {
			err := job(ctx)
			if ctx.Err() != nil {
				return
			}
			if err == nil {
				pause = backoff.Delay{}
				continue
			}
			l.count(&l.stats.Failed)
			l.logger.Error("cannot update the object log; audits read the state instead, which is slower", "err", err)
			if pause.Wait(ctx, firstPause, longestPause) != nil {
				return
			}
		}
	}
}

// nextJob takes the most urgent job off the queue, or returns nil and marks the worker idle.
func (l *Log) nextJob() func(context.Context) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	q := &l.work
	for key := range q.wanted {
		delete(q.wanted, key)
		return func(ctx context.Context) error {
			return l.updateDataset(ctx, key.dataset, func(s Segment) bool { return s.First == key.first })
		}
	}
	for dataset, first := range q.appended {
		delete(q.appended, dataset)
		return func(ctx context.Context) error {
			return l.updateDataset(ctx, dataset, func(s Segment) bool { return s.End > first })
		}
	}
	if !q.listed {
		q.listed = true
		return l.listBacklog
	}
	if last := len(q.backlog) - 1; last >= 0 {
		segment := q.backlog[last]
		if q.backlog = q.backlog[:last]; last == 0 {
			q.backlog = nil
		}
		return func(ctx context.Context) error { return l.catchUp(ctx, segment) }
	}
	if q.idle != nil {
		close(q.idle)
		q.idle = nil
	}
	return nil
}

// withState runs read on the latest committed state, and holds up the next commit meanwhile.
// It recovers no panic: a database that fails under the worker stops the node.
func (l *Log) withState(ctx context.Context, read func(State) error) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case l.stateLock <- struct{}{}:
	}
	defer func() { <-l.stateLock }()
	state, err := l.latest()
	if err != nil {
		return err
	}
	return read(state)
}

func (l *Log) segments(ctx context.Context, dataset string) (segments []Segment, err error) {
	err = l.withState(ctx, func(state State) (err error) {
		segments, err = state.Segments(dataset)
		return err
	})
	return segments, err
}

// updateDataset brings the chosen segments of a dataset up to date, and keeps them loaded.
func (l *Log) updateDataset(ctx context.Context, dataset string, chosen func(Segment) bool) error {
	segments, err := l.segments(ctx, dataset)
	for _, s := range segments {
		if chosen(s) {
			err = errors.Join(err, l.update(ctx, s, (*loadedSet).put))
		}
	}
	return err
}

func (l *Log) listBacklog(ctx context.Context) error {
	var datasets []string
	err := l.withState(ctx, func(state State) (err error) {
		datasets, err = state.Datasets()
		return err
	})
	var backlog []Segment
	for _, dataset := range datasets {
		segments, datasetErr := l.segments(ctx, dataset)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		backlog, err = append(backlog, segments...), errors.Join(err, datasetErr)
	}
	slices.SortStableFunc(backlog, func(a, b Segment) int { return cmp.Compare(a.Height, b.Height) })
	l.logger.Info("checking and filling the object log in the background", "folder", l.dir, "segments", len(backlog))
	l.mu.Lock()
	defer l.mu.Unlock()
	l.work.backlog = backlog
	return err
}

// catchUp loads a segment of the backlog if there is room for it. Otherwise it only makes sure that the segment's
// file is complete. The file is checked later, when an audit needs it.
func (l *Log) catchUp(ctx context.Context, s Segment) error {
	l.mu.Lock()
	_, loaded := l.loaded.segments[s.key()]
	hasRoom := l.loaded.hasRoom(s.objects())
	l.mu.Unlock()
	if loaded {
		return nil
	}
	if info, err := os.Stat(l.path(s.key())); !hasRoom && err == nil && uint64(info.Size()) >= s.fileBytes() {
		return nil
	}
	return l.update(ctx, s, (*loadedSet).putUnused)
}
