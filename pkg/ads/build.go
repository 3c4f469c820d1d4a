package ads

import (
	"runtime"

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
	return s.digest(newHasher(entries, nil).hash(rootNode(s.Entries), 1).hash), nil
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

	f := newFile(s)
	f.putOrder(order, entries.entries)
	h := newHasher(entries, f.nodes)
	digest := s.digest(h.hash(rootNode(s.Entries), workers).hash)
	return Open(s, f.finish(digest, t.sum, h.preimage[preambleSize:]), objects)
}
