// Package chainstate reads the chain for a light client. It derives the store keys of the records
// that the client proves, decodes those records, and calls the modules' query services.
//
// It decodes with the types in ../pb, which `make proto` generates from the modules' protos. The
// modules' own types import the Cosmos SDK, which does not build for WebAssembly.
package chainstate

import (
	"time"

	gogotypes "github.com/cosmos/gogoproto/types"

	auditv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/audit/v1"
	datasetv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/dataset/v1"
	"github.com/eveca/eveca/pkg/object"
)

// Dataset is a dataset's schema and owner.
type Dataset struct {
	Name, Owner string
	Fields      []object.Field
	// AddedAt holds the first id of each field that was added later.
	AddedAt []uint64
	Indexes []Index
	// SinceHeight is the first block that a dataset of the chain's history covers. It is 0 in any other.
	SinceHeight int64
}

// Index names an index's fields and its totals.
type Index struct{ Fields, Totals []string }

// DecodeDataset decodes the proven value under a DatasetKey.
func DecodeDataset(value []byte) (Dataset, error) {
	var record datasetv1.Dataset
	err := record.Unmarshal(value)
	dataset := Dataset{Name: record.Name, Owner: record.Owner, AddedAt: record.AddedAt, SinceHeight: record.SinceHeight}
	for _, field := range record.Fields {
		// A type that this program does not know stays one that object.NewSchema refuses.
		dataset.Fields = append(dataset.Fields, object.Field{Name: field.Name, Type: object.Type(min(uint32(field.Type), 0xff))})
	}
	for _, index := range record.Indexes {
		dataset.Indexes = append(dataset.Indexes, Index{index.Fields, index.Totals})
	}
	return dataset, err
}

// Span is the objects of one segment with First <= id < End.
type Span struct {
	Segment, First, End uint64
	// RunningHash is the dataset's running hash after the object before End.
	RunningHash          object.Hash
	SizeBytes            uint64
	MinHeight, MaxHeight uint64
	MinTime, MaxTime     time.Time
}

func spanOf(s *datasetv1.Span) Span {
	return Span{
		Segment: s.GetSegment(), First: s.GetFirst(), End: s.GetEnd(), RunningHash: hashOf(s.GetRunningHash()), SizeBytes: s.GetSizeBytes(),
		MinHeight: s.GetMinHeight(), MaxHeight: s.GetMaxHeight(), MinTime: timeOf(s.GetMinTime()), MaxTime: timeOf(s.GetMaxTime()),
	}
}

func hashOf(field []byte) (hash object.Hash) {
	copy(hash[:], field)
	return hash
}

func timeOf(t *gogotypes.Timestamp) time.Time {
	return time.Unix(t.GetSeconds(), int64(t.GetNanos())).UTC()
}

// Head is the part of a dataset that changes as objects are appended.
type Head struct {
	// Open is the open segment, which may be empty.
	Open Span
	// CheckpointEnd is the end of the newest checkpoint, and CheckpointDue the height that cuts the next.
	CheckpointEnd uint64
	CheckpointDue int64
}

// DecodeHead decodes the proven value under a HeadKey.
func DecodeHead(value []byte) (Head, error) {
	var record datasetv1.Head
	err := record.Unmarshal(value)
	return Head{spanOf(record.Open.GetSpan()), record.CheckpointEnd, record.CheckpointDue}, err
}

// DecodeSealed decodes the proven value under a SealedKey.
func DecodeSealed(value []byte) ([]Span, error) {
	var record datasetv1.SealedSegments
	err := record.Unmarshal(value)
	spans := make([]Span, len(record.Spans))
	for i, span := range record.Spans {
		spans[i] = spanOf(span)
	}
	return spans, err
}

// Digest is an accepted digest of one index over one checkpoint.
type Digest struct {
	Span    Span
	Entries uint64
	Hash    object.Hash
	// Exact is set if validators built the tree. Endorsed is set too if their watchers did so off
	// chain, in which case a dispute can still overrule it.
	Exact, Endorsed bool
	// Disputed is set on a sampled digest while validators are due to rebuild its tree.
	Disputed bool
	// LastExact is set on a sampled digest if an earlier checkpoint of its segment has an exact one.
	LastExact *Digest
}

// DecodeAccepted decodes the proven value under an AcceptedKey: each segment's newest digest.
func DecodeAccepted(value []byte) ([]Digest, error) {
	var record auditv1.AcceptedIndex
	err := record.Unmarshal(value)
	digests := make([]Digest, len(record.Digests))
	for i, digest := range record.Digests {
		digests[i] = digestOf(digest)
	}
	return digests, err
}

func digestOf(d *auditv1.AcceptedDigest) Digest {
	digest := Digest{
		Span: spanOf(d.Span), Entries: d.Entries, Hash: hashOf(d.Digest),
		Exact: d.Assurance == auditv1.Assurance_ASSURANCE_EXACT, Endorsed: d.Endorsed, Disputed: d.Disputed,
	}
	if d.LastExact != nil {
		digest.LastExact = new(digestOf(d.LastExact))
	}
	return digest
}
