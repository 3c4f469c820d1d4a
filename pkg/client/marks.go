package client

import (
	"context"

	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// leastSkipped is the fewest unwanted objects at the start of a run that are worth a request for a nearer mark.
const leastSkipped = 1024

// mark is a place in a segment, and the running hash of the objects before it.
type mark struct {
	id      uint64
	running object.Hash
	// offset is the size of the segment's objects before id. For a claimed mark it is a lower bound.
	offset uint64
	// claimed is set if the mark is only a node's or a file's word. Other marks are in the chain's proven state.
	//
	// A run may begin at a claimed mark, but must end at a proven one. Each running hash is a hash of the
	// one before it and of one object. So if n objects lead from any value to the proven hash, then short
	// of a collision they are the chain's last n before it, and that value was the true one.
	claimed bool
}

func endOf(span chainstate.Span) mark {
	return mark{id: span.End, running: span.RunningHash, offset: span.SizeBytes}
}

// marksAround returns the nearest proven marks that enclose a scan. A digest that the query may
// not use gives one too, since the chain and not the provider recorded its span. A followed statement
// begins at the claimed mark where its last batch ended, so that it fetches no object twice.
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
	if at := s.followed; at.RunningHash != (object.Hash{}) && from.id < at.NextID && at.NextID <= scan.First {
		from = from.claim(at.NextID, at.RunningHash)
	}
	return from, to
}

func (s *snapshot) marksAroundID(id uint64) (from, to mark) {
	return s.marksAround(query.Scan{Segment: s.segmentOf(id), First: id, End: id + 1})
}

// nearerMark returns a claimed mark after from and not after an id, or from if the evidence has none.
func (s *source) nearerMark(ctx context.Context, from mark, id uint64) (mark, error) {
	claim, asked := s.claims[id]
	if !asked {
		var err error
		if claim.id, claim.running, err = s.view.from.runningHash(ctx, s.dataset.name, id); err != nil {
			return from, err
		}
		s.claims[id] = claim
	}
	if claim.id <= from.id || claim.id > id {
		return from, nil
	}
	return from.claim(claim.id, claim.running), nil
}

// claim returns a claimed mark that lies after m in its segment.
func (m mark) claim(id uint64, running object.Hash) mark {
	return mark{id: id, running: running, offset: m.offset, claimed: true}
}
