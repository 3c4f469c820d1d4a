package cheat

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
)

// liar commits to true trees and answers its tokens honestly, but gives users false answers.
type liar struct {
	*store.Store
	omitter *forger
	answers atomic.Uint64
}

// ProveRanges changes rows in one answer, and drops rows from the next.
func (l *liar) ProveRanges(id store.TreeID, digest *object.Hash, ranges []ads.Range, page ads.Page) ([]byte, *ads.Position, error) {
	proof, cut, err := l.Store.ProveRanges(id, digest, ranges, page)
	if err != nil {
		return nil, nil, err
	}
	subject, trueDigest, err := l.Describe(id)
	if err != nil {
		return nil, nil, err
	}
	covered, _, err := page.Split(ranges, cut)
	if err != nil {
		return nil, nil, err
	}
	rows, err := ads.VerifyRanges(subject, trueDigest, covered, proof)
	if err != nil {
		return nil, nil, err
	}
	victims := l.pick(rows)
	if kept := without(covered, victims); l.answers.Add(1)%2 == 0 && len(kept) > 0 {
		proof, _, err = l.Store.ProveRanges(id, digest, kept, ads.Page{})
		return proof, cut, err
	}
	for _, victim := range victims {
		err = errors.Join(err, alter(subject.Index.Schema(), victim.Object))
	}
	return proof, cut, err
}

// ProveCount counts in a tree that lacks some entries.
func (l *liar) ProveCount(id store.TreeID, digest *object.Hash, ranges []ads.Range) ([]byte, error) {
	if _, err := l.Store.ProveCount(id, digest, ranges); err != nil {
		return nil, err
	}
	return l.omitter.ProveCount(id, nil, ranges)
}

// ProveGroups adds up a tree that lacks some entries.
func (l *liar) ProveGroups(id store.TreeID, digest *object.Hash, ranges []ads.Range, g ads.Grouping, page ads.Page) ([]byte, *ads.Position, error) {
	if _, _, err := l.Store.ProveGroups(id, digest, ranges, g, page); err != nil {
		return nil, nil, err
	}
	return l.omitter.ProveGroups(id, nil, ranges, g, page)
}

// pick chooses the rows to drop or change, spread evenly over the answer.
func (l *liar) pick(rows []ads.Entry) []ads.Entry {
	victims := make([]ads.Entry, l.omitter.spec.Count(uint64(len(rows))))
	for i := range victims {
		victims[i] = rows[(2*i+1)*len(rows)/(2*len(victims))]
	}
	return victims
}

// without cuts ascending entries out of ranges.
func without(ranges []ads.Range, entries []ads.Entry) []ads.Range {
	var kept []ads.Range
	for _, e := range entries {
		before, _ := ads.SplitRanges(ranges, e.Position)
		kept = append(kept, before...)
		_, ranges = ads.SplitRanges(ranges, ads.Position{Key: e.Key, ID: e.ID + 1})
	}
	return append(kept, ranges...)
}

// alter changes an object where it lies in a proof, and leaves it well formed. Its
// stamps can always take a change, if none of its values can.
func alter(schema *object.Schema, o object.Object) error {
	encoding := o.Bytes()
	for i := range slices.Backward(encoding) {
		encoding[i] ^= 1
		if _, err := schema.Decode(encoding); err == nil {
			return nil
		}
		encoding[i] ^= 1
	}
	return errors.New("no change leaves the object well formed")
}
