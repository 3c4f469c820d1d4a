package client

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// This file asks the node what its latest block changed, which no header proves yet. The replies
// decide only whether to wait for the next header. Nothing in them enters an answer.

const (
	// A node stores a block a moment before its application has run it. A read of the state
	// after that block is tried this often, with pauses between these bounds.
	commitAttempts                  = 8
	firstCommitPoll, lastCommitPoll = 2 * time.Millisecond, 250 * time.Millisecond
	// longRecordBytes is the size above which a list of digests is not fetched again just to compare it.
	longRecordBytes = 4 << 10
)

// errChanged marks a call whose answer the node's latest block could change.
var errChanged = errors.New("the records changed in the latest block")

// checkUnchanged returns errChanged unless the node says that the block of a view's header
// changed nothing that matters to the view's reader.
func (c *Client) checkUnchanged(ctx context.Context, v *view) error {
	after, err := c.changedRecords(ctx, v)
	if err != nil || len(after) == 0 {
		return err
	}
	if v.query == nil {
		return errChanged
	}
	for _, s := range v.query.snapshots {
		if err := c.checkDatasetUnchanged(ctx, v, s, after); err != nil {
			return err
		}
	}
	return nil
}

// checkDatasetUnchanged lets a query go ahead on a busy dataset, if none of the new rows concern it.
// A new digest only makes an answer cheaper, so on such a dataset it is not waited for either.
func (c *Client) checkDatasetUnchanged(ctx context.Context, v *view, s *snapshot, after map[chainstate.Key][]byte) error {
	if _, changed := after[chainstate.DatasetKey(s.name)]; changed {
		return errChanged
	}
	end := s.objects()
	if value, changed := after[chainstate.HeadKey(s.name)]; changed {
		head, err := chainstate.DecodeHead(value)
		if err != nil {
			return errChanged
		}
		end = head.Open.End
	}
	busy := end > s.objects()
	for _, index := range s.indexesRead {
		if value, changed := after[chainstate.AcceptedKey(s.name, index)]; changed && (!busy || s.digestWithdrawn(index, value)) {
			return errChanged
		}
	}
	if !busy {
		return nil
	}
	added, err := c.addedObjects(ctx, v, s, end)
	if err != nil {
		return err
	}
	matters, err := v.query.bound.MayRead(ctx, s.name, added)
	if matters {
		return errChanged
	}
	return err
}

// digestWithdrawn reports whether a later list of an index's digests disputes, overrules or drops
// one that the query may rest on.
func (s *snapshot) digestWithdrawn(index int, accepted []byte) bool {
	later := &snapshot{exactOnly: s.exactOnly, newest: map[query.Tree]chainstate.Digest{}, digests: map[query.Tree]chainstate.Digest{}}
	if later.addDigests(index, accepted) != nil {
		return true
	}
	for tree, used := range s.digests {
		next, ok := later.digests[tree]
		if tree.Index == index && (!ok || next.Span.End <= used.Span.End && next.Hash != used.Hash) {
			return true
		}
	}
	return false
}

// addedObjects returns the objects that the node says its latest block added, up to an end. It
// fails with errChanged if they do not come in one reply: so many are not worth a look.
func (c *Client) addedObjects(ctx context.Context, v *view, s *snapshot, end uint64) ([]object.Object, error) {
	head := v.records[slices.IndexFunc(v.records, func(r *provenRecord) bool { return r.key == chainstate.HeadKey(s.name) })]
	added := head.added.Load()
	if added == nil {
		batch, err := c.queries.Objects(ctx, s.name, s.objects(), end)
		if err != nil && !errors.As(err, new(*cometrpc.QueryError)) {
			return nil, unavailable(c.node, err)
		}
		added = new([]object.Object)
		for _, encoding := range batch {
			if o, err := s.schema.Decode(encoding); err == nil {
				*added = append(*added, o)
			}
		}
		head.added.Store(added)
	}
	if uint64(len(*added)) != end-s.objects() {
		return nil, errChanged
	}
	return *added, nil
}

// changedRecords returns the new values of those of a view's records that its header's block changed.
func (c *Client) changedRecords(ctx context.Context, v *view) (map[chainstate.Key][]byte, error) {
	// The list of sealed segments can be long, and changes only when the dataset's head does.
	records := slices.DeleteFunc(slices.Clone(v.records), func(r *provenRecord) bool { return r.key.IsSealed() })
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelProofs)
	for _, record := range records {
		if record.after.Load() == nil {
			group.Go(func() error {
				value, err := c.valueAfter(ctx, v.block.Height, record)
				if err == nil {
					record.after.Store(&value)
				}
				return err
			})
		}
	}
	switch err := group.Wait(); {
	case errors.As(err, new(*cometrpc.QueryError)):
		return nil, errChanged
	case err != nil:
		return nil, unavailable(c.node, err)
	}
	changed := map[chainstate.Key][]byte{}
	for _, record := range records {
		if value := *record.after.Load(); !bytes.Equal(value, record.value) {
			changed[record.key] = value
		}
	}
	return changed, nil
}

// valueAfter reads a record, with no proof, after a block that the node may still be running.
func (c *Client) valueAfter(ctx context.Context, height int64, record *provenRecord) ([]byte, error) {
	if dataset, ok := record.key.DigestsOf(); ok && len(record.value) > longRecordBytes {
		// This spares a second download. If the node cannot say, the values are compared after all.
		if changed, err := c.queries.AuditChanged(ctx, height, dataset); err == nil && !changed {
			return record.value, nil
		}
	}
	var running backoff.Delay
	for attempt := 1; ; attempt++ {
		value, err := c.node.Value(ctx, height, record.key.Store, []byte(record.key.Bytes))
		if !errors.As(err, new(*cometrpc.QueryError)) || attempt == commitAttempts {
			return value, err
		}
		if err := running.Wait(ctx, firstCommitPoll, lastCommitPoll); err != nil {
			return nil, err
		}
	}
}
