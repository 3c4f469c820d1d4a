package ads

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/eveca/eveca/pkg/object"
)

// Everything that is hashed starts with a tag, so that one kind of hash cannot pass for
// another. Package object uses the lower tags, and package sampling the higher ones.
const (
	tagLeaf   = 0x02
	tagInner  = 0x03
	tagDigest = 0x04
)

const (
	keyLengthSize = 2
	idSize        = 8
	sumSize       = 8
	// preambleSize is what precedes a node's body in its hash: the tag and the sum.
	preambleSize = 1 + sumSize
	summarySize  = object.HashSize + sumSize
)

// MaxRootBytes is the longest body of a node: a full leaf with the longest keys.
const MaxRootBytes = LeafSize * (keyLengthSize + object.MaxKeyBytes + idSize + object.HashSize)

// Root is the root node of a tree, as a commitment publishes it.
type Root struct {
	Entries uint64
	// Sum is the sum of the hashes of all entries.
	Sum  object.Sum
	Body []byte
}

// Digest returns the digest of the subject's tree with this root. It hashes the subject's
// entry count, not root.Entries. The caller must check root.Entries and root.Sum against the chain's.
func (s Subject) Digest(root Root) object.Hash {
	preimage := append(make([]byte, preambleSize, preambleSize+len(root.Body)), root.Body...)
	return s.digest(hashNode(rootNode(s.Entries), lowBits(root.Sum), preimage).hash)
}

func (s Subject) digest(root object.Hash) object.Hash {
	dataset, columns := s.Index.Schema().Dataset(), s.Index.Columns()
	b := append(make([]byte, 0, 160), tagDigest, byte(len(dataset)))
	b = append(append(b, dataset...), byte(len(columns)))
	for _, c := range columns {
		b = binary.BigEndian.AppendUint16(b, uint16(c))
	}
	for _, n := range [...]uint64{s.First, s.End, s.Entries} {
		b = binary.BigEndian.AppendUint64(b, n)
	}
	return sha256.Sum256(append(b, root[:]...))
}

// summary is what a parent needs to know of a node.
type summary struct {
	hash object.Hash
	// sum is the low 64 bits of the sum of the hashes of the node's entries.
	sum uint64
}

func lowBits(n [object.HashSize]byte) uint64 {
	return binary.BigEndian.Uint64(n[object.HashSize-sumSize:])
}

// newPreimage returns a buffer that holds a blank preamble, with room after it for any node's body.
func newPreimage() []byte { return make([]byte, preambleSize, preambleSize+MaxRootBytes) }

// hashNode fills in the preamble that precedes a node's body, and hashes both.
func hashNode(n node, sum uint64, preimage []byte) summary {
	preimage[0] = tagInner
	if n.isLeaf() {
		preimage[0] = tagLeaf
	}
	binary.BigEndian.PutUint64(preimage[1:], sum)
	return summary{sha256.Sum256(preimage), sum}
}

// appendPosition appends p as it is hashed, in a leaf or as a separator.
func appendPosition(dst []byte, p Position) []byte {
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(p.Key)))
	return binary.BigEndian.AppendUint64(append(dst, p.Key...), p.ID)
}

func appendEntry(dst []byte, p Position, hash object.Hash) []byte {
	return append(appendPosition(dst, p), hash[:]...)
}

// appendChildren begins an inner node's body. Its separator follows.
func appendChildren(dst []byte, left, right object.Hash) []byte {
	return append(append(dst, left[:]...), right[:]...)
}

// nodeTable holds the summary of every node of a tree, by number.
type nodeTable []byte

func nodeTableSize(entries uint64) uint64 { return (2*Leaves(entries) - 1) * summarySize }

func (t nodeTable) get(n node) summary {
	b := t[n.number()*summarySize:]
	return summary{object.Hash(b), binary.BigEndian.Uint64(b[object.HashSize:])}
}

func (t nodeTable) put(n node, s summary) {
	b := t[n.number()*summarySize:]
	binary.BigEndian.PutUint64(b[copy(b, s.hash[:]):], s.sum)
}
