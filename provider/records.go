package provider

import (
	"context"
	"slices"
	"time"

	"github.com/eveca/eveca/provider/chain"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// recentPages is how many pages of a dataset's newest commitments a plan is made from.
const recentPages = 2

// records is a dataset as last read from the chain.
type records struct {
	dataset *chain.Dataset
	// checkpoints has the newest of each segment.
	checkpoints []datasettypes.Checkpoint
	accepted    []audittypes.AcceptedIndex
	pins        []audittypes.PinStatus
	commitments commitmentLog
	// windows has an item for each index, if they were read.
	windows []audittypes.EarningWindow
}

// commitmentLog is a bounded summary of everybody's commitments to a dataset.
type commitmentLog struct {
	// last is the greatest id read.
	last uint64
	// recent holds the newest few hundred, oldest first.
	recent []registrytypes.Commitment
	// first describes the first one seen to the greatest end in each index and segment. It is nil
	// until the log has been read once.
	first map[indexSegment]firstCommitment
}

type firstCommitment struct {
	end             uint64
	height          int64
	disputableUntil time.Time
}

// read adds the commitments made since the last call. The first call reads only the newest.
func (l *commitmentLog) read(ctx context.Context, node *chain.Node, dataset string) error {
	if l.first == nil {
		run, err := node.NewestCommitments(ctx, dataset, recentPages)
		if err == nil {
			l.add(run)
		}
		return err
	}
	for {
		run, more, err := node.NextCommitments(ctx, dataset, l.last)
		if err != nil {
			return err
		}
		if l.add(run); !more {
			return nil
		}
	}
}

func (l *commitmentLog) add(run []registrytypes.Commitment) {
	if l.first == nil {
		l.first = map[indexSegment]firstCommitment{}
	}
	for _, c := range run {
		l.last = c.Id
		if key := indexSegmentOfCommitment(c); c.Target.End > l.first[key].end {
			l.first[key] = firstCommitment{c.Target.End, c.Height, c.DisputableUntil}
		}
	}
	l.recent = append(l.recent, run...)
	l.recent = slices.Delete(l.recent, 0, max(0, len(l.recent)-recentPages*chain.PageSize))
}

// readAudits reads the commitments, checkpoints, accepted digests and pins. It does not read a sealed
// segment's checkpoint twice, since that never changes.
func (r *records) readAudits(ctx context.Context, node *chain.Node, name string) error {
	if err := r.commitments.read(ctx, node, name); err != nil {
		return err
	}
	sealed, after := 0, uint64(0)
	for ; sealed < len(r.checkpoints) && r.checkpoints[sealed].Sealed; sealed++ {
		after = r.checkpoints[sealed].Summary.Span.End
	}
	newer, err := node.NewestCheckpoints(ctx, name, after)
	if err != nil {
		return err
	}
	r.checkpoints = append(r.checkpoints[:sealed], newer...)
	if r.accepted, err = node.Accepted(ctx, name); err != nil {
		return err
	}
	r.pins = nil
	if slices.ContainsFunc(r.accepted, hasSampled) {
		r.pins, err = node.Pins(ctx, name)
	}
	return err
}

// hasSampled reports whether an index has any pin.
func hasSampled(index audittypes.AcceptedIndex) bool {
	return slices.ContainsFunc(index.Digests, func(a audittypes.AcceptedDigest) bool { return a.Assurance == audittypes.AssuranceSampled })
}

// checkpointEnd returns the end of the newest checkpoint in the records.
func (r *records) checkpointEnd() uint64 {
	if len(r.checkpoints) == 0 {
		return 0
	}
	return r.checkpoints[len(r.checkpoints)-1].Summary.Span.End
}
