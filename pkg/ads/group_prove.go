package ads

import "errors"

// ProveGroups proves one page of the groups in the ranges. The proof's size grows with the number of groups
// and the tree's depth, not with the entries. It returns a cut if entries remain: see [Page.Split].
// A cut may divide a group, whose parts the caller then adds up.
func (t *Tree) ProveGroups(ranges []Range, g Grouping, page Page) (proof []byte, cut *Position, err error) {
	if err := g.Check(t.subject.Index); err != nil {
		return nil, nil, err
	}
	return t.provePage(ranges, page, func(d draft) ([]byte, uint64, error) {
		request := newGroupRequest(t.subject.Index, d.ranges, g)
		p := t.newProver(request, 0)
		p.limit = d.limit
		prove := p.prove
		if g.Totals {
			p.request, p.entry = totalsRequest{request, rootNode(t.subject.Entries)}, p.totalsEntry
			prove = p.proveTotals
		}
		proof, err := prove()
		if !errors.Is(err, errTooLong) {
			return proof, 0, err
		}
		runs, err := t.runs(d.ranges)
		if err != nil {
			return nil, 0, err
		}
		return nil, runs.before(p.reached), errTooLong
	})
}

// proveTotals walks the totals tree, and ends with the hash of the tree of entries.
func (p *prover) proveTotals() ([]byte, error) {
	root := rootNode(p.tree.subject.Entries)
	if err := p.totalsNode(root, rootBounds()); err != nil {
		return nil, err
	}
	entries := p.tree.nodes.get(root).hash
	return p.finish(append(p.proof, entries[:]...))
}

func (p *prover) totalsNode(n node, b bounds) error {
	if !p.request.opens(n, b) {
		record, err := p.tree.totals.get(n)
		p.proof = append(append(p.proof, markPruned), record...)
		return err
	}
	p.proof = append(p.proof, markOpened)
	if n.isLeaf() {
		return p.leaf(n)
	}
	left, right := n.children()
	leftBounds, rightBounds, err := p.separator(right, b)
	if err != nil {
		return err
	}
	if err := p.totalsNode(left, leftBounds); err != nil {
		return err
	}
	return p.totalsNode(right, rightBounds)
}

func (p *prover) totalsEntry(rank uint64) error {
	e, err := p.tree.layout.entry(p.key, rank)
	if err != nil {
		return err
	}
	p.position(e.Position)
	p.proof = e.appendValues(p.proof, p.tree.subject)
	return nil
}
