package ads

import "sync"

// minParallelLeaves is the smallest subtree that is worth a goroutine.
const minParallelLeaves = 256

// content is the entries of a true tree, in order.
type content interface {
	// appendLeaf appends a leaf's body, and returns the low bits of its sum.
	appendLeaf(dst []byte, leaf node) ([]byte, uint64)
	// appendFirst appends the position of a node's first entry, as it is hashed.
	appendFirst(dst []byte, n node) []byte
}

// hasher computes the canonical tree over some content.
type hasher struct {
	content content
	// nodes, unless it is nil, receives every node.
	nodes nodeTable
	// preimage holds the bytes of the node that was hashed last. After a whole tree, that is the root.
	preimage []byte
}

func newHasher(c content, nodes nodeTable) *hasher { return &hasher{c, nodes, newPreimage()} }

// hash computes the subtree at n on up to the given number of goroutines.
func (h *hasher) hash(n node, workers int) summary {
	var sum uint64
	if n.isLeaf() {
		h.preimage, sum = h.content.appendLeaf(h.preimage[:preambleSize], n)
	} else {
		left, right := n.children()
		var l, r summary
		if workers > 1 && n.end-n.first >= minParallelLeaves {
			l, r = h.hashBoth(left, right, workers)
		} else {
			l, r = h.hash(left, 1), h.hash(right, 1)
		}
		sum = l.sum + r.sum
		h.preimage = h.content.appendFirst(appendChildren(h.preimage[:preambleSize], l.hash, r.hash), right)
	}
	s := hashNode(n, sum, h.preimage)
	if h.nodes != nil {
		h.nodes.put(n, s)
	}
	return s
}

// hashBoth hashes two children at once. The left one keeps all the workers, because it may hold nearly every leaf.
func (h *hasher) hashBoth(left, right node, workers int) (l, r summary) {
	var wg sync.WaitGroup
	wg.Go(func() { r = newHasher(h.content, h.nodes).hash(right, workers/2) })
	l = h.hash(left, workers)
	wg.Wait()
	return l, r
}
