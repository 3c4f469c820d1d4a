package ads_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// This file extends the reference with a naive totals tree, group prover and answer to a grouping.

func (r *reference) under(n *referenceNode) []referenceEntry {
	return r.entries[16*n.first : min(16*int(n.end), len(r.entries))]
}

// numbers returns the entries' values of a column that are not null, in ascending order.
func (r *reference) numbers(entries []referenceEntry, c object.Column) (numbers []object.Value) {
	for _, e := range entries {
		if v := r.subject.Index.Schema().Value(e.Object, c); !v.IsNull() {
			numbers = append(numbers, v)
		}
	}
	slices.SortFunc(numbers, object.Compare)
	return numbers
}

// naiveSum adds some numbers, and writes the sum with the least of their exponents.
func naiveSum(numbers []object.Value) (sum *big.Int, exponent int) {
	for i, v := range numbers {
		if _, e := v.Decimal(); i == 0 || e < exponent {
			exponent = e
		}
	}
	sum = new(big.Int)
	for _, v := range numbers {
		coefficient, e := v.Decimal()
		sum.Add(sum, coefficient.Mul(coefficient, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(e-exponent)), nil)))
	}
	return sum, exponent
}

// link is what a parent hashes of a child, and what a proof holds of a pruned node.
func (r *reference) link(n *referenceNode) []byte {
	b := r.totalsHash(n)
	for _, c := range r.subject.Index.Totals() {
		numbers := r.numbers(r.under(n), c)
		if b = append(b, varint(uint64(len(numbers)))...); len(numbers) == 0 {
			continue
		}
		sum, exponent := naiveSum(numbers)
		header := 2*len(sum.Bytes()) + max(-sum.Sign(), 0)
		b = slices.Concat(b, binary.AppendVarint(nil, int64(exponent)), varint(uint64(header)), sum.Bytes(),
			object.AppendKeyPart(nil, numbers[0]), object.AppendKeyPart(nil, numbers[len(numbers)-1]))
	}
	return b
}

func (r *reference) values(e referenceEntry) (b []byte) {
	for _, c := range r.subject.Index.Totals() {
		b = object.AppendKeyPart(b, r.subject.Index.Schema().Value(e.Object, c))
	}
	return b
}

func (r *reference) totalsHash(n *referenceNode) []byte {
	b := []byte{7}
	for _, e := range n.entries {
		b = slices.Concat(b, u16(len(e.Key)), e.Key, u64(e.ID), r.values(e))
	}
	if n.left != nil {
		b = slices.Concat([]byte{8}, r.link(n.left), r.link(n.right), u16(len(n.separator.Key)), n.separator.Key, u64(n.separator.ID))
	}
	hash := sha256.Sum256(b)
	return hash[:]
}

// totalsRoot is nil for an index without totals.
func (r *reference) totalsRoot() []byte {
	if r.subject.Index.TotalsCount() == 0 {
		return nil
	}
	return r.totalsHash(r.root)
}

// groupValues returns what an entry is grouped by. They come from its object, never from its key.
func (r *reference) groupValues(e referenceEntry, g ads.Grouping) (values []object.Value) {
	x := r.subject.Index
	for _, c := range x.Columns()[:g.Fields] {
		v := x.Schema().Value(e.Object, c)
		if v.Type() == object.TypeKeywords {
			v, _ = object.String(v.Keywords()[e.ordinal])
		} else if v.IsCut() {
			v = object.Value{}
		}
		values = append(values, v)
	}
	if g.Bucket != (ads.Bucket{}) {
		start, _ := naiveBucket(x.Schema().Value(e.Object, x.Columns()[g.Fields]), g.Bucket)
		values = append(values, start)
	}
	return values
}

// naiveBucket gives nulls for a null, and a null next for the last bucket.
func naiveBucket(v object.Value, b ads.Bucket) (start, next object.Value) {
	if v.IsNull() {
		return start, next
	}
	at := func(n int64) object.Value {
		t := time.Unix(time.Time{}.Unix()+n*int64(b.Seconds), 0)
		if b.Months > 0 {
			t = time.Date(1, time.Month(1+n*int64(b.Months)), 1, 0, 0, 0, 0, time.UTC)
		}
		value, _ := object.Time(t)
		return value
	}
	t := v.Time()
	if b.Months > 0 {
		n := int64(12*t.Year()+int(t.Month())-13) / int64(b.Months)
		return at(n), at(n + 1)
	}
	n := (t.Unix() - time.Time{}.Unix()) / int64(b.Seconds)
	return at(n), at(n + 1)
}

