package ads_test

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math/big"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// reference is a naive tree and prover that follow docs/formats.md and share no code
// with the package. Tests change it freely, to make trees and proofs that the real
// prover would not.
type reference struct {
	subject ads.Subject
	entries []referenceEntry
	root    *referenceNode
}

type referenceEntry struct {
	ads.Entry
	hash    object.Hash
	ordinal int
	// forged entries have no short form.
	forged bool
}

type referenceNode struct {
	// first and end are the ranks of the leaves below.
	first, end  uint64
	sum         object.Sum
	entries     []referenceEntry
	left, right *referenceNode
	separator   ads.Position
}

func comparePositions(a, b ads.Position) int {
	return cmp.Or(bytes.Compare(a.Key, b.Key), cmp.Compare(a.ID, b.ID))
}

func newReference(s ads.Subject, objects []object.Object) *reference {
	r := &reference{subject: s}
	for _, o := range objects {
		ordinal := 0
		for key := range s.Index.Keys(o) {
			entry := ads.Entry{Position: ads.Position{Key: slices.Clone(key), ID: o.ID()}, Object: o}
			r.entries = append(r.entries, referenceEntry{Entry: entry, hash: s.Index.Schema().Hash(o), ordinal: ordinal})
			ordinal++
		}
	}
	slices.SortFunc(r.entries, func(a, b referenceEntry) int { return comparePositions(a.Position, b.Position) })
	r.grow()
	return r
}

// grow makes the nodes from the entries, bottom up: neighbours pair off, and an odd
// one out moves up a level.
func (r *reference) grow() {
	var level []*referenceNode
	for entries := range slices.Chunk(r.entries, 16) {
		leaf := &referenceNode{first: uint64(len(level)), end: uint64(len(level)) + 1, entries: entries}
		leaf.sum = sumOf(entries)
		level = append(level, leaf)
	}
	if len(level) == 0 {
		level = []*referenceNode{{end: 1}}
	}
	for len(level) > 1 {
		var parents []*referenceNode
		for pair := range slices.Chunk(level, 2) {
			n := pair[0]
			if len(pair) == 2 {
				n = &referenceNode{first: n.first, end: pair[1].end, left: n, right: pair[1], separator: r.entries[16*n.end].Position}
				n.sum = sumOf(r.entries[16*n.first : min(16*int(n.end), len(r.entries))])
			}
			parents = append(parents, n)
		}
		level = parents
	}
	r.root = level[0]
}

func sumOf(entries []referenceEntry) (sum object.Sum) {
	total := new(big.Int)
	for _, e := range entries {
		total.Add(total, new(big.Int).SetBytes(e.hash[:]))
	}
	total.Mod(total, new(big.Int).Lsh(big.NewInt(1), 256)).FillBytes(sum[:])
	return sum
}

// walk returns the nodes from n down, in pre-order.
func (n *referenceNode) walk() []*referenceNode {
	if n.left == nil {
		return []*referenceNode{n}
	}
	return slices.Concat([]*referenceNode{n}, n.left.walk(), n.right.walk())
}

