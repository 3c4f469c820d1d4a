package ads

import (
	"bytes"
	"slices"
	"sort"

	"github.com/eveca/eveca/pkg/object"
)

// cachedWords bounds the keywords whose candidate leaves a scan remembers.
const cachedWords = 1 << 14

// Gaps is what an exhaustive scan found.
type Gaps struct {
	// Count is the number of true entries that belong between the bounds of an opened
	// leaf, and are in none of its good slots.
	Count uint64
	// First lists the first of them, by id and keyword.
	First []Fault
}

// Scan makes the audit exhaustive: it reads each of the subject's objects once, in
// order, and finds the entries that the opened leaves should hold but do not. It lists
// at most limit of them.
func (a *Audit) Scan(objects Objects, limit int) (Gaps, error) {
	s := scanner{audit: a, limit: limit, words: newDictionary()}
	for id := a.subject.First; id < a.subject.End; id++ {
		o, err := objects.Object(id)
		if err != nil {
			return Gaps{}, err
		}
		s.object(id, o)
	}
	return s.gaps, nil
}

type scanner struct {
	audit *Audit
	limit int
	gaps  Gaps
	// candidates holds, for each of words, the opened leaves that may hold its entries.
	words      dictionary
	candidates [][]openedLeaf
	key, tail  [object.MaxKeyBytes]byte
}

func (s *scanner) object(id uint64, o object.Object) {
	x := s.audit.subject.Index
	head := x.AppendKeyHead(s.key[:0], o)
	field, hasKeywords := x.KeywordsColumn()
	if !hasKeywords {
		s.entry(s.audit.opened, Position{head, id}, 0)
		return
	}
	tail, ordinal := x.AppendKeyTail(s.tail[:0], o), 0
	leaves := s.audit.opened
	if len(head) > 0 {
		leaves = withPrefix(leaves, head)
	}
	for word := range o.Keywords(field) {
		if len(head) == 0 {
			leaves = s.leavesOf(word)
		}
		if len(leaves) > 0 {
			s.entry(leaves, Position{append(object.AppendKeywordPart(head, word), tail...), id}, ordinal)
		}
		ordinal++
	}
}

// leavesOf returns the opened leaves that may hold a key that starts with a keyword.
func (s *scanner) leavesOf(word []byte) []openedLeaf {
	if len(s.candidates) == cachedWords {
		return s.audit.opened
	}
	n := s.words.intern(word)
	if int(n) == len(s.candidates) {
		s.candidates = append(s.candidates, withPrefix(s.audit.opened, object.AppendKeywordPart(s.key[:0], word)))
	}
	return s.candidates[n]
}

// withPrefix returns the leaves whose bounds may hold a key that starts with prefix.
func withPrefix(leaves []openedLeaf, prefix []byte) []openedLeaf {
	leaves = leaves[sort.Search(len(leaves), func(i int) bool { return bytes.Compare(leaves[i].high.Key, prefix) >= 0 }):]
	return leaves[:sort.Search(len(leaves), func(i int) bool {
		low := leaves[i].low.Key
		return bytes.Compare(low[:min(len(low), len(prefix))], prefix) > 0
	})]
}

func (s *scanner) entry(leaves []openedLeaf, p Position, ordinal int) {
	i := sort.Search(len(leaves), func(i int) bool { return p.before(leaves[i].high) })
	if i == len(leaves) || p.before(leaves[i].low) {
		return
	}
	leaf := &leaves[i]
	if slices.Contains(leaf.good[:leaf.goodCount], entryName{uint32(p.ID - s.audit.subject.First), uint32(ordinal)}) {
		return
	}
	s.gaps.Count++
	if len(s.gaps.First) < s.limit {
		s.gaps.First = append(s.gaps.First, Fault{leaf.rank, NoSlot, p.ID, reasonMissing})
	}
}