// groupRange returns the positions of an entry's group, and whether one of its strings is cut.
func (r *reference) groupRange(e referenceEntry, g ads.Grouping) (positions ads.Range, cut bool) {
	x := r.subject.Index
	var prefix []byte
	for _, c := range x.Columns()[:g.Fields] {
		if v := x.Schema().Value(e.Object, c); v.Type() == object.TypeKeywords {
			prefix = object.AppendKeywordPart(prefix, []byte(v.Keywords()[e.ordinal]))
		} else {
			prefix, cut = object.AppendKeyPart(prefix, v), cut || v.IsCut()
		}
	}
	if g.Bucket == (ads.Bucket{}) {
		return ads.PrefixRange(prefix), cut
	}
	start, next := naiveBucket(x.Schema().Value(e.Object, x.Columns()[g.Fields]), g.Bucket)
	positions = ads.PrefixRange(object.AppendKeyPart(bytes.Clone(prefix), start))
	if !next.IsNull() {
		positions.Stop = &ads.Position{Key: object.AppendKeyPart(prefix, next)}
	} else if !start.IsNull() {
		positions.Stop = ads.PrefixRange(prefix).Stop
	}
	return positions, cut
}

// groups is the plain answer to a grouping, as describeGroups spells it.
func (r *reference) groups(ranges []ads.Range, g ads.Grouping) []string {
	var (
		groups  []ads.Group
		members [][]referenceEntry
	)
	for _, e := range r.entries {
		if !holds(ranges, e.Position) {
			continue
		}
		if positions, cut := r.groupRange(e, g); len(groups) == 0 || positions.Start.Compare(groups[len(groups)-1].Range.Start) != 0 {
			groups, members = append(groups, ads.Group{Values: r.groupValues(e, g), Cut: cut, Range: positions}), append(members, nil)
		}
		members[len(members)-1] = append(members[len(members)-1], e)
	}
	for i := range groups {
		groups[i].Count = uint64(len(members[i]))
		if g.Fields == len(r.subject.Index.Columns()) {
			groups[i].FirstID = members[i][0].ID
		}
		for _, c := range r.subject.Index.Totals() {
			numbers := r.numbers(members[i], c)
			total := ads.Total{Count: uint64(len(numbers))}
			if total.Coefficient, total.Exponent = naiveSum(numbers); len(numbers) > 0 {
				total.Least, total.Greatest = numbers[0], numbers[len(numbers)-1]
			}
			if g.Totals {
				groups[i].Totals = append(groups[i].Totals, total)
			}
		}
	}
	return describeGroups(groups)
}

func describeGroups(groups []ads.Group) (lines []string) {
	for _, g := range groups {
		line := fmt.Sprintf("cut=%t count=%d first=%d from %x to %x", g.Cut, g.Count, g.FirstID, g.Range.Start, g.Range.Stop)
		for _, v := range g.Values {
			line += fmt.Sprintf(" %s %q", v.Type(), v)
		}
		for _, t := range g.Totals {
			line += fmt.Sprintf(" [%d %se%d %q %q]", t.Count, t.Coefficient, t.Exponent, t.Least, t.Greatest)
		}
		lines = append(lines, line)
	}
	return lines
}

// groupProver opens what a count does, and each node in a range that may hold a second group.
func (r *reference) groupProver(ranges []ads.Range, g ads.Grouping) *referenceProver {
	p := countProver(ranges)
	counts := p.opens
	p.opens = func(n *referenceNode, low, high ads.Position) bool {
		switch {
		case counts(n, low, high) || g.Totals && n == r.root:
			return true
		case !holds(ranges, low) || g.Fields == 0 && g.Bucket == ads.Bucket{}:
			return false
		case n.first == 0: // the least position is in no group
			return true
		}
		group, _ := r.groupRange(r.under(n)[0], g)
		return group.Stop != nil && comparePositions(*group.Stop, high) < 0
	}
	return p
}

// proveGroups returns the pieces of a group proof.
func (r *reference) proveGroups(p *referenceProver, g ads.Grouping) [][]byte {
	if !g.Totals {
		return r.prove(p)
	}
	p.subject, p.pieces, p.previous = r.subject, nil, nil
	r.totalsNode(p, r.root, ads.Position{}, ads.Position{Key: bytes.Repeat([]byte{0xFF}, 1000)})
	return append(p.pieces, r.root.hash())
}

func (r *reference) totalsNode(p *referenceProver, n *referenceNode, low, high ads.Position) {
	if !p.opens(n, low, high) {
		p.pieces = append(p.pieces, append([]byte{0}, r.link(n)...))
		return
	}
	p.pieces = append(p.pieces, []byte{1})
	for _, e := range n.entries {
		p.pieces = append(p.pieces, append(p.position(e.Position), r.values(e)...))
	}
	if n.left != nil {
		p.pieces = append(p.pieces, p.position(n.separator))
		r.totalsNode(p, n.left, low, n.separator)
		r.totalsNode(p, n.right, n.separator, high)
	}
}
