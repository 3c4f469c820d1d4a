package client

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// A few objects of a long run are cheaper to prove by their pages than by fetching
// the run. Saved proofs depend on this choice, so these are part of their format.
const (
	mostObjectsByPage = 256
	leastRunSaved     = 2048
)

// Objects implements query.Source. It yields nothing before all of it has been verified.
func (s *source) Objects(ctx context.Context, scan query.Scan) iter.Seq2[object.Object, error] {
	return func(yield func(object.Object, error) bool) {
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
	wanted := scan.End - scan.First
	if s.scanned += wanted; s.scanned > s.maxScan {
		return nil, &ScanLimitError{Objects: s.scanned, Limit: s.maxScan}
	}
	from, to := s.marksAround(scan)
	if wanted <= mostObjectsByPage && to.id-from.id >= leastRunSaved {
		ids := make([]uint64, wanted)
		for i := range ids {
			ids[i] = scan.First + uint64(i)
		}
		return s.proveObjects(ctx, ids)
	}
	run, err := s.fetchRun(ctx, from, to)
	if err != nil {
		return nil, err
	}
	return run[scan.First-from.id : scan.End-from.id], nil
}

// mark is a place in a segment at which the chain has recorded the running hash.
type mark struct {
	id      uint64
	running object.Hash
	// offset is the size of the segment's objects before id.
	offset uint64
}

func endOf(span datasettypes.Span) mark {
	end := mark{id: span.End, offset: span.SizeBytes}
	copy(end.running[:], span.RunningHash)
	return end
}

// marksAround returns the nearest marks that enclose a scan. A disputed digest gives
// one too, since its span is the chain's own.
func (s *snapshot) marksAround(scan query.Scan) (from, to mark) {
	if scan.Segment > 0 {
		from = endOf(s.spans[scan.Segment-1])
		from.offset = 0
	}
	to = endOf(s.spans[scan.Segment])
	for index := range s.indexes {
		digest, ok := s.digests[query.Tree{Segment: scan.Segment, Index: index}]
		switch at := endOf(digest.Span); {
		case ok && from.id < at.id && at.id <= scan.First:
			from = at
		case ok && scan.End <= at.id && at.id < to.id:
			to = at
		}
	}
	return from, to
}

// fetchRun returns the objects between two marks. Their number and size are proven
// beforehand, so a node cannot make it hold more than that part of one segment.
func (s *source) fetchRun(ctx context.Context, from, to mark) ([]object.Object, error) {
	var run []object.Object
	var evidence [][]byte
	reject := func(why string, args ...any) error {
		return s.reject(fmt.Errorf("objects %d to %d of %s: %w", from.id, to.id-1, s.record.Name, fmt.Errorf(why, args...)), evidence...)
	}
	for at := from; at != to; {
		if at.id >= to.id {
			return nil, reject("they do not have the chain's running hash")
		}
		batch, err := s.from.objects(ctx, s.record.Name, at.id, to.id)
		if err != nil {
			return nil, err
		}
		if len(batch) == 0 || uint64(len(batch)) > to.id-at.id {
			return nil, reject("%d came when %d were due", len(batch), to.id-at.id)
		}
		evidence = append(evidence, batch...)
		for _, encoding := range batch {
			o, err := s.schema.Decode(encoding)
			if err != nil {
				return nil, reject("object %d: %w", at.id, err)
			}
			at = mark{at.id + 1, object.Extend(at.running, s.schema.Hash(o)), at.offset + uint64(len(encoding))}
			run = append(run, o)
		}
		if at.offset > to.offset {
			return nil, reject("they are larger than the chain's")
		}
	}
	s.count(evidence...)
	return run, nil
}

// proveObjects reads objects out of the state, by ascending ids, each below the dataset's end.
func (s *source) proveObjects(ctx context.Context, ids []uint64) ([]object.Object, error) {
	pageOf := func(id uint64) uint64 { return id / datasettypes.PageObjects }
	var keys []stateKey
	for _, id := range slices.CompactFunc(slices.Clone(ids), func(a, b uint64) bool { return pageOf(a) == pageOf(b) }) {
		keys = append(keys, datasetKey(datasettypes.PageKey(s.record.Name, id)))
	}
	pages, err := s.read(ctx, keys)
	if err != nil {
		return nil, err
	}
	encodings := make([][]byte, len(ids))
	var largeKeys []stateKey
	for i, id := range ids {
		if i > 0 && pageOf(id) != pageOf(ids[i-1]) {
			pages = pages[1:]
		}
		var large bool
		if encodings[i], large, err = datasettypes.Page(pages[0]).Object(id); err != nil {
			return nil, err
		}
		if large {
			largeKeys = append(largeKeys, datasetKey(datasettypes.LargeKey(s.record.Name, id)))
		}
	}
	large, err := s.read(ctx, largeKeys)
	if err != nil {
		return nil, err
	}
	objects := make([]object.Object, len(ids))
	for i, encoding := range encodings {
		if len(encoding) == 0 {
			encoding, large = large[0], large[1:]
		}
		if objects[i], err = s.schema.Decode(encoding); err != nil {
			return nil, fmt.Errorf("object %d in the chain's state: %w", ids[i], err)
		}
	}
	return objects, nil
}
