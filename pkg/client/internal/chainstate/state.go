package chainstate

import (
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// assuranceExact is eveca.audit.v1.ASSURANCE_EXACT.
const assuranceExact = 2

// Dataset is the part of an eveca.dataset.v1.Dataset that a client needs.
type Dataset struct {
	Name, Owner string
	Fields      []object.Field
	// Indexes holds the field names of each index.
	Indexes [][]string
}

// Dataset decodes the value under a DatasetKey.
func (d *Decoder) Dataset(message []byte) (dataset Dataset) {
	for f := range d.Fields(message) {
		switch f.Number {
		case 1:
			dataset.Name = string(f.Bytes)
		case 2:
			dataset.Owner = string(f.Bytes)
		case 5:
			field := object.Field{Name: string(d.Field(f.Bytes, 1).Bytes)}
			// An unknown type stays 0, which object.NewSchema refuses.
			if kind := d.Field(f.Bytes, 2).Uint; kind <= uint64(object.TypeKeywords) {
				field.Type = object.Type(kind)
			}
			dataset.Fields = append(dataset.Fields, field)
		case 6:
			var names []string
			for name := range d.Fields(f.Bytes) {
				if name.Number == 1 {
					names = append(names, string(name.Bytes))
				}
			}
			dataset.Indexes = append(dataset.Indexes, names)
		}
	}
	return dataset
}

// Span is an eveca.dataset.v1.Span: the objects of one segment with First <= id < End.
type Span struct {
	Segment, First, End uint64
	// RunningHash is the dataset's running hash after the object before End.
	RunningHash          object.Hash
	SizeBytes            uint64
	MinHeight, MaxHeight uint64
	MinTime, MaxTime     time.Time
}

func (d *Decoder) span(message []byte) (span Span) {
	for f := range d.Fields(message) {
		switch f.Number {
		case 1:
			span.Segment = f.Uint
		case 2:
			span.First = f.Uint
		case 3:
			span.End = f.Uint
		case 4:
			copy(span.RunningHash[:], f.Bytes)
		case 5:
			span.SizeBytes = f.Uint
		case 6:
			span.MinHeight = f.Uint
		case 7:
			span.MaxHeight = f.Uint
		case 8:
			span.MinTime = d.Time(f.Bytes)
		case 9:
			span.MaxTime = d.Time(f.Bytes)
		}
	}
	return span
}

// Head is the part of an eveca.dataset.v1.Head that a client needs.
type Head struct {
	// Open is the open segment, which may be empty.
	Open Span
	// CheckpointEnd is the end of the newest checkpoint, and CheckpointDue the height that cuts the next.
	CheckpointEnd uint64
	CheckpointDue int64
}

// Head decodes the value under a HeadKey.
func (d *Decoder) Head(message []byte) Head {
	return Head{d.span(d.Field(message, 1, 1).Bytes), d.Field(message, 2).Uint, int64(d.Field(message, 3).Uint)}
}

// Sealed decodes the value under a SealedKey.
func (d *Decoder) Sealed(message []byte) (spans []Span) {
	for f := range d.Fields(message) {
		if f.Number == 1 {
			spans = append(spans, d.span(f.Bytes))
		}
	}
	return spans
}

// Digest is the part of an eveca.audit.v1.AcceptedDigest that a client needs.
type Digest struct {
	Span    Span
	Entries uint64
	Hash    object.Hash
	// Exact is set if validators built the tree, and Disputed while they are due to rebuild it.
	Exact, Disputed bool
}

// Accepted decodes the value under an AcceptedKey.
func (d *Decoder) Accepted(message []byte) (digests []Digest) {
	for f := range d.Fields(message) {
		if f.Number == 3 {
			digests = append(digests, d.digest(f.Bytes))
		}
	}
	return digests
}

func (d *Decoder) digest(message []byte) (digest Digest) {
	for f := range d.Fields(message) {
		switch f.Number {
		case 1:
			digest.Span = d.span(f.Bytes)
		case 2:
			digest.Entries = f.Uint
		case 3:
			copy(digest.Hash[:], f.Bytes)
		case 4:
			digest.Exact = f.Uint == assuranceExact
		case 5:
			digest.Disputed = f.Uint != 0
		}
	}
	return digest
}
