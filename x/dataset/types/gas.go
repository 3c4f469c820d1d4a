package types

import "github.com/eveca/eveca/pkg/object"

// DefaultBlockGas is a block gas limit that holds any honest response under the
// default parameters.
const DefaultBlockGas = 500_000_000

// Protocol limits on one part of a response. They belong to the challenge module's rules, but are defined here
// because this module validates its segment caps against them.
const (
	// MaxTokenEntries is the most entries that one token opens.
	MaxTokenEntries = 16_384
	// MaxPartBytes is the largest proof in one part. In base64 it still fits a node's
	// default limit on RPC requests.
	MaxPartBytes = 640 << 10
)

// Gas for computation, which the store's meter does not see, and for store access that has a fixed price instead.
const (
	// An append has a price by size alone, so that a sender knows it in advance. The
	// flat part covers the open page, the head and any checkpoint.
	GasPerAppend     = 50_000
	GasPerRow        = 2_500 // its stamps, hashes and share of a page's key
	GasPerRowByte    = 30    // what the store asks for any byte written
	GasPerLookup     = 100   // finding and hashing one object
	HashedBytesInGas = 32    // bytes hashed for one gas
	GasPerEntry      = 20    // deriving and comparing one key
	GasPerProofByte  = 2     // parsing and hashing a proof
	// GasPerRebuiltEntry prices sorting and hashing. Only fees and the rebuild rate use it.
	GasPerRebuiltEntry = 100
	// GasPerTotal prices adding one entry's value to a totals tree, for the costliest numbers:
	// the longest, with exponents far apart. BenchmarkCostliestTotals in pkg/ads measures it.
	GasPerTotal = 300
)

// GasPerCheckpoint is what an append pays, on top of AppendGas, to ask for a checkpoint.
const GasPerCheckpoint = 100_000

// The SDK's default prices, which the bounds below assume.
const (
	sdkGasPerRead     = 1_000
	sdkGasPerReadByte = 3
	sdkGasPerTxByte   = 10
	// txOverheadGas covers signature, fee and the small records that a message touches.
	txOverheadGas = 1_000_000
	// appendOverheadGas is txOverheadGas for an append, which touches fewer records.
	appendOverheadGas = 350_000
)

// StoreGas is what the chain charges to store rows whose encodings total size bytes.
func StoreGas(rows, size uint64) uint64 {
	return GasPerAppend + rows*GasPerRow + size*GasPerRowByte
}

// FreeNulls is how many added fields a row may lack at no extra gas. GasPerRow covers their nulls, so that a
// writer's gas still suffices after the owner adds a few fields.
const FreeNulls = 16

// PaddingGas is what a row pays, on top of StoreGas, for the nulls that the chain stores in added fields which it lacks.
func PaddingGas(nulls uint64) uint64 { return (max(nulls, FreeNulls) - FreeNulls) * GasPerRowByte }

// AppendGas is enough gas for a transaction that appends these encoded rows.
func AppendGas(rows, size uint64) uint64 {
	const framing = 4 // a row's protobuf tag and length
	return appendOverheadGas + StoreGas(rows, size) + (size+rows*framing)*sdkGasPerTxByte
}

// LookupGas is the price of using one object, beside that of reading it from the store.
func LookupGas(size uint64) uint64 { return GasPerLookup + size/HashedBytesInGas }

// ReadGas is the price of reading a store value of this size.
func ReadGas(size uint64) uint64 { return sdkGasPerRead + size*sdkGasPerReadByte }

// PageGas is what an audit pays for each page that holds an object it looks up. It is the price of
// a page of the span's average size, because a node with the object log never sees the page itself.
func PageGas(span Span) uint64 {
	return ReadGas(min(span.SizeBytes*PageObjects/max(span.Objects(), PageObjects), maxPageBytes))
}

// MaxReadGas is the most that an audit pays for pages and large objects. It is at least the price
// of reading all of a span's from the store.
func MaxReadGas(span Span) uint64 {
	const keyBytes = 1 + object.MaxDatasetNameBytes + 1 + 8
	objects := span.Objects()
	// The pages at either end may be shared with other spans.
	reads := objects/PageObjects + 2 + min(objects, span.SizeBytes/MaxInlineBytes)
	readBytes := span.SizeBytes + 3*objects + 2*maxPageBytes + reads*keyBytes
	return reads*sdkGasPerRead + readBytes*sdkGasPerReadByte
}

// ScanGas bounds the gas of reading every object in a span and deriving its entries.
func ScanGas(span Span, entries uint64) uint64 {
	return MaxReadGas(span) + span.Objects()*GasPerLookup + span.SizeBytes/HashedBytesInGas + entries*GasPerEntry
}

// TotalsGas measures the work of building the totals tree of an index with that many totals.
func TotalsGas(entries uint64, totals int) uint64 { return entries * uint64(totals) * GasPerTotal }

// RebuildGas measures the work of computing a true digest of an index with that many totals.
func RebuildGas(span Span, entries uint64, totals int) uint64 {
	return ScanGas(span, entries) + entries*GasPerRebuiltEntry + TotalsGas(entries, totals)
}

// MaxResponseGas bounds the gas of a transaction with one part of a response, for an index with that many totals.
// A part pays to read each object at most once, so the costliest is an exhaustive one, which reads them all.
func MaxResponseGas(span Span, entries uint64, totals int) uint64 {
	lookups := min(entries, MaxTokenEntries) * (LookupGas(min(span.SizeBytes, object.MaxObjectBytes)) + GasPerEntry)
	gas := txOverheadGas + MaxPartBytes*(sdkGasPerTxByte+GasPerProofByte) + lookups + ScanGas(span, entries)
	if entries <= MaxTokenEntries { // a token may open the whole tree, and then builds its totals tree too
		gas += TotalsGas(entries, totals)
	}
	return gas
}
