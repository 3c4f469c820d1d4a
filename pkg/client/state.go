package client

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cosmos/gogoproto/proto"

	"github.com/eveca/eveca/pkg/client/internal/stateproof"
	"github.com/eveca/eveca/pkg/client/internal/trust"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// view reads the state that one trusted header commits to.
type view struct {
	block *trust.Block
	from  evidence
	// proofBytes counts the evidence verified so far.
	proofBytes uint64
}

func (v *view) reject(err error, evidence ...[]byte) error {
	return &VerificationError{From: v.from.origin(), Evidence: evidence, Err: err}
}

// parallelProofs is how many state proofs are asked for at once, and so the most that
// are ever held unverified.
const parallelProofs = 8

// read returns the proven value of each key, empty where there is provably none.
func (v *view) read(ctx context.Context, keys []stateKey) ([][]byte, error) {
	values := make([][]byte, 0, len(keys))
	for some := range slices.Chunk(keys, parallelProofs) {
		claims, err := v.from.state(ctx, some)
		if err != nil {
			return nil, err
		}
		for i, k := range some {
			claim := claims[i]
			if err := stateproof.Verify(v.block.AppHash, k.store, k.key, claim.value, claim.proof); err != nil {
				err = fmt.Errorf("key %q of store %s at block %d: %w", k.key, k.store, heightOf(v.block), err)
				return nil, v.reject(err, claim.fields()...)
			}
			values = append(values, claim.value)
			v.count(claim.fields()...)
		}
	}
	return values, nil
}

func (v *view) count(evidence ...[]byte) {
	for _, part := range evidence {
		v.proofBytes += uint64(len(part))
	}
}

func datasetKey(key []byte) stateKey { return stateKey{datasettypes.StoreKey, key} }

// snapshot is all that the chain says of one dataset at one height. It is proven.
type snapshot struct {
	record  datasettypes.Dataset
	schema  *object.Schema
	indexes []*object.Index
	// spans holds the sealed segments and then the open one.
	spans []datasettypes.Span
	// digests holds the accepted digests, disputed ones included.
	digests map[query.Tree]audittypes.AcceptedDigest
}

// dataset proves a dataset's records. The order of the keys is part of the format of saved proofs.
func (v *view) dataset(ctx context.Context, name string) (*snapshot, error) {
	values, err := v.read(ctx, []stateKey{
		datasetKey(datasettypes.DatasetKey(name)), datasetKey(datasettypes.HeadKey(name)), datasetKey(datasettypes.SealedKey(name)),
	})
	if err != nil {
		return nil, err
	}
	if len(values[0]) == 0 {
		return nil, fmt.Errorf("%w: %q", ErrNoDataset, name)
	}
	s := &snapshot{digests: map[query.Tree]audittypes.AcceptedDigest{}}
	var head datasettypes.Head
	var sealed datasettypes.SealedSegments
	if err := errors.Join(decode(values[0], &s.record), decode(values[1], &head), decode(values[2], &sealed)); err != nil {
		return nil, err
	}
	s.spans = append(sealed.Spans, head.Open.Span) //nolint:gocritic // sealed is not used again
	if s.schema, err = s.record.Schema(); err != nil {
		return nil, err
	}
	return s, v.readIndexes(ctx, s)
}

func (v *view) readIndexes(ctx context.Context, s *snapshot) error {
	var keys []stateKey
	for n, declared := range s.record.Indexes {
		index, err := s.schema.NewIndex(declared.Fields...)
		if err != nil {
			return err
		}
		s.indexes = append(s.indexes, index)
		keys = append(keys, stateKey{audittypes.StoreKey, audittypes.AcceptedKey(s.record.Name, uint32(n))})
	}
	values, err := v.read(ctx, keys)
	if err != nil {
		return err
	}
	for n, value := range values {
		var accepted audittypes.AcceptedIndex
		if err := decode(value, &accepted); err != nil {
			return err
		}
		for _, digest := range accepted.Digests {
			s.digests[query.Tree{Segment: int(digest.Span.Segment), Index: n}] = digest
		}
	}
	return nil
}

func decode(value []byte, into proto.Message) error {
	if err := proto.Unmarshal(value, into); err != nil {
		return fmt.Errorf("the chain holds a %s that this program cannot read: %w", proto.MessageName(into), err)
	}
	return nil
}

func (s *snapshot) objects() uint64 { return s.spans[len(s.spans)-1].End }

// covered returns the id up to which a usable digest covers a segment.
func (s *snapshot) covered(tree query.Tree) uint64 {
	if digest, ok := s.digests[tree]; ok && !digest.Disputed {
		return digest.Span.End
	}
	return s.spans[tree.Segment].First
}

// uncovered counts the objects with ids below end that no usable digest of an index covers.
func (s *snapshot) uncovered(index int, end uint64) (count uint64) {
	for segment, span := range s.spans {
		count += min(span.End, end) - min(s.covered(query.Tree{Segment: segment, Index: index}), end)
	}
	return count
}

func (s *snapshot) forPlanner() query.Dataset {
	dataset := query.Dataset{Schema: s.schema, Indexes: s.indexes}
	for n, span := range s.spans {
		segment := query.Segment{
			First: span.First, End: span.End,
			MinHeight: span.MinHeight, MaxHeight: span.MaxHeight, MinTime: span.MinTime, MaxTime: span.MaxTime,
		}
		for index := range s.indexes {
			segment.Covered = append(segment.Covered, s.covered(query.Tree{Segment: n, Index: index}))
		}
		dataset.Segments = append(dataset.Segments, segment)
	}
	return dataset
}
