package provider

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/eveca/eveca/internal/sidecar/chain"
	"github.com/eveca/eveca/internal/sidecar/store"
	"github.com/eveca/eveca/pkg/object"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// plan is what one dataset asks of the provider. It is immutable, and is replaced
// whenever that may have changed.
type plan struct {
	// trees are those to hold, the most urgent first.
	trees []store.Spec
	// offers are the commitments still to make.
	offers map[store.TreeID]offer
	// claims are the digests to check, the most urgent first.
	claims []claim
}

// offer is the newest checkpoint of a segment, for one index.
type offer struct {
	spec   store.Spec
	span   datasettypes.Span
	sealed bool
	// floor is the least end in the segment that is still worth a commitment.
	floor uint64
}

// slot names one index of one segment, which has one accepted digest.
type slot struct {
	dataset string
	index   uint32
	first   uint64
}

func slotOf(spec store.Spec) slot { return slot{spec.ID().Dataset, spec.Number, spec.First} }

// claim is a digest that is accepted, or that somebody has committed to.
type claim struct {
	spec   store.Spec
	digest object.Hash
	// held is set if the plan has the tree.
	held bool
	// proven is set if validators built the tree.
	proven bool
}

// records is a dataset as last read from the chain.
type records struct {
	dataset     *chain.Dataset
	checkpoints []datasettypes.Checkpoint
	accepted    []audittypes.AcceptedIndex
	// commitments are everybody's that can still be disputed, oldest first.
	commitments []registrytypes.Commitment
}

// standing is what a plan needs to know beside the dataset's records.
type standing struct {
	self string
	// latest is the id of the commitment that a paid token would be about.
	latest uint64
	// judging holds the ids of the commitments that have a token.
	judging map[uint64]bool
	// committed is the greatest end that the provider is known to have committed to.
	committed map[slot]uint64
	// recent divides the commitments with over half of their dispute period left from the rest.
	recent time.Time
}

// planner makes one plan.
type planner struct {
	records
	standing
	plan plan
	held map[store.TreeID]bool
	errs []error
}

func newPlanner(r records, s standing) *planner {
	return &planner{records: r, standing: s, plan: plan{offers: map[store.TreeID]offer{}}, held: map[store.TreeID]bool{}}
}

func (p *planner) result() (*plan, error) { return &p.plan, errors.Join(p.errs...) }

func (p *planner) spec(index uint32, span datasettypes.Span, entries uint64) (store.Spec, bool) {
	spec, err := p.dataset.Spec(index, span, entries)
	p.errs = append(p.errs, err)
	return spec, err == nil
}

func (p *planner) hold(index uint32, span datasettypes.Span, entries uint64) {
	if spec, ok := p.spec(index, span, entries); ok {
		p.holdSpec(spec)
	}
}

func (p *planner) holdSpec(spec store.Spec) {
	if !p.held[spec.ID()] {
		p.held[spec.ID()] = true
		p.plan.trees = append(p.plan.trees, spec)
	}
}

// holdDefended holds every tree that a token is about, or can be bought against.
func (p *planner) holdDefended() {
	for _, c := range p.commitments {
		if c.Provider == p.self && (p.judging[c.Id] || c.Id == p.latest) {
			p.hold(c.Target.Index, c.Span, c.Entries)
		}
	}
}

// holdServed holds every tree that a client can ask for, now or after the next verdict.
func (p *planner) holdServed() {
	for _, index := range p.accepted {
		for _, accepted := range index.Digests {
			p.hold(index.Index, accepted.Span, accepted.Entries)
		}
	}
	p.holdNewest()
	for _, c := range p.commitments {
		if p.judging[c.Id] {
			p.hold(c.Target.Index, c.Span, c.Entries)
		}
	}
}

func (p *planner) holdNewest() {
	for _, checkpoint := range p.checkpoints {
		if checkpoint.PruneHeight != 0 {
			continue
		}
		for n, index := range p.dataset.Indexes {
			entries, sum := checkpoint.Summary.Entries(index)
			spec, ok := p.spec(uint32(n), checkpoint.Summary.Span, entries)
			if !ok {
				continue
			}
			spec.Sum = &sum
			p.holdSpec(spec)
			if floor := p.floor(spec); floor <= spec.End {
				p.plan.offers[spec.ID()] = offer{spec, checkpoint.Summary.Span, checkpoint.Sealed, floor}
			}
		}
	}
}

// floor returns the least end in a tree's slot that the provider has surely not committed to.
func (p *planner) floor(spec store.Spec) uint64 {
	floor := p.committed[slotOf(spec)] + 1
	for _, index := range p.accepted {
		for _, accepted := range index.Digests {
			if index.Index != spec.Number || accepted.Span.First != spec.First {
				continue
			}
			if floor = max(floor, accepted.Span.End); floor == accepted.Span.End && !p.young(index.Index, accepted) {
				floor++
			}
		}
	}
	return floor
}

// young reports whether a digest was accepted so lately that no commitment to its
// target can have been pruned. Past that, the chain cannot show that this provider
// made none, and one more would earn nothing.
func (p *planner) young(index uint32, accepted audittypes.AcceptedDigest) bool {
	return slices.ContainsFunc(p.commitments, func(c registrytypes.Commitment) bool {
		return c.Target.Index == index && c.Target.End == accepted.Span.End &&
			c.Height <= accepted.Height && c.DisputableUntil.After(p.recent)
	})
}

// listClaims lists the accepted digests, and then the committed ones from the newest
// back. A case's digest is that of its commitments, or else a rebuild is queued.
// It must run after the trees are held.
func (p *planner) listClaims() {
	for _, index := range p.accepted {
		for _, a := range index.Digests {
			if c, ok := p.claim(index.Index, a.Span, a.Entries, a.Digest); ok && !a.Disputed {
				c.proven = a.Assurance == audittypes.AssuranceExact
				p.plan.claims = append(p.plan.claims, c)
			}
		}
	}
	own := map[datasettypes.Target][]byte{}
	for _, c := range p.commitments {
		if c.Provider == p.self {
			own[c.Target] = c.Digest
		}
	}
	for _, c := range slices.Backward(p.commitments) {
		if c.Status == registrytypes.CommitmentWrong || bytes.Equal(own[c.Target], c.Digest) {
			continue
		}
		if claim, ok := p.claim(c.Target.Index, c.Span, c.Entries, c.Digest); ok {
			p.plan.claims = append(p.plan.claims, claim)
		}
	}
}

func (p *planner) claim(index uint32, span datasettypes.Span, entries uint64, digest []byte) (claim, bool) {
	hash, err := object.HashFromBytes(digest)
	p.errs = append(p.errs, err)
	spec, ok := p.spec(index, span, entries)
	if !ok || err != nil {
		return claim{}, false
	}
	return claim{spec: spec, digest: hash, held: p.held[spec.ID()]}, true
}

func targetOf(id store.TreeID) datasettypes.Target {
	return datasettypes.Target{Dataset: id.Dataset, Index: id.Index, End: id.End}
}

func treeOf(t datasettypes.Target) store.TreeID {
	return store.TreeID{Dataset: t.Dataset, Index: t.Index, End: t.End}
}
