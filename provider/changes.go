package provider

import (
	"context"
	"time"

	"github.com/eveca/eveca/provider/chain"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// listEvery is how often a page of the chain's datasets is listed. That keeps
// their object counts fresh, since an append alone is not reported as a change.
const listEvery = 5 * time.Second

// changeCursor is how far the follower has come in finding the datasets to read again.
type changeCursor struct {
	// node is the one that the last poll read. If it changes, every dataset is read again.
	node string
	// changedAfter is the height of the last answer to the Changes query.
	changedAfter int64
	// lastCommitment is the greatest id read by readOwnCommitments.
	lastCommitment uint64
	// nextListing is zero if the whole list of datasets is due. Otherwise nextPage is read then.
	nextListing time.Time
	nextPage    []byte
}

// findChanges marks the datasets that must be read again, and returns the height whose changes it
// has seen. That can be less than the tip's, while the node still executes its last block.
func (f *follower) findChanges(ctx context.Context, tip chain.Tip) (height int64, err error) {
	if tip.Node != f.cursor.node {
		if f.cursor.node != "" {
			f.log.Warn("reading from another node", "node", tip.Node, "was", f.cursor.node)
		}
		f.cursor.node, f.cursor.changedAfter = tip.Node, tip.Height-1
		f.markAllStale()
	}
	if err := f.readChanges(ctx); err != nil {
		return 0, err
	}
	if err := f.readOwnCommitments(ctx); err != nil {
		return 0, err
	}
	return min(tip.Height, f.cursor.changedAfter), f.listDatasets(ctx)
}

// markStale marks a dataset to be read again, and starts to follow it if it is new.
func (f *follower) markStale(name string) {
	if f.datasets[name] == nil {
		f.datasets[name] = &followed{}
	}
	f.datasets[name].stale = true
}

func (f *follower) markAllStale() {
	for _, d := range f.datasets {
		d.stale = true
	}
	f.cursor.nextListing = time.Time{}
}

func (f *follower) readChanges(ctx context.Context) error {
	changes, err := f.node.Changes(ctx, f.cursor.changedAfter, f.config.Provider.Datasets)
	if err != nil {
		return err
	}
	f.cursor.changedAfter = changes.Height
	for _, name := range changes.Datasets {
		f.markStale(name)
	}
	if changes.Truncated {
		f.markAllStale()
	}
	return nil
}

// readOwnCommitments learns what the provider has committed to.
func (f *follower) readOwnCommitments(ctx context.Context) error {
	commitments, err := f.node.Commitments(ctx, f.address, f.cursor.lastCommitment)
	for _, c := range commitments {
		f.cursor.lastCommitment = c.Id
		if f.config.Provider.Selects(c.Target.Dataset) {
			f.markStale(c.Target.Dataset)
		}
		key := indexSegmentOfCommitment(c)
		f.committed[key] = max(f.committed[key], c.Target.End)
	}
	return err
}

// listDatasets reads the heads of the selected datasets, and so finds checkpoints and indexes that
// the records lack. After the first time it reads one page of them in a poll.
func (f *follower) listDatasets(ctx context.Context) (err error) {
	if time.Now().Before(f.cursor.nextListing) {
		return nil
	}
	var listed []datasettypes.DatasetStatus
	if names := f.config.Provider.Datasets; len(names) > 0 || f.cursor.nextListing.IsZero() {
		listed, err = f.node.Datasets(ctx, names)
	} else {
		listed, f.cursor.nextPage, err = f.node.DatasetPage(ctx, f.cursor.nextPage)
	}
	if err != nil {
		return err
	}
	f.cursor.nextListing = time.Now().Add(listEvery)
	for _, status := range listed {
		name := status.Dataset.Name
		f.noteHead(name, status.Head)
		if status.Head.CheckpointEnd == 0 {
			continue
		}
		d := f.datasets[name]
		if d == nil || d.dataset == nil || d.checkpointEnd() != status.Head.CheckpointEnd || len(d.dataset.Indexes) != len(status.Dataset.Indexes) {
			f.markStale(name)
		}
	}
	return nil
}

// noteHead keeps a dataset's head for the status, unless the dataset is empty and the config does not name it.
func (f *follower) noteHead(name string, head datasettypes.Head) {
	if head.Objects() > 0 || len(f.config.Provider.Datasets) > 0 {
		f.heads[name] = head
	}
}
