package types

import (
	"bytes"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

const (
	// MaxEndorsements is the most endorsements in one MsgEndorse.
	MaxEndorsements = 100
	// GasPerEndorsement is the whole price of checking, storing and counting one endorsement. It is
	// flat, so that a watcher's gas does not depend on how many others endorse before it.
	GasPerEndorsement = 30_000
)

// EndorseGas is enough gas for a transaction with one MsgEndorse of n endorsements.
func EndorseGas(n int) uint64 {
	const (
		overhead = 200_000 // the signature, the fee, the watcher's record and the rows in the chain's history
		forBytes = 10_000  // the longest endorsement, at the SDK's price for a transaction's bytes
	)
	return overhead + uint64(n)*(GasPerEndorsement+forBytes)
}

// OverAThird reports whether power is enough to make a digest exact.
func OverAThird(power, total int64) bool { return power > total/3 }

// NewEndorsement returns the endorsement of a digest that was built from the objects of span, for
// a dataset's nth index. A watcher must pass the very span and index that it built from.
func NewEndorsement(n uint32, index *object.Index, span datasettypes.Span, digest []byte) Endorsement {
	return Endorsement{
		Target:  datasettypes.Target{Dataset: index.Schema().Dataset(), Index: n, End: span.End},
		Segment: span.Segment, Digest: digest, RunningHash: span.RunningHash, Definition: defineIndex(index),
	}
}

// defineIndex returns all that an index's trees depend on, beside the objects. It leaves out the
// fields' places in the schema, because the digest binds those.
func defineIndex(index *object.Index) IndexDefinition {
	typed := func(columns []object.Column) []datasettypes.Field {
		var fields []object.Field
		for _, column := range columns {
			fields = append(fields, index.Schema().Field(column))
		}
		return datasettypes.FieldsFrom(fields)
	}
	return IndexDefinition{Fields: typed(index.Columns()), Totals: typed(index.Totals())}
}

// Check refuses an endorsement of the pin's target that names another digest, or that was built
// from other objects or another definition than the chain's. A node that lied to a watcher about
// either of those could otherwise have it vouch for a forged tree.
func (p Pin) Check(e Endorsement, index *object.Index) error {
	switch definition := defineIndex(index); {
	case !bytes.Equal(e.RunningHash, p.Span.RunningHash):
		return ErrInvalidEndorsement.Wrapf("the running hash of %s is %x", p.Target.Describe(), p.Span.RunningHash)
	case !slices.Equal(e.Definition.Fields, definition.Fields) || !slices.Equal(e.Definition.Totals, definition.Totals):
		return ErrInvalidEndorsement.Wrapf("the definition of %s is %s", p.Target.Describe(), &definition)
	case !bytes.Equal(e.Digest, p.Digest):
		return ErrInvalidEndorsement.Wrapf("the pinned digest of %s is %x: dispute it if it is wrong", p.Target.Describe(), p.Digest)
	}
	return nil
}

// EndorsedBy reports whether a validator has endorsed the pin with this key.
func (p Pin) EndorsedBy(watcher Watcher) bool { return slices.Contains(p.Endorsers, watcher) }
