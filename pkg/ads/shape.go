package ads

import "math/bits"

// Leaves returns the number of leaves in a tree. An empty index is one empty leaf.
func Leaves(entries uint64) uint64 {
	if entries == 0 {
		return 1
	}
	return (entries-1)/LeafSize + 1
}

// node is the subtree over the leaves with ranks in [first, end).
type node struct{ first, end uint64 }

func rootNode(entries uint64) node { return node{0, Leaves(entries)} }

func (n node) isLeaf() bool { return n.end-n.first == 1 }

// children splits a node. The left child gets the largest power of two that is less than the node's leaves.
func (n node) children() (left, right node) {
	split := n.first + 1<<(bits.Len64(n.end-n.first-1)-1)
	return node{n.first, split}, node{split, n.end}
}

// number is the node's place in an in-order walk of the tree.
func (n node) number() uint64 {
	if n.isLeaf() {
		return 2 * n.first
	}
	left, _ := n.children()
	return 2*left.end - 1
}

// slots returns the ranks [from, to) of the entries under the node.
func (n node) slots(entries uint64) (from, to uint64) {
	return n.first * LeafSize, min(n.end*LeafSize, entries)
}

// bounds is the positions [low, high) that a node may hold, given the separators above it.
type bounds struct {
	low, high Position
	// belowBadSeparator is set if any separator above the node is out of place.
	belowBadSeparator bool
}

func rootBounds() bounds { return bounds{high: infinity} }

func (b bounds) contains(p Position) bool { return !p.before(b.low) && p.before(b.high) }

// divide returns the bounds of a node's children. They never reach outside b, so in any
// tree, however forged, each position lies within the bounds of exactly one leaf.
func (b bounds) divide(separator Position) (left, right bounds) {
	switch {
	case !b.low.before(separator):
		separator, b.belowBadSeparator = b.low, true
	case !separator.before(b.high):
		separator, b.belowBadSeparator = b.high, true
	}
	return bounds{b.low, separator, b.belowBadSeparator}, bounds{separator, b.high, b.belowBadSeparator}
}
