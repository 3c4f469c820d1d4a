package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// A few objects of a long run are cheaper to prove by their pages than by fetching the
// run.
const (
	mostObjectsByPage = 256
	leastRunSaved     = 2048
)

// Objects implements query.Source. It yields nothing before all of it has been verified.
func (s *source) Objects(ctx context.Context, scan query.Scan) iter.Seq2[object.Object, error] {
	return func(yield func(object.Object, error) bool) {
		if s.failed[scan.Segment] {
			s.missed[scan.Segment] = true
		}
		objects, err := s.scan(ctx, scan)
		if err != nil {
			yield(object.Object{}, err)
		}
		for _, o := range objects {
			if !yield(o, nil) {
				return
			}
		}
	}
}

func (s *source) scan(ctx context.Context, scan query.Scan) ([]object.Object, error) {
	from, to := s.dataset.marksAround(scan)
	byPages := scan.End-scan.First <= mostObjectsByPage && to.id-from.id >= leastRunSaved
	if saved, ok := s.view.from.(partialEvidence); ok {
		hasRun, hasPages := saved.hasObjects(s.dataset.name, from.id, to.id), s.hasPages(saved, scan)
		if !hasRun && !hasPages {
			return nil, fmt.Errorf("objects %d to %d of %s: %w", scan.First, scan.End-1, s.dataset.name, errNotInProof)
		}
		byPages = hasPages && (byPages || !hasRun)
	}
	if byPages {
		return s.scanPages(ctx, scan)
	}
	run, err := s.run(ctx, from, to)
	if err != nil {
		return nil, err
	}
	return run[scan.First-from.id : scan.End-from.id], nil
}

// scanBudget limits the objects that one query fetches from the node.
type scanBudget struct {
	limit, scanned uint64
	// runs holds runs of objects that are already verified, and charged those that scanned includes.
	runs    *runCache
	charged map[runKey]bool
}

// charge counts objects that are about to be fetched from the node.
func (b *scanBudget) charge(objects uint64) error {
	if b.scanned += objects; b.scanned > b.limit {
		return &ScanLimitError{Objects: b.scanned, Limit: b.limit}
	}
	return nil
}

// mark is a place in a segment at which the chain has recorded the running hash.
type mark struct {
	id      uint64
	running object.Hash
	// offset is the size of the segment's objects before id.
	offset uint64
}

func endOf(span chainstate.Span) mark { return mark{span.End, span.RunningHash, span.SizeBytes} }

// marksAround returns the nearest marks that enclose a scan. A digest that the query may
// not use gives one too, since the chain and not the provider recorded its span.
func (s *snapshot) marksAround(scan query.Scan) (from, to mark) {
	if scan.Segment > 0 {
		from = endOf(s.spans[scan.Segment-1])
		from.offset = 0
	}
	to = endOf(s.spans[scan.Segment])
	for index := range s.indexes {
		newest, ok := s.newest[query.Tree{Segment: scan.Segment, Index: index}]
		for digest := &newest; ok && digest != nil; digest = digest.LastExact {
			switch at := endOf(digest.Span); {
			case from.id < at.id && at.id <= scan.First:
				from = at
			case scan.End <= at.id && at.id < to.id:
				to = at
			}
		}
	}
	return from, to
}

func (s *snapshot) marksAroundID(id uint64) (from, to mark) {
	return s.marksAround(query.Scan{Segment: s.segmentOf(id), First: id, End: id + 1})
}

// run returns the objects between two marks. A run that comes from the cache counts
// once toward the scan limit, so the limit does not depend on earlier queries.
func (s *source) run(ctx context.Context, from, to mark) (run []object.Object, err error) {
	key, size := runKey{s.dataset.name, from, to}, to.offset-from.offset
	run, cached := s.scans.runs.get(key)
	if !cached || !s.scans.charged[key] {
		if err := s.scans.charge(to.id - from.id); err != nil {
			return nil, err
		}
		s.scans.charged[key], s.view.proofBytes = true, s.view.proofBytes+size
	}
	if !cached {
		if run, err = s.fetchRun(ctx, from, to); err == nil {
			s.scans.runs.put(key, run, size, runCacheBytes)
		}
	}
	return run, err
}

