package ads

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// NoSlot is the Slot of a Fault that is a missing entry.
const NoSlot = -1

// Fault is a bad slot, or a true entry that is missing from an opened range.
type Fault struct {
	Leaf uint64
	Slot int
	// ID is the id in the entry.
	ID uint64
	// Reason is short, ASCII, and the same on every machine.
	Reason string
}

// Audit is what a valid proof for a token shows.
type Audit struct {
	// Bad lists every bad slot, in order. The token is passed only if there is none.
	Bad []Fault
	// Concentrated is set if at least half of the slots of some opened leaf are bad.
	Concentrated bool

	subject Subject
	opened  []openedLeaf
	// bodies holds the leaves' bodies for TrueDigest, if the token opens every leaf.
	bodies leafBodies
	// values holds what the totals tree needs of each entry, if the index has one too.
	values totalsEntries
}

// openedLeaf is what a scan needs to know of a leaf.
type openedLeaf struct {
	rank      uint64
	low, high Position
	good      [LeafSize]entryName
	goodCount int
}

// entryName identifies a true entry: its object's offset from the first id, and its keyword's ordinal.
type entryName struct{ offset, ordinal uint32 }

// VerifyToken checks a proof that opens exactly the given leaves, whose ranks ascend.
// It looks up at most one object for each of their slots, and hashes a large one once.
//
// A *ProofError means that this is no valid proof. Bad slots are not an error: the
// Audit lists them. Any other error is the caller's or comes from objects, and says
// nothing about the provider.
func VerifyToken(s Subject, digest object.Hash, leaves []uint64, proof []byte, objects Objects) (*Audit, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if err := tokenRequest(leaves).check(s); err != nil {
		return nil, err
	}
	if len(leaves) == 0 {
		return nil, fmt.Errorf("%w: a token opens at least one leaf", ErrRequest)
	}
	g := &tokenVisitor{
		tokenRequest: leaves, objects: objects,
		audit: &Audit{subject: s, opened: make([]openedLeaf, 0, len(leaves))},
	}
	g.prefetcher, _ = objects.(Prefetcher)
	g.keepsValues = s.hasTotals() && uint64(len(leaves)) == Leaves(s.Entries)
	v, err := open(s, digest, proof, g)
	if err != nil {
		return nil, err
	}
	if v.uncovered != nil {
		return nil, v.uncovered
	}
	return g.audit, nil
}

// TrueDigest returns the subject's true digest if the proof opened every leaf and
// no slot is bad: then the entries are the true ones, and it builds their trees. The
// proven digest still differs from it if a sum, a separator or a total was forged.
func (a *Audit) TrueDigest() (digest object.Hash, ok bool) {
	if len(a.bodies) == 0 || len(a.Bad) > 0 {
		return object.Hash{}, false
	}
	s := a.subject
	return s.digest(roots{newHasher(a.bodies, nil).hash(rootNode(s.Entries), 1).hash, hashTotals(s, a.values)}), true
}

// tokenVisitor checks each opened entry against the on-chain object that it names.
type tokenVisitor struct {
	tokenRequest
	objects Objects
	hashes  objectHashes
	audit   *Audit
	// prefetcher is objects if that takes hints, and ids is the buffer for them.
	prefetcher Prefetcher
	ids        [LeafSize]uint64
	// passed counts the drawn leaves that lie before the node being walked.
	passed int
	// keepsValues is set if the token opens every leaf of an index with totals.
	keepsValues bool
}

// opens gives the request's own answer without a search, because the walk meets nodes from left to right.
func (g *tokenVisitor) opens(n node, _ bounds) bool {
	leaves := g.tokenRequest
	for g.passed < len(leaves) && leaves[g.passed] < n.first {
		g.passed++
	}
	return g.passed < len(leaves) && leaves[g.passed] < n.end
}

// unwanted ends the walk at once, so that a leaf that was not drawn causes no lookups.
func (*tokenVisitor) unwanted(err *ProofError) error { return err }

func (*tokenVisitor) pruned(node, bounds) {}

// enterLeaf looks ahead for the ids of a leaf's short forms, so that their objects are fetched
// together and then hashed from the processor's cache. It checks nothing: entry reads them again.
func (g *tokenVisitor) enterLeaf(v *verifier, slots int) {
	if g.prefetcher == nil {
		return
	}
	ids, rest := g.ids[:0], v.rest
	for range slots {
		form, size := binary.Uvarint(rest)
		if size <= 0 || form < formShort {
			break
		}
		ids, rest = append(ids, v.first+form-formShort), rest[size:]
		if v.hasKeywords {
			_, size = binary.Uvarint(rest)
			rest = rest[max(size, 0):]
		}
	}
	g.prefetcher.Prefetch(ids)
}

