package client

import (
	"context"
	"fmt"
	"iter"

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

func (s *source) scan(ctx context.Context, scan query.Scan) (_ []object.Object, err error) {
	from, to := s.dataset.marksAround(scan)
	byPages := cheaperByPages(scan, from, to)
	saved, replay := s.view.from.(partialEvidence)
	if !byPages && scan.First-from.id >= leastSkipped || replay && !saved.hasObjects(s.dataset.name, from.id, to.id) {
		if from, err = s.nearerMark(ctx, from, scan.First); err != nil {
			return nil, err
		}
	}
	if replay {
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

func cheaperByPages(scan query.Scan, from, to mark) bool {
	return scan.End-scan.First <= mostObjectsByPage && to.id-from.id >= leastRunSaved
}

// scanner is what the scans of one query share.
type scanner struct {
	// limit bounds scanned, which counts the objects that the query has taken from the node.
	limit, scanned uint64
	// charged holds the runs that scanned includes.
	charged map[runKey]bool
	// runs holds short runs that are already verified, and disk sealed segments.
	runs *runCache
	disk segmentCache
	// ahead is nil if every run is fetched only when it is needed.
	ahead *readAhead
	// progress, if set, is told scanned before each run is fetched.
	progress func(scanned uint64)
	// warned is set once the query has been told that the disk cache cannot be written.
	warned bool
}

// charge counts objects that are about to be fetched from the node.
func (b *scanner) charge(objects uint64) error {
	if b.progress != nil {
		b.progress(b.scanned)
	}
	if b.scanned += objects; b.scanned > b.limit {
		return &ScanLimitError{Objects: b.scanned, Limit: b.limit}
	}
	return nil
}
