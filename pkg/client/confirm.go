package client

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// confirmBatch is how many rows or objects are confirmed together.
const confirmBatch = 256

// confirmer proves against the chain's state the objects of one dataset that came from trees.
type confirmer struct {
	source  *source
	pending []claimedObject
}

type claimedObject struct {
	id   uint64
	hash object.Hash
}

// confirmedRows runs a plan, and yields a row only once every object behind it is confirmed.
func (e *execution) confirmedRows(ctx context.Context) iter.Seq2[query.Row, error] {
	return func(yield func(query.Row, error) bool) {
		confirmers := make([]*confirmer, len(e.sources))
		byName := map[string]*confirmer{}
		for i, src := range e.sources {
			confirmers[i] = &confirmer{source: src}
			byName[src.dataset.name] = confirmers[i]
		}
		var held []query.Row
		release := func() bool {
			for _, c := range confirmers {
				if err := c.flush(ctx); err != nil {
					yield(query.Row{}, err)
					return false
				}
			}
			stopped := slices.ContainsFunc(held, func(row query.Row) bool { return !yield(row, nil) })
			held = held[:0]
			return !stopped
		}
		used := func(dataset string, o object.Object) error {
			c := byName[dataset]
			if c.add(o); len(c.pending) < confirmBatch {
				return nil
			}
			return c.flush(ctx)
		}
		for row, err := range e.rows(ctx, used) {
			if err != nil {
				yield(query.Row{}, err)
				return
			}
			// Without its object, a held row does not keep a whole page in memory.
			if held = append(held, query.Row{Cells: row.Cells}); len(held) == confirmBatch && !release() {
				return
			}
		}
		release()
	}
}

// add skips an object that cannot have come from a tree, since that was checked against the state already.
func (c *confirmer) add(o object.Object) {
	if len(c.source.treesHolding(o.ID())) > 0 {
		c.pending = append(c.pending, claimedObject{o.ID(), c.source.dataset.schema.Hash(o)})
	}
}

// treesHolding returns the trees used so far that cover an id.
func (s *source) treesHolding(id uint64) []query.Tree {
	var trees []query.Tree
	segment := s.dataset.segmentOf(id)
	for index := range s.dataset.indexes {
		if tree := (query.Tree{Segment: segment, Index: index}); s.used[tree] && id < s.dataset.digests[tree].Span.End {
			trees = append(trees, tree)
		}
	}
	return trees
}

func (c *confirmer) flush(ctx context.Context) error {
	slices.SortFunc(c.pending, func(a, b claimedObject) int { return cmp.Compare(a.id, b.id) })
	ids := make([]uint64, len(c.pending))
	for i, claimed := range c.pending {
		ids[i] = claimed.id
	}
	objects, err := c.source.objectsOnChain(ctx, ids)
	if err != nil {
		return err
	}
	for i, o := range objects {
		if c.source.dataset.schema.Hash(o) != c.pending[i].hash {
			return c.invented(o)
		}
	}
	c.pending = c.pending[:0]
	return nil
}

// objectsOnChain proves the objects with some ascending ids by their pages. A saved proof may
// hold a run of objects in their place, if its writer scanned where this reader used a tree.
func (s *source) objectsOnChain(ctx context.Context, ids []uint64) (objects []object.Object, err error) {
	saved, isSaved := s.view.from.(partialEvidence)
	lacksPage := func(id uint64) bool { return isSaved && !saved.hasState(chainstate.PageKey(s.dataset.name, id)) }
	for len(ids) > 0 {
		var found []object.Object
		switch lacking := slices.IndexFunc(ids, lacksPage); {
		case lacking < 0:
			found, err = s.proveObjects(ctx, ids)
		case lacking > 0:
			found, err = s.proveObjects(ctx, ids[:lacking])
		default:
			found, err = s.objectsOfFirstRun(ctx, saved, ids)
		}
		if err != nil {
			return nil, err
		}
		objects, ids = append(objects, found...), ids[len(found):]
	}
	return objects, nil
}

// objectsOfFirstRun returns the objects for as many of the ids as lie in one run with the first.
func (s *source) objectsOfFirstRun(ctx context.Context, saved partialEvidence, ids []uint64) (objects []object.Object, err error) {
	from, to := s.dataset.marksAroundID(ids[0])
	if !saved.hasObjects(s.dataset.name, from.id, to.id) {
		if from, err = s.nearerMark(ctx, from, ids[0]); err != nil {
			return nil, err
		}
	}
	if !saved.hasObjects(s.dataset.name, from.id, to.id) {
		return nil, malformed("nothing in it confirms object %d of %s", ids[0], s.dataset.name)
	}
	run, err := s.run(ctx, from, to)
	for _, id := range ids {
		if err == nil && id < to.id {
			objects = append(objects, run[id-from.id])
		}
	}
	return objects, err
}

// invented returns the error for a tree that gave another object in place of the chain's.
func (c *confirmer) invented(onChain object.Object) error {
	why := fmt.Errorf("its object %d is not the one on chain", onChain.ID())
	suspects := slices.DeleteFunc(c.source.treesHolding(onChain.ID()), func(tree query.Tree) bool {
		digest := c.source.dataset.digests[tree]
		return digest.Exact && !digest.Endorsed // built in consensus
	})
	// A false dispute costs its deposit, so a digest is named only if no other could be at fault.
	if len(suspects) == 1 {
		why = c.source.dataset.accepted(suspects[0]).wrong(why)
	}
	return &VerificationError{From: "a row", Evidence: [][]byte{onChain.Bytes()}, Err: why}
}
