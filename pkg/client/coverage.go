package client

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sort"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/query"
)

// page answers from the records that cover the request's ranges from their near end, with
// no gap. It stops after the first record that holds an entry in them.
func (p *factProof) page(ctx context.Context, tree acceptedTree, request query.PageRequest) (page provenPage, err error) {
	for unread := request.Ranges; len(unread) > 0 && len(page.Objects) == 0; {
		if err := ctx.Err(); err != nil {
			return provenPage{}, err
		}
		f, cut := p.bestFact(nameOf(tree), unread, request.Descending)
		if f == nil {
			return provenPage{}, errNotInProof
		}
		covered, rest := unread, []ads.Range(nil)
		if cut != nil {
			if covered, rest = ads.SplitRanges(unread, *cut); request.Descending {
				covered, rest = rest, covered
			}
		}
		entries, proof, err := p.verifyEntries(tree, f)
		if err != nil {
			return provenPage{}, err
		}
		for _, entry := range entries {
			if _, ok := rangeHolding(covered, entry.Position); ok {
				page.Objects = append(page.Objects, entry.Object)
			}
		}
		page.Cut, page.proof, unread = cut, append(page.proof, proof...), rest
	}
	return page, nil
}

// bestFact returns the record that covers the most of some ranges from their near end, and
// the cut at which its cover ends. The cut is nil if it covers them all.
func (p *factProof) bestFact(tree treeName, wanted []ads.Range, descending bool) (best *treeFact, cut *ads.Position) {
	if f := p.labels[treeLabel{prooffile.Tree, tree, string(encodeRanges(wanted))}]; f != nil {
		return f, nil
	}
	coverEnd, further := coverFromStart, 1
	if descending {
		coverEnd, further = coverFromStop, -1
	}
	for _, f := range p.pages[tree] {
		switch end, some := coverEnd(f.ranges, wanted); {
		case some && end == nil:
			return f, nil
		case some && (best == nil || end.Compare(*cut) == further):
			best, cut = f, end
		}
	}
	return best, cut
}

// coverFromStart returns the position before which held covers wanted, or nil if it covers
// all. It reports whether it covers any at the start. Both lists ascend.
func coverFromStart(held, wanted []ads.Range) (cut *ads.Position, some bool) {
	for i, r := range wanted {
		h, ok := rangeHolding(held, r.Start)
		switch {
		case !ok:
			return &wanted[i].Start, i > 0
		case h.Stop != nil && (r.Stop == nil || h.Stop.Compare(*r.Stop) < 0):
			return h.Stop, true
		}
	}
	return nil, true
}

// coverFromStop returns the position from which held covers wanted, or nil if it covers
// all. It reports whether it covers any at the end.
func coverFromStop(held, wanted []ads.Range) (cut *ads.Position, some bool) {
	for i, r := range slices.Backward(wanted) {
		// Only the last range of held that starts before r stops can cover the end of r.
		last := sort.Search(len(held), func(j int) bool { return r.Stop != nil && held[j].Start.Compare(*r.Stop) >= 0 }) - 1
		switch {
		case last < 0 || held[last].Stop != nil && (r.Stop == nil || held[last].Stop.Compare(*r.Stop) < 0):
			if i == len(wanted)-1 {
				return nil, false
			}
			return &wanted[i+1].Start, true
		case held[last].Start.Compare(r.Start) > 0:
			return &held[last].Start, true
		}
	}
	return nil, true
}

// rangeHolding finds a position in ascending ranges.
func rangeHolding(ranges []ads.Range, p ads.Position) (ads.Range, bool) {
	i := sort.Search(len(ranges), func(i int) bool { return ranges[i].Stop == nil || p.Compare(*ranges[i].Stop) < 0 })
	if i == len(ranges) || !ranges[i].Contains(p) {
		return ads.Range{}, false
	}
	return ranges[i], true
}

// checkUnused verifies the records that the query did not need. A planner that reads less
// than the writer's did leaves some, so they are allowed, but each must be true.
func (p *factProof) checkUnused(ctx context.Context, e *execution) error {
	// The summary counts only what the answer rests on.
	defer func(size uint64) { e.planned.view.proofBytes = size }(e.planned.view.proofBytes)
	var keys []chainstate.Key
	for key, f := range p.states {
		if !f.used {
			keys = append(keys, key)
		}
	}
	if _, err := e.planned.view.prove(ctx, keys); err != nil {
		return err
	}
	for _, src := range e.sources {
		if err := errors.Join(p.checkUnusedTrees(ctx, src), p.checkStarts(ctx, src), p.checkUnusedObjects(ctx, src)); err != nil {
			return err
		}
	}
	for label, f := range p.labels {
		if !f.used {
			return malformed("it has a record %q of a tree that the chain's records in it do not name", label.kind)
		}
	}
	for dataset, facts := range p.runs {
		if slices.ContainsFunc(facts.held, func(run idRun) bool { return len(facts.used.missing(run)) > 0 }) {
			return malformed("it has objects of %.80q that nothing in it proves", dataset)
		}
	}
	for dataset := range p.starts {
		if !slices.ContainsFunc(e.sources, func(src *source) bool { return src.dataset.name == dataset }) {
			return malformed("it has a running hash of %.80q, which its query does not read", dataset)
		}
	}
	return nil
}

func (p *factProof) checkUnusedTrees(ctx context.Context, src *source) (err error) {
	for name := range src.dataset.digests {
		tree := src.dataset.accepted(name)
		for _, f := range p.pages[nameOf(tree)] {
			if err == nil && !f.used {
				_, _, err = p.verifyEntries(tree, f)
			}
		}
		for _, f := range p.counts[nameOf(tree)] {
			if err == nil && !f.used {
				_, err = p.verifyCount(tree, f)
			}
		}
		if err = cmp.Or(err, p.checkUnusedGroups(ctx, tree), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}
