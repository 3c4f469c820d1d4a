package client

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/eveca/eveca/internal/spool"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/internal/stateproof"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// format1 converts a saved proof of format 1, whose records do not say what they are evidence
// of. It works out each label from what the record holds, and trusts none of it: the converted
// record is verified like any other when it is used, so a wrong label can only cause a refusal.
type format1 struct {
	out *proofWriter
	// dataset is the one dataset that a statement of format 1 reads.
	dataset string
	// values holds the state that comes before the first tree proof, and snapshot what it says.
	values   map[chainstate.Key][]byte
	snapshot *snapshot
	// segment is that of the latest tree proof. The next is mostly of the same or a neighbour.
	segment int
}

// convertFormat1 writes the records that follow the header to a spool, with their labels, and
// returns a reader of those.
func convertFormat1(ctx context.Context, in proofReader, dataset string, to *spool.Spool) (proofReader, error) {
	c := &format1{out: newProofWriter(to), dataset: dataset, values: map[chainstate.Key][]byte{}}
	for ctx.Err() == nil {
		record, err := in.Next()
		switch fields := len(record.Fields); {
		case err != nil:
			err = readError(err)
		case record.Kind == prooffile.End && fields == 0:
			if err := c.out.file.Finish(); err != nil {
				return in, err
			}
			converted, err := prooffile.NewReader(to.Reader())
			return proofReader{converted}, err
		case record.Kind == prooffile.State && fields == 3:
			err = c.state(record)
		case record.Kind == prooffile.Objects && fields > 0:
			err = c.out.writeObjects(dataset, object.Trusted(record.Fields[0]).ID(), record.Fields)
		case record.Kind == prooffile.Tree && (fields == 1 || fields == 3):
			err = c.tree(ctx, record) // the proof shows where its page was cut, which the other fields say too
		case record.Kind != prooffile.Unavailable || fields > 0:
			err = misplaced(record)
		}
		if err != nil {
			return in, err
		}
	}
	return in, ctx.Err()
}

func (c *format1) state(record prooffile.Record) error {
	claim := claimOf(record.Fields)
	store, name, err := stateproof.Subject(claim.proof)
	if err != nil {
		return falseRecord(record, err)
	}
	key := chainstate.Key{Store: store, Bytes: string(name)}
	if c.snapshot == nil {
		c.values[key] = claim.value
	}
	return c.out.writeState(key, claim)
}

// tree finds the digest that a tree proof hashes to, and the ranges that it answers. A proof that
// holds no object may answer both for entries and for a count.
func (c *format1) tree(ctx context.Context, record prooffile.Record) error {
	if err := c.readSnapshot(); err != nil {
		return malformed("its records of %s cannot be read: %v", c.dataset, err)
	}
	distance := func(tree query.Tree) int { return max(tree.Segment-c.segment, c.segment-tree.Segment) }
	for _, name := range slices.SortedFunc(maps.Keys(c.snapshot.digests), func(a, b query.Tree) int { return cmp.Compare(distance(a), distance(b)) }) {
		if err := ctx.Err(); err != nil {
			return err
		}
		tree, proof := c.snapshot.accepted(name), record.Fields[0]
		entries, count, err := ads.Questions(tree.subject, tree.name.Digest, proof)
		if failure, ok := errors.AsType[*ads.ProofError](err); ok && failure.Stage == ads.StageOpen {
			continue
		}
		c.segment, err = name.Segment, falseRecord(record, err)
		if entries != nil {
			err = c.out.writeTree(prooffile.Tree, tree, entries, proof)
		}
		if count != nil && err == nil {
			err = c.out.writeTree(prooffile.Count, tree, count, proof)
		}
		return err
	}
	return falseRecord(record, errors.New("a tree proof hashes to none of the chain's digests"))
}

func (c *format1) readSnapshot() (err error) {
	if c.snapshot != nil {
		return nil
	}
	name, values := c.dataset, c.values
	c.snapshot, err = newSnapshot(values[chainstate.DatasetKey(name)], values[chainstate.HeadKey(name)], values[chainstate.SealedKey(name)])
	for index := 0; err == nil && index < len(c.snapshot.indexes); index++ {
		err = c.snapshot.addDigests(index, values[chainstate.AcceptedKey(name, index)])
	}
	return err
}
