package client

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// run returns the verified objects between two marks. Wherever a run comes from, it counts toward the
// scan limit and goes into a saved proof, so neither depends on earlier queries.
func (s *source) run(ctx context.Context, from, to mark) ([]object.Object, error) {
	key := runKey{s.dataset.name, from, to}
	run, cached := s.scans.runs.get(key)
	if cached && s.scans.charged[key] {
		return run, nil
	}
	if err := s.scans.charge(to.id - from.id); err != nil {
		return nil, err
	}
	if !cached {
		got, ok := s.scans.ahead.take(key)
		// A run that was started early may have been cancelled with the read that announced it.
		if !ok || errors.Is(got.err, context.Canceled) {
			got = s.obtain(ctx, from, to)
		}
		if got.err != nil {
			return nil, got.err
		}
		if got.cacheErr != nil && !s.scans.warned {
			s.scans.warned = true
			s.warn(fmt.Errorf("scanned segments cannot be kept for later queries: %w", got.cacheErr))
		}
		run = got.objects
	}
	size := to.offset - from.offset
	if from.claimed {
		size = bytesOf(run)
	}
	if !cached {
		s.scans.runs.put(key, run, size, runCacheBytes)
	}
	s.scans.charged[key], s.view.proofBytes = true, s.view.proofBytes+size
	return run, s.view.from.usedRun(s.dataset.name, from, run)
}

func bytesOf(run []object.Object) (size uint64) {
	for _, o := range run {
		size += uint64(len(o.Bytes()))
	}
	return size
}

// obtained is a verified run, or the reason why there is none.
type obtained struct {
	objects []object.Object
	err     error
	// cacheErr says why the run could not be kept on disk. The run is good all the same.
	cacheErr error
}

// obtain reads a run from the disk cache, or else fetches it. It changes nothing
// that the query holds, so it may run in any goroutine.
func (s *source) obtain(ctx context.Context, from, to mark) (got obtained) {
	segment := s.dataset.segmentOf(from.id)
	sealed := segment < len(s.dataset.spans)-1 && to.id == s.dataset.spans[segment].End
	if sealed {
		// The file vouches for its objects, but not for a claimed mark, which a saved proof would record.
		if run := s.scans.disk.load(to.running, to.id-from.id); run != nil && (!from.claimed || s.extend(from.running, run) == to.running) {
			return obtained{objects: run}
		}
	}
	if got.objects, got.err = s.fetchRun(ctx, from, to); got.err == nil && sealed {
		got.cacheErr = s.scans.disk.save(ctx, to.running, got.objects)
	}
	return got
}

// extend returns the running hash after some more objects.
func (s *source) extend(running object.Hash, objects []object.Object) object.Hash {
	for _, o := range objects {
		running = object.Extend(running, s.dataset.schema.Hash(o))
	}
	return running
}

// fetchRun fetches and verifies the objects between two marks. Their number and a bound on their size
// are proven beforehand, so a node cannot make it hold more than that part of one segment.
func (s *source) fetchRun(ctx context.Context, from, to mark) ([]object.Object, error) {
	run := make([]object.Object, 0, to.id-from.id)
	reject := func(why error, unread [][]byte) error {
		return s.view.reject(fmt.Errorf("objects %d to %d of %s: %w", from.id, to.id-1, s.dataset.name, why), slices.Concat(encodingsOf(run), unread)...)
	}
	at := from
	for batch, err := range s.view.from.objects(ctx, s.dataset.name, from.id, to.id) {
		if err != nil {
			return nil, err
		}
		if len(batch) == 0 || uint64(len(batch)) > to.id-at.id {
			return nil, reject(fmt.Errorf("%d came when %d were due", len(batch), to.id-at.id), batch)
		}
		for i, encoding := range batch {
			o, err := s.dataset.schema.Decode(encoding)
			if err != nil {
				return nil, reject(fmt.Errorf("object %d: %w", at.id, err), batch[i:])
			}
			at.id, at.running, at.offset = at.id+1, object.Extend(at.running, s.dataset.schema.Hash(o)), at.offset+uint64(len(encoding))
			run = append(run, o)
		}
		if at.offset > to.offset {
			return nil, reject(errors.New("they are larger than the chain's"), nil)
		}
	}
	if at.id != to.id || at.running != to.running {
		return nil, reject(errors.New("they do not have the chain's running hash"), nil)
	}
	return run, nil
}

func encodingsOf(run []object.Object) [][]byte {
	encodings := make([][]byte, len(run))
	for i, o := range run {
		encodings[i] = o.Bytes()
	}
	return encodings
}
