package client

import (
	"context"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/stateproof"
	"github.com/eveca/eveca/pkg/client/trust"
)

// parallelProofs is how many state proofs are asked for at once, and so the most that
// are ever held unverified.
const parallelProofs = 8

// view reads the state that one trusted header commits to.
type view struct {
	block *trust.Block
	from  evidence
	// queries asks for the node's unproven word. A saved proof's view has none.
	queries chainstate.Queries
	// cache, if set, is shared with the other queries at this header.
	cache *provenRecords
	// records are the datasets' records and digests that have been read.
	records []*provenRecord
	// query, if set, is all that the records were read for. Changes that cannot alter its answer are not waited for.
	query *planned
	// proofBytes counts the evidence verified so far.
	proofBytes uint64
}

func (v *view) reject(err error, evidence ...[]byte) error {
	return &VerificationError{From: v.from.origin(), Evidence: evidence, Err: err}
}

// prove returns a verified claim for each key. Its value is empty where there is provably none.
func (v *view) prove(ctx context.Context, keys []chainstate.Key) ([]stateClaim, error) {
	proven := make([]stateClaim, 0, len(keys))
	for some := range slices.Chunk(keys, parallelProofs) {
		claims, err := v.from.state(ctx, some)
		if err != nil {
			return nil, err
		}
		for i, key := range some {
			claim := claims[i]
			if err := stateproof.Verify(v.block.AppHash, key.Store, []byte(key.Bytes), claim.value, claim.proof); err != nil {
				err = fmt.Errorf("key %q of store %s at block %d: %w", key.Bytes, key.Store, heightOf(v.block), err)
				return nil, v.reject(err, claim.fields()...)
			}
			v.proofBytes += sizeOf(claim.fields())
		}
		proven = append(proven, claims...)
	}
	return proven, nil
}

// readRecords is prove for the records that describe a dataset. It goes through the cache.
func (v *view) readRecords(ctx context.Context, keys []chainstate.Key) ([]*provenRecord, error) {
	found := make([]*provenRecord, len(keys))
	var missing []chainstate.Key
	for i, key := range keys {
		if record, ok := v.cache.get(key); ok {
			found[i], v.proofBytes = record, v.proofBytes+sizeOf(record.fields())
		} else {
			missing = append(missing, key)
		}
	}
	claims, err := v.prove(ctx, missing)
	if err != nil {
		return nil, err
	}
	for i, key := range keys {
		if found[i] == nil {
			found[i], claims = &provenRecord{key: key, stateClaim: claims[0]}, claims[1:]
			v.cache.put(key, found[i], sizeOf(found[i].fields()), recordCacheBytes)
		}
	}
	v.records = append(v.records, found...)
	return found, nil
}

// datasets proves what the chain says of some datasets, apart from their digests.
func (v *view) datasets(ctx context.Context, names []string) ([]*snapshot, error) {
	var keys []chainstate.Key
	for _, name := range names {
		keys = append(keys, chainstate.DatasetKey(name), chainstate.HeadKey(name), chainstate.SealedKey(name))
	}
	found, err := v.readRecords(ctx, keys)
	if err != nil {
		return nil, err
	}
	snapshots := make([]*snapshot, len(names))
	for i, name := range names {
		dataset, head, sealed := found[3*i], found[3*i+1], found[3*i+2]
		if len(dataset.value) == 0 {
			return nil, noDatasetError{name}
		}
		if snapshots[i], err = newSnapshot(dataset.value, head.value, sealed.value); err != nil {
			return nil, unreadable(name, err)
		}
	}
	return snapshots, nil
}

// readDigests proves the accepted digests of the indexes that wanted names for each snapshot.
func (v *view) readDigests(ctx context.Context, snapshots []*snapshot, wanted func(*snapshot) []int) error {
	var keys []chainstate.Key
	var owners []indexOf
	for _, s := range snapshots {
		for _, index := range wanted(s) {
			if !slices.Contains(s.indexesRead, index) {
				keys, owners = append(keys, chainstate.AcceptedKey(s.name, index)), append(owners, indexOf{s, index})
			}
		}
	}
	found, err := v.readRecords(ctx, keys)
	if err != nil {
		return err
	}
	for i, owner := range owners {
		if err := owner.dataset.addDigests(owner.number, found[i].value); err != nil {
			return unreadable(owner.dataset.name, err)
		}
	}
	return nil
}

func unreadable(dataset string, err error) error {
	return fmt.Errorf("the chain holds a record of %s that this program cannot read: %w", dataset, err)
}
