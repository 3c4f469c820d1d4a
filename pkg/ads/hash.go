package ads

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/eveca/eveca/pkg/object"
)

// Everything that is hashed starts with a tag, so that one kind of hash cannot pass for
// another. Package object uses 0 and 1, and package sampling 5 and 6.
const (
	tagLeaf         = 0x02
	tagInner        = 0x03
	tagDigest       = 0x04
	tagTotalsLeaf   = 0x07
	tagTotalsInner  = 0x08
	tagTotalsDigest = 0x09
)

const (
	keyLengthSize = 2
	idSize        = 8
	sumSize       = 8
	// preambleSize is what precedes a node's body in its hash: the tag and the sum.
	preambleSize = 1 + sumSize
	summarySize  = object.HashSize + sumSize
)

// MaxRootBytes is the longest Root.Body: a full leaf with the longest keys, and the hash of a totals tree.
const MaxRootBytes = LeafSize*(keyLengthSize+object.MaxKeyBytes+idSize+object.HashSize) + object.HashSize

// Root is the root node of a tree, as a commitment publishes it.
type Root struct {
	Entries uint64
	// Sum is the sum of the hashes of all entries.
	Sum object.Sum
	// Body is the node's body. In an index with totals, the hash of the totals tree follows it.
	Body []byte
}

// Digest returns the digest of the subject's tree with this root. It hashes the subject's
// entry count, not root.Entries. The caller must check root.Entries and root.Sum against the chain's.
func (s Subject) Digest(root Root) object.Hash {
	body, totals := s.splitRoot(root.Body)
	preimage := append(make([]byte, preambleSize, preambleSize+len(body)), body...)
	return s.digest(roots{hashNode(rootNode(s.Entries), lowBits(root.Sum), preimage).hash, totals})
}

// splitRoot divides a Root.Body into the node's body and the hash of the totals tree.
func (s Subject) splitRoot(body []byte) (node []byte, totals object.Hash) {
	if !s.hasTotals() {
		return body, totals
	}
	end := max(len(body)-object.HashSize, 0)
	copy(totals[:], body[end:])
	return body[:end], totals
}

// appendTotalsRoot appends the hash of the totals tree, if the index has one.
func (s Subject) appendTotalsRoot(dst []byte, totals object.Hash) []byte {
	if !s.hasTotals() {
		return dst
	}
	return append(dst, totals[:]...)
}

// roots holds the hashes that a digest binds: that of the tree of entries and, in an index with
// totals, that of the totals tree.
type roots struct{ entries, totals object.Hash }

func (s Subject) digest(r roots) object.Hash {
	dataset := s.Index.Schema().Dataset()
	b := append(make([]byte, 0, 200), tagDigest, byte(len(dataset)))
	b = appendColumns(append(b, dataset...), s.Index.Columns())
	if s.hasTotals() {
		b[0] = tagTotalsDigest
		b = appendColumns(b, s.Index.Totals())
	}
	for _, n := range [...]uint64{s.First, s.End, s.Entries} {
		b = binary.BigEndian.AppendUint64(b, n)
	}
	return sha256.Sum256(s.appendTotalsRoot(append(b, r.entries[:]...), r.totals))
}

func appendColumns(dst []byte, columns []object.Column) []byte {
	dst = append(dst, byte(len(columns)))
	for _, c := range columns {
		dst = binary.BigEndian.AppendUint16(dst, uint16(c))
	}
	return dst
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

// objectHashes hashes each large object only once for a proof, however many of its entries are opened.
type objectHashes map[uint64]object.Hash

func (h *objectHashes) of(s Subject, id uint64, o object.Object) object.Hash {
	const cachedObjectBytes = 512
	if len(o.Bytes()) <= cachedObjectBytes {
		return s.Index.Schema().Hash(o)
	}
	hash, ok := (*h)[id]
	if !ok {
		if *h == nil {
			*h = objectHashes{}
		}
		hash = s.Index.Schema().Hash(o)
		(*h)[id] = hash
	}
	return hash
}
