package client

import (
	"cmp"
	"context"
	"io"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/providers"
)

// factProof is evidence from a saved proof. Each record says what it is evidence
// of, so any planner can use it. That label only helps to find the record: the record is
// verified when it is used, against the chain's own digest or hash for what was asked.
//
// Only the labels are held in memory. A record is read again from the file when it is needed.
type factProof struct {
	file   io.ReaderAt
	states map[chainstate.Key]*fact
	// pages, counts and groupPages hold the records of each tree, and labels what all of them are evidence of.
	pages, counts map[treeName][]*treeFact
	groupPages    map[treeName]groupFacts
	labels        map[treeLabel]*treeFact
	runs          map[string]*objectFacts
	// starts holds each dataset's claimed running hashes, by ascending id.
	starts map[string][]startFact
}

// fact is one record of the file.
type fact struct {
	offset int64
	// used is set once the record has been handed over to be verified.
	used bool
}

// treeFact is a proof of the entries in some ranges of a tree, or of their number.
type treeFact struct {
	fact
	ranges []ads.Range
}

type treeLabel struct {
	kind   prooffile.Kind
	tree   treeName
	ranges string
}

// readFacts reads the labels of the records that follow the header. It refuses a repeated fact.
func readFacts(ctx context.Context, in proofReader, file io.ReaderAt) (*factProof, error) {
	p := &factProof{
		file: file, states: map[chainstate.Key]*fact{}, runs: map[string]*objectFacts{}, starts: map[string][]startFact{},
		pages: map[treeName][]*treeFact{}, counts: map[treeName][]*treeFact{}, groupPages: map[treeName]groupFacts{}, labels: map[treeLabel]*treeFact{},
	}
	for ctx.Err() == nil {
		offset := in.Offset()
		record, err := in.Next()
		switch fields := len(record.Fields); {
		case err != nil:
			err = readError(err)
		case record.Kind == prooffile.End && fields == 0:
			return p, p.sortStarts()
		case record.Kind == prooffile.State && fields == 5:
			err = p.addState(record, offset)
		case (record.Kind == prooffile.Tree || record.Kind == prooffile.Count) && fields == 4:
			err = p.addTree(record, offset)
		case record.Kind == prooffile.Groups && fields == 6 && in.Version > 2:
			err = p.addGroups(record, offset)
		case record.Kind == prooffile.Objects && fields > 2 && len(record.Fields[1]) == 8:
			err = p.addObjects(record, offset)
		case record.Kind == prooffile.RunningHash && fields == 3 && in.Version >= 3:
			err = p.addStart(record)
		default:
			err = misplaced(record)
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

func repeated(record prooffile.Record) error {
	return malformed("a record %q repeats what another is evidence of", record.Kind)
}

func (p *factProof) addState(record prooffile.Record, offset int64) error {
	key := chainstate.Key{Store: string(record.Fields[0]), Bytes: string(record.Fields[1])}
	if p.hasState(key) {
		return repeated(record)
	}
	p.states[key] = &fact{offset: offset}
	return nil
}

func (p *factProof) addTree(record prooffile.Record, offset int64) error {
	label := treeLabel{record.Kind, treeName{string(record.Fields[0]), string(record.Fields[1])}, string(record.Fields[2])}
	ranges, ok := decodeRanges(record.Fields[2])
	switch {
	case !ok || len(label.tree.numbers) != treeNumbersBytes:
		return misshapen(record)
	case p.labels[label] != nil:
		return repeated(record)
	}
	f, byTree := &treeFact{fact{offset: offset}, ranges}, p.pages
	if record.Kind == prooffile.Count {
		byTree = p.counts
	}
	p.labels[label], byTree[label.tree] = f, append(byTree[label.tree], f)
	return nil
}

func (p *factProof) read(f *fact) (prooffile.Record, error) {
	f.used = true
	return prooffile.ReadAt(p.file, f.offset)
}

func (*factProof) origin() string { return savedProof }

func (*factProof) announce([]providers.Question) {}

func (p *factProof) hasState(key chainstate.Key) bool { return p.states[key] != nil }

// hasSampledTree reports whether the file holds a proof under a sampled digest that its query may use.
// If it holds none, the answer cannot rest on one, whatever assurance its writer asked for.
func (p *factProof) hasSampledTree(s *snapshot) bool {
	for tree, digest := range s.digests {
		if name := nameOf(s.accepted(tree)); !digest.Exact && len(p.pages[name])+len(p.counts[name])+len(p.groupPages[name]) > 0 {
			return true
		}
	}
	return false
}

func (p *factProof) state(_ context.Context, keys []chainstate.Key) ([]stateClaim, error) {
	claims := make([]stateClaim, len(keys))
	for i, key := range keys {
		if !p.hasState(key) {
			return nil, malformed("it lacks key %q of store %s, which its query needs", key.Bytes, key.Store)
		}
		record, err := p.read(p.states[key])
		if err != nil {
			return nil, err
		}
		claims[i] = claimOf(record.Fields[2:])
	}
	return claims, nil
}

// count uses the record of these ranges. Failing that it tries the tree's other count proofs,
// since one proves the count of any ranges whose ends lie in the same leaves as its own.
func (p *factProof) count(ctx context.Context, tree acceptedTree, ranges []ads.Range) (provenCount, error) {
	if f := p.labels[treeLabel{prooffile.Count, nameOf(tree), string(encodeRanges(ranges))}]; f != nil {
		return p.verifyCount(tree, f)
	}
	for _, f := range p.counts[nameOf(tree)] {
		record, err := prooffile.ReadAt(p.file, f.offset)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return provenCount{}, err
		}
		if count, err := tree.verifyCount(ranges, record.Fields[3]); err == nil {
			return count, nil
		}
	}
	return provenCount{}, errNotInProof
}

func (p *factProof) verifyCount(tree acceptedTree, f *treeFact) (provenCount, error) {
	record, err := p.read(&f.fact)
	if err != nil {
		return provenCount{}, err
	}
	count, err := tree.verifyCount(f.ranges, record.Fields[3])
	return count, falseRecord(record, err)
}

func (p *factProof) verifyEntries(tree acceptedTree, f *treeFact) (entries []ads.Entry, proof []byte, err error) {
	record, err := p.read(&f.fact)
	if err != nil {
		return nil, nil, err
	}
	entries, err = tree.verifyRanges(f.ranges, record.Fields[3])
	return entries, record.Fields[3], falseRecord(record, err)
}