func (g *tokenVisitor) entry(v *verifier, form uint64, s *slot) error {
	switch {
	case form == formLong:
		return g.longForm(v, s)
	case form == formWhole:
		v.fail("a token's proof has a whole object")
	case form-formShort >= v.subject.End-v.subject.First:
		v.fail("a short form names an id outside the checkpoint")
	default:
		s.ID, s.ordinal = v.subject.First+form-formShort, v.ordinal()
		return g.shortForm(v, s)
	}
	return nil
}

func (g *tokenVisitor) shortForm(v *verifier, s *slot) error {
	o, err := g.objects.Object(s.ID)
	if err != nil {
		return err
	}
	s.hash = g.hashes.of(v.subject, s.ID, o)
	v.deriveKey(s, o)
	if g.keepsValues {
		g.audit.values = append(g.audit.values, totalsEntry{appendPosition(nil, s.Position), v.subject.Index.AppendTotals(nil, o)})
	}
	return nil
}

// longForm reads an entry in long form, which a token's proof may use only for a false entry,
// and finds what is false about it.
func (g *tokenVisitor) longForm(v *verifier, s *slot) error {
	if v.longForm(s); v.err != nil || !v.subject.hasID(s.ID) {
		return nil
	}
	o, err := g.objects.Object(s.ID)
	if err != nil {
		return err
	}
	switch {
	case s.hash != g.hashes.of(v.subject, s.ID, o):
		s.fault = reasonHash
	case !hasKey(v.subject.Index, o, s.Key):
		s.fault = reasonKey
	default:
		v.fail("a true entry is not in short form")
	}
	return nil
}

// hasKey reports whether key is that of one of an object's entries. It builds one key,
// not one for each keyword.
func hasKey(x *object.Index, o object.Object, key []byte) bool {
	var buf [object.MaxKeyBytes]byte
	rest, ok := bytes.CutPrefix(key, x.AppendKeyHead(buf[:0], o))
	field, hasKeywords := x.KeywordsColumn()
	if !ok || !hasKeywords {
		return ok && len(rest) == 0
	}
	part, ok := bytes.CutSuffix(rest, x.AppendKeyTail(buf[:0], o))
	if !ok || len(part) < 2 {
		return false
	}
	wanted := slices.Clone(part[1 : len(part)-1])
	for i := range wanted {
		wanted[i]--
	}
	for word := range o.Keywords(field) {
		if bytes.Equal(word, wanted) {
			return bytes.Equal(object.AppendKeywordPart(buf[:0], word), part)
		}
	}
	return false
}

func (g *tokenVisitor) leaf(_ *verifier, n node, b bounds, slots []slot, body []byte) {
	a := g.audit
	leaf := openedLeaf{rank: n.first, low: b.low, high: b.high}
	var sum uint64
	for i := range slots {
		s := &slots[i]
		if s.fault != "" {
			a.Bad = append(a.Bad, Fault{n.first, i, s.ID, s.fault})
			continue
		}
		leaf.good[leaf.goodCount] = entryName{uint32(s.ID - a.subject.First), uint32(s.ordinal)}
		leaf.goodCount++
		sum += lowBits(s.hash)
	}
	if bad := len(slots) - leaf.goodCount; bad > 0 && 2*bad >= len(slots) {
		a.Concentrated = true
	}
	a.opened = append(a.opened, leaf)
	if uint64(len(g.tokenRequest)) == Leaves(a.subject.Entries) {
		a.bodies = append(a.bodies, leafBody{slices.Clone(body), sum})
	}
}

// leafBodies is the content of a tree whose every leaf was opened.
type leafBodies []leafBody

type leafBody struct {
	body []byte
	sum  uint64
}

func (l leafBodies) appendLeaf(dst []byte, leaf node) ([]byte, uint64) {
	return append(dst, l[leaf.first].body...), l[leaf.first].sum
}

func (l leafBodies) appendFirst(dst []byte, n node) []byte {
	body := l[n.first].body
	return append(dst, body[:keyLengthSize+binary.BigEndian.Uint16(body)+idSize]...)
}
