package client

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/query"
)

// groupFact is a saved page of the groups in some ranges of a tree. Groups, unlike entries,
// cannot be taken from a proof of other ranges, so a record names the very request that it answers.
type groupFact struct {
	treeFact
	grouping ads.Grouping
	cut      *ads.Position
}

// groupLabel is a request for groups, as a record spells it.
type groupLabel struct{ ranges, grouping string }

// groupFacts holds the records of one tree. A request that was asked twice may have been cut at two places.
type groupFacts map[groupLabel][]*groupFact

// encodeGrouping writes the number of fields (1 byte), the bucket's seconds and months (4 each), and 1 for totals or else 0.
func encodeGrouping(g ads.Grouping) []byte {
	field := binary.BigEndian.AppendUint32([]byte{byte(g.Fields)}, g.Bucket.Seconds)
	field = binary.BigEndian.AppendUint32(field, g.Bucket.Months)
	if g.Totals {
		return append(field, 1)
	}
	return append(field, 0)
}

func decodeGrouping(field []byte) (ads.Grouping, bool) {
	if len(field) != 10 || field[9] > 1 {
		return ads.Grouping{}, false
	}
	bucket := ads.Bucket{Seconds: binary.BigEndian.Uint32(field[1:]), Months: binary.BigEndian.Uint32(field[5:])}
	return ads.Grouping{Fields: int(field[0]), Bucket: bucket, Totals: field[9] == 1}, true
}

// encodeCut writes a position as encodeRanges does, and no cut as nothing.
func encodeCut(cut *ads.Position) []byte {
	if cut == nil {
		return nil
	}
	return encodeRanges([]ads.Range{{Start: *cut}})
}

func decodeCut(field []byte) (*ads.Position, bool) {
	ranges, ok := decodeRanges(field)
	if !ok {
		return nil, len(field) == 0
	}
	return &ranges[0].Start, ranges[0].Stop == nil
}

func (r *recorder) groups(ctx context.Context, tree acceptedTree, request query.GroupRequest) (provenGroups, error) {
	page, err := r.from.groups(ctx, tree, request)
	if err != nil {
		return page, err
	}
	return page, r.writer.writeGroups(tree, request, providers.Answer{Proof: page.proof, Cut: page.Cut})
}

func (w *proofWriter) writeGroups(tree acceptedTree, request query.GroupRequest, answer providers.Answer) error {
	name := nameOf(tree)
	subject := [][]byte{[]byte(name.dataset), []byte(name.numbers), encodeRanges(request.Ranges), encodeGrouping(request.Grouping), encodeCut(answer.Cut)}
	return w.writeOnce(prooffile.Groups, subject, answer.Proof)
}

func (p *factProof) addGroups(record prooffile.Record, offset int64) error {
	fields := record.Fields
	tree, label := treeName{string(fields[0]), string(fields[1])}, groupLabel{string(fields[2]), string(fields[3])}
	ranges, validRanges := decodeRanges(fields[2])
	grouping, validGrouping := decodeGrouping(fields[3])
	cut, validCut := decodeCut(fields[4])
	subject := treeLabel{record.Kind, tree, fmt.Sprintf("%x", fields[2:5])}
	switch {
	case !validRanges || !validGrouping || !validCut || len(tree.numbers) != treeNumbersBytes:
		return misshapen(record)
	case p.labels[subject] != nil:
		return repeated(record)
	case p.groupPages[tree] == nil:
		p.groupPages[tree] = groupFacts{}
	}
	f := &groupFact{treeFact{fact{offset: offset}, ranges}, grouping, cut}
	p.labels[subject], p.groupPages[tree][label] = &f.treeFact, append(p.groupPages[tree][label], f)
	return nil
}

// groups answers from the records of a request in the order in which they were written.
func (p *factProof) groups(_ context.Context, tree acceptedTree, request query.GroupRequest) (provenGroups, error) {
	facts := p.groupPages[nameOf(tree)][groupLabel{string(encodeRanges(request.Ranges)), string(encodeGrouping(request.Grouping))}]
	if len(facts) == 0 {
		return provenGroups{}, errNotInProof
	}
	next := max(slices.IndexFunc(facts, func(f *groupFact) bool { return !f.used }), 0)
	return p.verifyGroups(tree, facts[next])
}

func (p *factProof) verifyGroups(tree acceptedTree, f *groupFact) (provenGroups, error) {
	record, err := p.read(&f.fact)
	if err != nil {
		return provenGroups{}, err
	}
	page, err := tree.verifyGroups(f.ranges, f.grouping, providers.Answer{Proof: record.Fields[5], Cut: f.cut})
	return page, falseRecord(record, err)
}

func (p *factProof) checkUnusedGroups(ctx context.Context, tree acceptedTree) error {
	for _, facts := range p.groupPages[nameOf(tree)] {
		for _, f := range facts {
			if f.used {
				continue
			}
			if _, err := p.verifyGroups(tree, f); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
		}
	}
	return nil
}
