package provider

import (
	"errors"
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/store"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// plan is the work that one dataset asks of the provider. It is immutable, and is replaced
// whenever the dataset changes. Making one takes time in proportion to its trees.
type plan struct {
	dataset *chain.Dataset
	// trees are those to keep in the store, the most urgent first. held has their ids.
	trees []store.Spec
	held  map[store.TreeID]bool
	// work has an item for each index and segment in which a commitment is still to be made.
	work map[indexSegment]*segmentWork
	// peers are the other providers that take turns in this dataset. It is set only if there is work.
	peers []string
	// accepted lists the accepted digests to check, and lastCommitment is the id up to which
	// commitments are to be checked.
	accepted       []claim
	lastCommitment uint64
	pins           []pin
	// underAudit has the claim of the oldest commitment without a verdict in each index and segment.
	underAudit []claim
	digests    DigestReport
}

// indexSegment names one index of one segment, which has at most one accepted digest.
type indexSegment struct {
	dataset string
	index   uint32
	// first is the id of the segment's first object.
	first uint64
}

func indexSegmentOf(spec store.Spec) indexSegment {
	return indexSegment{spec.ID().Dataset, spec.Number, spec.First}
}

func indexSegmentOfCommitment(c registrytypes.Commitment) indexSegment {
	return indexSegment{c.Target.Dataset, c.Target.Index, c.Span.First}
}

// candidate is one index of a checkpoint, which the provider could commit to.
type candidate struct {
	spec   store.Spec
	span   datasettypes.Span
	sealed bool
}

// newObjects counts the objects that it covers beyond an earlier commitment's end.
func (c candidate) newObjects(committed uint64) uint64 {
	return c.spec.End - min(max(committed, c.spec.First), c.spec.End)
}

// segmentWork is the state of an index and segment whose newest checkpoint has no commitment of
// this provider.
type segmentWork struct {
	newest candidate
	// committed is the greatest end that the provider has committed to, or 0.
	committed uint64
	// minEnd is the least end that the chain would take, and that the provider has surely not committed to.
	minEnd uint64
	// acceptedEnd and acceptedDigest are zero if no digest is accepted.
	acceptedEnd    uint64
	acceptedDigest object.Hash
	// accepted is that digest's checkpoint, if the provider can still commit to it.
	accepted *candidate
	// underAudit holds other providers' commitments beyond acceptedEnd, oldest first.
	underAudit []registrytypes.Commitment
	// window is zero unless the segment is open and the provider has a fee budget.
	window audittypes.EarningWindow
}

// windowClosing reports whether nine tenths of the earning window have passed. It also does after
// the window's end, because the windows of later objects are then closing.
func (w *segmentWork) windowClosing(height int64, params chain.Params) bool {
	margin := max(int64(params.Dataset.CheckpointRetention/10), maxWait(params))
	return w.window.ClosesAt != 0 && height >= w.window.ClosesAt-margin
}

// contradicts reports whether another provider has committed to a different digest of a checkpoint.
// Committing to the true one then makes the chain rebuild it, with no deposit.
func (w *segmentWork) contradicts(end uint64, digest object.Hash) bool {
	return slices.ContainsFunc(w.underAudit, func(c registrytypes.Commitment) bool {
		return c.Target.End == end && !slices.Equal(c.Digest, digest[:])
	})
}

// underAuditSince returns the height of the first commitment under audit that reaches an end.
func (w *segmentWork) underAuditSince(end uint64) (height int64, found bool) {
	for _, c := range w.underAudit {
		if c.Target.End >= end {
			return c.Height, true
		}
	}
	return 0, false
}

// pin is a digest that waits to become exact.
type pin struct {
	claim
	status audittypes.PinStatus
}

// planInput is what a plan depends on beside the dataset's records.
type planInput struct {
	self   string
	height int64
	time   time.Time
	params chain.Params
	// committed is the greatest end that the provider is known to have committed to.
	committed map[indexSegment]uint64
	// defended holds the provider's commitments in this dataset that have a token, or can get one.
	defended []registrytypes.Commitment
	// serve asks for the trees that clients need and for commitments, and watch for checks.
	serve, watch bool
}

// planner makes one plan.
type planner struct {
	*records
	planInput
	plan *plan
	// acceptedIn holds the accepted digests by index and segment.
	acceptedIn map[indexSegment]*audittypes.AcceptedDigest
	errs       []error
}

func makePlan(r *records, in planInput) (*plan, error) {
	p := planner{
		records: r, planInput: in, acceptedIn: map[indexSegment]*audittypes.AcceptedDigest{},
		plan: &plan{dataset: r.dataset, held: map[store.TreeID]bool{}, work: map[indexSegment]*segmentWork{}},
	}
	for _, c := range in.defended {
		if spec, ok := p.spec(c.Target.Index, c.Span, c.Entries); ok {
			p.hold(spec)
		}
	}
	p.planAccepted()
	p.planPins()
	if in.serve {
		p.planNewest()
	}
	if in.serve || in.watch {
		p.planUnderAudit()
	}
	if in.watch {
		p.plan.lastCommitment, p.plan.digests = r.commitments.last, reportDigests(r.dataset.Name, r.accepted, r.pins)
	}
	return p.plan, errors.Join(p.errs...)
}

func (p *planner) spec(index uint32, span datasettypes.Span, entries uint64) (store.Spec, bool) {
	spec, err := p.dataset.Spec(index, span, entries)
	if err != nil {
		p.errs = append(p.errs, err)
	}
	return spec, err == nil
}

func (p *planner) claim(index uint32, span datasettypes.Span, entries uint64, digest []byte) (claim, bool) {
	c, err := newClaim(p.dataset, index, span, entries, digest)
	if err != nil {
		p.errs = append(p.errs, err)
	}
	return c, err == nil
}

func (p *planner) hold(spec store.Spec) {
	if !p.plan.held[spec.ID()] {
		p.plan.held[spec.ID()] = true
		p.plan.trees = append(p.plan.trees, spec)
	}
}

// planAccepted holds the trees that clients ask for, and lists their digests to be checked. Those
// are the last exact and the newest digest of each segment and index.
func (p *planner) planAccepted() {
	for _, index := range p.accepted {
		for i := range index.Digests {
			newest := &index.Digests[i]
			p.acceptedIn[indexSegment{p.dataset.Name, index.Index, newest.Span.First}] = newest
			if newest.LastExact != nil {
				p.planDigest(index.Index, newest.LastExact)
			}
			p.planDigest(index.Index, newest)
		}
	}
}

func (p *planner) planDigest(index uint32, a *audittypes.AcceptedDigest) {
	c, ok := p.claim(index, a.Span, a.Entries, a.Digest)
	if ok && p.serve {
		p.hold(c.spec)
	}
	c.settled, c.acceptedAt = a.Settled(), a.Height
	if ok && p.watch && !a.Disputed {
		p.plan.accepted = append(p.plan.accepted, c)
	}
}

// planPins holds the pinned trees, which clients ask for as soon as they are exact.
func (p *planner) planPins() {
	for _, status := range p.pins {
		c, ok := p.claim(status.Pin.Target.Index, status.Pin.Span, status.Pin.Entries, status.Pin.Digest)
		if ok && p.serve {
			p.hold(c.spec)
		}
		if ok {
			p.plan.pins = append(p.plan.pins, pin{c, status})
		}
	}
}

// planNewest holds the trees of each segment's newest checkpoint, and finds the commitments to make.
func (p *planner) planNewest() {
	for _, checkpoint := range p.checkpoints {
		for n, index := range p.dataset.Indexes {
			entries, sum := checkpoint.Summary.Entries(index)
			spec, ok := p.spec(uint32(n), checkpoint.Summary.Span, entries)
			if !ok {
				continue
			}
			spec.Sum = &sum
			p.hold(spec)
			p.planWork(candidate{spec, checkpoint.Summary.Span, checkpoint.Sealed})
		}
	}
}

func (p *planner) planWork(newest candidate) {
	key := indexSegmentOf(newest.spec)
	w := segmentWork{newest: newest, committed: p.committed[key], minEnd: p.committed[key] + 1}
	accepted := p.acceptedIn[key]
	if accepted != nil {
		w.acceptedEnd, w.acceptedDigest = accepted.Span.End, object.Hash(accepted.Digest)
		if w.minEnd = max(w.minEnd, w.acceptedEnd); w.minEnd == w.acceptedEnd && p.mayHaveCommitted(key, accepted) {
			w.minEnd++
		}
	}
	if w.minEnd > newest.spec.End {
		return
	}
	if accepted != nil && w.minEnd == w.acceptedEnd && p.checkpointKept(accepted) {
		if spec, ok := p.spec(key.index, accepted.Span, accepted.Entries); ok {
			w.accepted = &candidate{spec, accepted.Span, newest.sealed && spec.End == newest.spec.End}
		}
	}
	if int(key.index) < len(p.windows) && p.windows[key.index].Segment == newest.span.Segment {
		w.window = p.windows[key.index]
	}
	p.plan.work[key] = new(w)
}

// mayHaveCommitted reports whether the provider may already have committed to an accepted digest.
// The chain prunes a commitment after an unbonding period, and a second one would earn nothing, so
// an old digest is served but not committed to. A digest is surely too young for that if its last
// object, or the first commitment to it, is less than half an unbonding period old. While its
// earning window may be open, that commitment's age is estimated from the mean block time.
func (p *planner) mayHaveCommitted(key indexSegment, accepted *audittypes.AcceptedDigest) bool {
	half := p.params.Registry.UnbondingPeriod / 2
	if accepted.Span.MaxTime.Add(half).After(p.time) {
		return false
	}
	if since := p.height - accepted.Height; since < int64(p.params.Dataset.CheckpointRetention) {
		meanBlock := p.time.Sub(accepted.Span.MaxTime).Seconds() / float64(max(p.height-int64(accepted.Span.MaxHeight), 1))
		if float64(since+int64(p.params.Challenge.ResponseBlocks))*meanBlock < half.Seconds() {
			return false
		}
	}
	first := p.commitments.first[key]
	return first.end != accepted.Span.End || first.height > accepted.Height || !first.disputableUntil.After(p.time.Add(half))
}

// checkpointKept reports whether the chain surely still has an accepted digest's checkpoint, which
// a commitment needs. The chain prunes a checkpoint checkpoint_retention blocks after it cuts the
// next one, and that cut cannot be earlier than the height of this checkpoint's last object.
func (p *planner) checkpointKept(accepted *audittypes.AcceptedDigest) bool {
	return p.height+turnBlocks < int64(accepted.Span.MaxHeight+p.params.Dataset.CheckpointRetention)
}

// planUnderAudit plans for the trees that the next verdict can make accepted. Those are the trees of the
// commitments beyond the accepted checkpoint: any verdict would have moved the accepted digest there.
func (p *planner) planUnderAudit() {
	listed := map[indexSegment]bool{}
	for _, c := range p.commitments.recent {
		key := indexSegmentOfCommitment(c)
		if accepted := p.acceptedIn[key]; accepted != nil && c.Target.End <= accepted.Span.End {
			continue
		}
		claim, ok := p.claim(c.Target.Index, c.Span, c.Entries, c.Digest)
		if ok && p.serve {
			p.hold(claim.spec)
		}
		if ok && !listed[key] {
			listed[key], p.plan.underAudit = true, append(p.plan.underAudit, claim)
		}
		if w := p.plan.work[key]; w != nil && c.Provider != p.self {
			w.underAudit = append(w.underAudit, c)
		}
	}
}

func targetOf(id store.TreeID) datasettypes.Target {
	return datasettypes.Target{Dataset: id.Dataset, Index: id.Index, End: id.End}
}

func treeOf(t datasettypes.Target) store.TreeID {
	return store.TreeID{Dataset: t.Dataset, Index: t.Index, End: t.End}
}
