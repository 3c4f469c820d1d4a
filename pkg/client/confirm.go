package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// confirmBatch is how many rows are confirmed together. It is part of the format of saved proofs.
const confirmBatch = 256

// confirmer proves against the chain's state the objects that came from trees.
type confirmer struct {
	*source
	pending []claimedObject
}

type claimedObject struct {
	id   uint64
	hash object.Hash
}

// confirmedRows runs a plan, and yields a row only once every object behind it is confirmed.
func (s *source) confirmedRows(ctx context.Context, plan *query.Plan) iter.Seq2[query.Row, error] {
	return func(yield func(query.Row, error) bool) {
		c := &confirmer{source: s}
		var held []query.Row
		release := func() bool {
			if err := c.flush(ctx); err != nil {
				yield(query.Row{}, err)
				return false
			}
			stopped := slices.ContainsFunc(held, func(row query.Row) bool { return !yield(row, nil) })
			held = held[:0]
			return !stopped
		}
		aggregated := func(o object.Object) error {
			if c.add(o); len(c.pending) < confirmBatch {
				return nil
			}
			return c.flush(ctx)
		}
		for row, err := range plan.Rows(ctx, s, query.RunOptions{Aggregated: aggregated}) {
			if err != nil {
				yield(query.Row{}, err)
				return
			}
			if row.Object != nil {
				c.add(*row.Object)
			}
			// Without its object a row does not keep a whole page in memory.
			if held = append(held, query.Row{Cells: row.Cells}); len(held) == confirmBatch && !release() {
				return
			}
		}
		release()
	}
}

// add passes over objects that no tree can have given: the state vouched for those already.
func (c *confirmer) add(o object.Object) {
	if len(c.treesHolding(o.ID())) > 0 {
		c.pending = append(c.pending, claimedObject{o.ID(), c.schema.Hash(o)})
	}
}

// treesHolding returns the trees used so far that cover an id.
func (s *source) treesHolding(id uint64) []query.Tree {
	var trees []query.Tree
	for tree := range s.used {
		if span := s.digests[tree].Span; span.First <= id && id < span.End {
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
	objects, err := c.proveObjects(ctx, ids)
	if err != nil {
		return err
	}
	for i, o := range objects {
		if c.schema.Hash(o) != c.pending[i].hash {
			return c.invented(o)
		}
	}
	c.pending = c.pending[:0]
	return nil
}

// invented blames the digest under which another object passed for the chain's.
func (c *confirmer) invented(truth object.Object) error {
	why := fmt.Errorf("its object %d is not the one on chain", truth.ID())
	suspects := slices.DeleteFunc(c.treesHolding(truth.ID()), func(tree query.Tree) bool {
		return c.digests[tree].Assurance == audittypes.AssuranceExact
	})
	failure := &VerificationError{From: "a row", Evidence: [][]byte{truth.Bytes()}, Err: why}
	// A false dispute costs its deposit, so name a digest only if no other could be at fault.
	if len(suspects) == 1 {
		tree, err := c.accepted(suspects[0])
		failure.Err = errors.Join(tree.wrong(why), err)
	}
	return failure
}
