// Package object defines the values that a dataset holds, their one canonical
// encoding, the object hash and the order-preserving keys of indexes.
//
// The chain, providers and the light client all use this implementation, so
// everything here is deterministic and free of floating point. The byte formats
// are specified in docs/formats.md.
//
// A [Schema] names a dataset's fields. It encodes a [Value] for each field as a row, and
// adds the chain's [Stamps] to a row to make an [Object]. An [Index] derives from an object
// the keys under which a tree holds it.
//
// A dataset can gain fields. An object has cells only for those that existed when it was appended, and reads as
// null in the rest, so adding a field changes no object, hash or key.
package object

import "errors"

// Format limits. Changing one changes which objects, keys or digests are valid.
const (
	// MaxDigits is the most significant digits in a number: any uint256 with 18
	// decimal places fits.
	MaxDigits = 96
	// MaxExponent bounds e in 0.ddd × 10^e, on both sides. It covers every double.
	MaxExponent = 400
	// MaxKeywordBytes is the longest keyword.
	MaxKeywordBytes = 128
	// MaxKeywords is the most keywords in one value.
	MaxKeywords = 1024
	// MaxRowBytes is the largest encoded row.
	MaxRowBytes = 128 << 10
	// MaxSenderBytes is the longest _sender stamp.
	MaxSenderBytes = 128
	// MaxObjectBytes is the largest encoded object: a row and its stamps.
	MaxObjectBytes = MaxRowBytes + 2*10 + timeSize + 1 + MaxSenderBytes
	// MaxFields is the most fields in a schema.
	MaxFields = 256
	// MaxKeywordsFields is the most keywords fields in a schema. The chain keeps a
	// count and a sum for each.
	MaxKeywordsFields = 16
	// MaxFieldNameBytes is the longest field name.
	MaxFieldNameBytes = 128
	// MaxDatasetNameBytes is the longest dataset name.
	MaxDatasetNameBytes = 64
	// MaxIndexFields is the most fields in an index.
	MaxIndexFields = 4
	// MaxIndexTotals is the most fields that an index adds up.
	MaxIndexTotals = 4
	// StringKeyBytes is how much of a string an index key holds.
	StringKeyBytes = 72
	// MaxKeyBytes is the longest index key: one keyword and three strings of StringKeyBytes.
	MaxKeyBytes = (MaxKeywordBytes + 2) + (MaxIndexFields-1)*(StringKeyBytes+2)
)

var (
	// ErrSyntax reports text that does not spell a value of the wanted type.
	ErrSyntax = errors.New("invalid syntax")
	// ErrLimit reports a well-formed value, row or schema that is past a limit.
	ErrLimit = errors.New("limit exceeded")
	// ErrEncoding reports bytes that are not a canonical encoding.
	ErrEncoding = errors.New("not a canonical encoding")
	// ErrSchema reports an invalid schema or index, or a row that does not fit one.
	ErrSchema = errors.New("schema violation")
)