func u16(n int) []byte    { return []byte{byte(n >> 8), byte(n)} }
func u64(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

func varint(n uint64) []byte { return binary.AppendUvarint(nil, n) }

func (n *referenceNode) body() (body []byte) {
	if n.left != nil {
		return slices.Concat(n.left.hash(), n.right.hash(), u16(len(n.separator.Key)), n.separator.Key, u64(n.separator.ID))
	}
	for _, e := range n.entries {
		body = append(body, slices.Concat(u16(len(e.Key)), e.Key, u64(e.ID), e.hash[:])...)
	}
	return body
}

func (n *referenceNode) hash() []byte {
	tag := byte(2)
	if n.left != nil {
		tag = 3
	}
	hash := sha256.Sum256(slices.Concat([]byte{tag}, n.sum[24:], n.body()))
	return hash[:]
}

func (r *reference) digest() object.Hash {
	s := r.subject
	name, columns := s.Index.Schema().Dataset(), s.Index.Columns()
	b := slices.Concat([]byte{4, byte(len(name))}, []byte(name), []byte{byte(len(columns))})
	for _, c := range columns {
		b = append(b, u16(int(c))...)
	}
	if totals := s.Index.Totals(); len(totals) > 0 {
		b = append(b, byte(len(totals)))
		b[0] = 9
		for _, c := range totals {
			b = append(b, u16(int(c))...)
		}
	}
	return sha256.Sum256(slices.Concat(b, u64(s.First), u64(s.End), u64(s.Entries), r.root.hash(), r.totalsRoot()))
}

func holds(ranges []ads.Range, p ads.Position) bool {
	return slices.ContainsFunc(ranges, func(r ads.Range) bool {
		return comparePositions(r.Start, p) <= 0 && (r.Stop == nil || comparePositions(p, *r.Stop) < 0)
	})
}

// filter is the plain answer to a query.
func (r *reference) filter(ranges []ads.Range) []ads.Entry {
	found := []ads.Entry{}
	for _, e := range r.entries {
		if holds(ranges, e.Position) {
			found = append(found, e.Entry)
		}
	}
	return found
}

type form int

const (
	long form = iota
	whole
	short
)

// referenceProver writes a proof as pieces: a pruned node, the start of an opened
// one, a separator or an entry.
type referenceProver struct {
	subject  ads.Subject
	opens    func(n *referenceNode, low, high ads.Position) bool
	form     func(e referenceEntry) form
	pieces   [][]byte
	previous []byte
}

func (r *reference) prove(p *referenceProver) [][]byte {
	p.subject, p.pieces, p.previous = r.subject, nil, nil
	p.node(r.root, ads.Position{}, ads.Position{Key: bytes.Repeat([]byte{0xFF}, 1000)})
	if root := r.totalsRoot(); root != nil {
		p.pieces = append(p.pieces, root)
	}
	return p.pieces
}

func (r *reference) proof(p *referenceProver) []byte { return slices.Concat(r.prove(p)...) }

func (p *referenceProver) node(n *referenceNode, low, high ads.Position) {
	if !p.opens(n, low, high) {
		p.pieces = append(p.pieces, append([]byte{0}, n.hash()...))
		return
	}
	p.pieces = append(p.pieces, append([]byte{1}, n.sum[24:]...))
	for _, e := range n.entries {
		p.pieces = append(p.pieces, p.entry(e))
	}
	if n.left != nil {
		p.pieces = append(p.pieces, p.position(n.separator))
		three := []ads.Position{low, n.separator, high}
		slices.SortFunc(three, comparePositions)
		p.node(n.left, low, three[1])
		p.node(n.right, three[1], high)
	}
}

func (p *referenceProver) entry(e referenceEntry) []byte {
	var ordinal []byte
	if _, ok := p.subject.Index.KeywordsColumn(); ok {
		ordinal = varint(uint64(e.ordinal))
	}
	switch p.form(e) {
	case short:
		return slices.Concat(varint(2+e.ID-p.subject.First), ordinal)
	case whole:
		return slices.Concat(varint(1), varint(uint64(len(e.Object.Bytes()))), e.Object.Bytes(), ordinal)
	default:
		return slices.Concat(varint(0), p.position(e.Position), e.hash[:])
	}
}

func (p *referenceProver) position(at ads.Position) []byte {
	shared := len(at.Key)
	for !bytes.HasPrefix(p.previous, at.Key[:shared]) {
		shared--
	}
	p.previous = at.Key
	return slices.Concat(varint(uint64(shared)), varint(uint64(len(at.Key)-shared)), at.Key[shared:], varint(at.ID-p.subject.First))
}

func tokenProver(leaves []uint64) *referenceProver {
	return &referenceProver{
		opens: func(n *referenceNode, _, _ ads.Position) bool {
			return slices.ContainsFunc(leaves, func(leaf uint64) bool { return n.first <= leaf && leaf < n.end })
		},
		form: func(e referenceEntry) form {
			if e.forged {
				return long
			}
			return short
		},
	}
}

func rangeProver(ranges []ads.Range) *referenceProver {
	return &referenceProver{
		opens: func(_ *referenceNode, low, high ads.Position) bool {
			return slices.ContainsFunc(ranges, func(r ads.Range) bool {
				return comparePositions(r.Start, high) < 0 && (r.Stop == nil || comparePositions(low, *r.Stop) < 0)
			})
		},
		form: func(e referenceEntry) form {
			if holds(ranges, e.Position) && !e.forged {
				return whole
			}
			return long
		},
	}
}

func countProver(ranges []ads.Range) *referenceProver {
	return &referenceProver{
		opens: func(_ *referenceNode, low, high ads.Position) bool {
			inside := func(p ads.Position) bool { return comparePositions(low, p) < 0 && comparePositions(p, high) < 0 }
			return slices.ContainsFunc(ranges, func(r ads.Range) bool { return inside(r.Start) || r.Stop != nil && inside(*r.Stop) })
		},
		form: func(referenceEntry) form { return long },
	}
}