// fetchRun fetches and verifies the objects between two marks. Their number and size are
// proven beforehand, so a node cannot make it hold more than that part of one segment.
func (s *source) fetchRun(ctx context.Context, from, to mark) ([]object.Object, error) {
	run := make([]object.Object, 0, to.id-from.id)
	reject := func(why error, unread [][]byte) error {
		evidence := make([][]byte, len(run))
		for i, o := range run {
			evidence[i] = o.Bytes()
		}
		return s.view.reject(fmt.Errorf("objects %d to %d of %s: %w", from.id, to.id-1, s.dataset.name, why), slices.Concat(evidence, unread)...)
	}
	at := from
	for batch, err := range s.batches(ctx, from.id, to.id) {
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
			at = mark{at.id + 1, object.Extend(at.running, s.dataset.schema.Hash(o)), at.offset + uint64(len(encoding))}
			run = append(run, o)
		}
		if at.offset > to.offset {
			return nil, reject(errors.New("they are larger than the chain's"), nil)
		}
	}
	if at != to {
		return nil, reject(errors.New("they do not have the chain's running hash"), nil)
	}
	return run, nil
}

// batches yields the encodings of a run in batches. It fetches each batch while the
// caller is hashing the one before. The caller must stop at an error or an empty batch.
func (s *source) batches(ctx context.Context, first, end uint64) iter.Seq2[[][]byte, error] {
	return func(yield func([][]byte, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		batch, err := s.view.from.objects(ctx, s.dataset.name, first, end)
		for first += uint64(len(batch)); err == nil && len(batch) > 0 && first < end; first += uint64(len(batch)) {
			current := batch
			var next sync.WaitGroup
			next.Go(func() { batch, err = s.view.from.objects(ctx, s.dataset.name, first, end) })
			more := yield(current, nil)
			if !more {
				cancel()
			}
			if next.Wait(); !more {
				return
			}
		}
		yield(batch, err)
	}
}

func pageStart(id uint64) uint64 { return id - id%chainstate.PageObjects }

func (s *source) hasPages(saved partialEvidence, scan query.Scan) bool {
	for id := pageStart(scan.First); id < scan.End; id += chainstate.PageObjects {
		if !saved.hasState(chainstate.PageKey(s.dataset.name, id)) {
			return false
		}
	}
	return true
}

// scanPages reads a scan out of the state. Whole pages are fetched, so whole pages count toward the limit.
func (s *source) scanPages(ctx context.Context, scan query.Scan) ([]object.Object, error) {
	if err := s.scans.charge(min(pageStart(scan.End-1)+chainstate.PageObjects, s.dataset.objects()) - pageStart(scan.First)); err != nil {
		return nil, err
	}
	ids := make([]uint64, scan.End-scan.First)
	for i := range ids {
		ids[i] = scan.First + uint64(i)
	}
	return s.proveObjects(ctx, ids)
}

// proveObjects reads objects out of the state. The ids must ascend, and be below the dataset's end.
func (s *source) proveObjects(ctx context.Context, ids []uint64) ([]object.Object, error) {
	var keys []chainstate.Key
	for _, id := range slices.CompactFunc(slices.Clone(ids), func(a, b uint64) bool { return pageStart(a) == pageStart(b) }) {
		keys = append(keys, chainstate.PageKey(s.dataset.name, id))
	}
	pages, err := s.view.prove(ctx, keys)
	if err != nil {
		return nil, err
	}
	encodings := make([][]byte, len(ids))
	var largeKeys []chainstate.Key
	for i, id := range ids {
		if i > 0 && pageStart(id) != pageStart(ids[i-1]) {
			pages = pages[1:]
		}
		if encodings[i], err = chainstate.ObjectInPage(pages[0].value, id); err != nil {
			return nil, err
		}
		if len(encodings[i]) == 0 {
			largeKeys = append(largeKeys, chainstate.LargeKey(s.dataset.name, id))
		}
	}
	large, err := s.view.prove(ctx, largeKeys)
	if err != nil {
		return nil, err
	}
	objects := make([]object.Object, len(ids))
	for i, encoding := range encodings {
		if len(encoding) == 0 {
			encoding, large = large[0].value, large[1:]
		}
		if objects[i], err = s.dataset.schema.Decode(encoding); err != nil {
			return nil, fmt.Errorf("object %d in the chain's state: %w", ids[i], err)
		}
	}
	return objects, nil
}
