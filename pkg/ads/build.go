package ads

import (
	"runtime"
	"sync"

	"github.com/eveca/eveca/pkg/object"
)

// TrueDigest returns the digest of the subject's true tree. Validators rebuild an index with it.
// It reads each object once, in order and on the calling goroutine, and keeps no nodes.
func TrueDigest(s Subject, objects Objects) (object.Hash, error) {
	t, err := loadTable(s, objects, 1)
	if err != nil {
		return object.Hash{}, err
	}
	entries := t.sortEntries(s, sortStrings(len(t.records), t.key, nil))
	return s.digest(roots{newHasher(entries, nil).hash(rootNode(s.Entries), 1).hash, hashTotals(s, entries)}), nil
}

// Build makes the subject's true tree, on all cores. The tree keeps objects, which
// must be safe for concurrent use.
func Build(s Subject, objects Objects) (*Tree, error) {
	workers := runtime.GOMAXPROCS(0)
	t, err := loadTable(s, objects, workers)
	if err != nil {
		return nil, err
	}
	order := sortStrings(len(t.records), t.key, nil)
	entries := t.sortEntries(s, order)

	var (
		r      roots
		totals totalsTable
		wg     sync.WaitGroup
	)
	wg.Go(func() { r.totals, totals = buildTotals(s, entries, workers) })
	f := newFile(s)
	f.putOrder(order, entries.entries)
	h := newHasher(entries, f.nodes)
	r.entries = h.hash(rootNode(s.Entries), workers).hash
	wg.Wait()
	body := s.appendTotalsRoot(h.preimage[preambleSize:], r.totals)
	return Open(s, f.finish(s.digest(r), t.sum, totals, body), objects)
}
