package ads

import (
	"errors"
	"math"
	"math/bits"
	"sort"

	"github.com/eveca/eveca/pkg/object"
)

// Page says how much of some ranges one proof may cover. The zero Page is all of them.
type Page struct {
	// MaxEntries and MaxBytes, if above zero, limit the entries and the proof's size. A
	// page holds at least one entry while any remain, even if that takes it past MaxBytes.
	MaxEntries, MaxBytes int
	// Descending takes the page from the end of the ranges.
	Descending bool
}

// Split returns the part of the ranges that a page with this cut covers, which is
// what to verify, and the rest. A nil cut covers everything. A cut that leaves either
// part empty is a *ProofError. So that paging ends, a client must also refuse a page
// that has a cut and no entries.
func (p Page) Split(ranges []Range, cut *Position) (covered, rest []Range, err error) {
	if cut == nil {
		return ranges, nil, nil
	}
	covered, rest = SplitRanges(ranges, *cut)
	if len(cut.Key) > object.MaxKeyBytes || len(covered) == 0 || len(rest) == 0 {
		return nil, nil, reject(StageCoverage, "the page's cut does not divide the ranges")
	}
	if p.Descending {
		return rest, covered, nil
	}
	return covered, rest, nil
}

// ProveRanges proves one page of the entries in the ranges, with their objects. It
// returns a cut if entries remain: see [Page.Split].
func (t *Tree) ProveRanges(ranges []Range, page Page) (proof []byte, cut *Position, err error) {
	return t.provePage(ranges, page, func(d draft) ([]byte, uint64, error) {
		p := t.newProver(newRangeRequest(d.ranges), t.guessBytes(d))
		p.limit = d.limit
		proof, err := p.prove()
		return proof, p.objects, err
	})
}

// guessBytes returns room for a draft's proof, which would otherwise be copied again and again as it grew.
// One object stands for all, and it may be far larger than the draft's.
func (t *Tree) guessBytes(d draft) int {
	const mostForEntry, mostToGuess = 2 * typicalEntryBytes, 4 << 20
	entryBytes := uint64(typicalEntryBytes)
	if d.entries > LeafSize {
		if e, err := t.layout.entry(nil, t.subject.Entries/2); err == nil { // the prover meets any fault again
			entryBytes = min(uint64(len(e.Object.Bytes()))+4, mostForEntry)
		}
	}
	expected := entryBytes*d.entries + typicalBoundsBytes*uint64(len(d.ranges))
	return int(min(expected+expected/8, mostToGuess, uint64(d.limit)))
}

// draft is a page that may turn out too long: some ranges, the number of entries in them, and the
// most bytes that their proof may take.
type draft struct {
	ranges  []Range
	entries uint64
	limit   int
}

// provePage proves ever smaller drafts until one fits. With errTooLong, prove says how many entries fitted.
func (t *Tree) provePage(ranges []Range, page Page, prove func(draft) (proof []byte, fitted uint64, err error)) ([]byte, *Position, error) {
	if err := CheckRanges(ranges); err != nil {
		return nil, nil, err
	}
	runs, err := t.runs(ranges)
	if err != nil {
		return nil, nil, err
	}
	count := runs.total()
	if page.MaxEntries > 0 {
		count = min(count, uint64(page.MaxEntries))
	}
	for {
		cut, err := t.cut(runs, count, page)
		if err != nil {
			return nil, nil, err
		}
		proof, fitted, err := prove(page.draft(ranges, cut, count))
		if !errors.Is(err, errTooLong) {
			return proof, cut, err
		}
		// Try again with somewhat fewer entries than fitted, to leave room for the nodes that follow them.
		count = max(1, min(count, fitted)*7/8)
	}
}

func (p Page) draft(ranges []Range, cut *Position, count uint64) draft {
	d := draft{ranges, count, math.MaxInt}
	if cut != nil {
		before, after := SplitRanges(ranges, *cut)
		d.ranges = before
		if p.Descending {
			d.ranges = after
		}
	}
	if p.MaxBytes > 0 && count > 1 {
		d.limit = p.MaxBytes
	}
	return d
}

// cut returns the position that divides a page of count entries from the others, if
// there are any.
func (t *Tree) cut(runs runs, count uint64, page Page) (*Position, error) {
	var cut *Position
	if total := runs.total(); count < total {
		if page.Descending {
			count = total - count
		}
		e, err := t.layout.entry(nil, runs.rank(count))
		if err != nil {
			return nil, err
		}
		cut = &e.Position
	}
	return cut, nil
}

// runs holds the ranks [from, to) of the entries in each of some ranges.
type runs []struct{ from, to uint64 }

func (r runs) total() (count uint64) {
	for _, run := range r {
		count += run.to - run.from
	}
	return count
}

// before counts the entries in the runs whose rank is below the given one.
func (r runs) before(rank uint64) (count uint64) {
	for _, run := range r {
		count += min(run.to, rank) - min(run.from, rank)
	}
	return count
}

// rank returns the rank in the tree of the nth entry in the runs.
func (r runs) rank(n uint64) uint64 {
	for n >= r[0].to-r[0].from {
		n -= r[0].to - r[0].from
		r = r[1:]
	}
	return r[0].from + n
}

func (t *Tree) runs(ranges []Range) (runs, error) {
	ends := make([]Position, 0, 2*len(ranges))
	for _, r := range ranges {
		ends = append(ends, r.Start, r.stop())
	}
	s := seeker{t, make([]byte, 0, object.MaxKeyBytes), make([]uint64, 0, len(ends))}
	if err := s.seek(0, 1<<bits.Len64(t.subject.Entries), ends); err != nil {
		return nil, err
	}
	found := make(runs, len(ranges))
	for i := range found {
		found[i].from, found[i].to = s.ranks[2*i], s.ranks[2*i+1]
	}
	return found, nil
}

// seeker finds the ranks of many positions in one descent, which reads no entry twice.
type seeker struct {
	tree  *Tree
	key   []byte
	ranks []uint64
}

// seek appends, for each of some ascending positions, the first rank from low up to high whose entry is not
// before it, or else high. It halves the tree as the tree's nodes do, so it reads the objects that the proof
// will need for its separators, and the proof finds them in the processor's cache.
func (s *seeker) seek(low, high uint64, positions []Position) error {
	if len(positions) == 0 || low == high {
		for range positions {
			s.ranks = append(s.ranks, low)
		}
		return nil
	}
	middle, split := (low+high)/2, len(positions)
	if middle < s.tree.subject.Entries {
		e, err := s.tree.layout.entry(s.key, middle)
		if err != nil {
			return err
		}
		split = sort.Search(len(positions), func(i int) bool { return e.before(positions[i]) })
	}
	if err := s.seek(low, middle, positions[:split]); err != nil {
		return err
	}
	return s.seek(middle+1, high, positions[split:])
}
