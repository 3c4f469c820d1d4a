package provider

import (
	stdmath "math"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/provider/chain"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

const (
	// maxMessageGas is more than a dispute takes, or a commitment with the largest root.
	maxMessageGas = 1_000_000
	// commitGas is about the gas limit of a transaction with one commitment.
	commitGas = 300_000
	// responseBaseGas is about what a response takes beside its proof and its objects.
	responseBaseGas = 100_000
	// gasPerTxByte is the SDK's default price of a transaction's size.
	gasPerTxByte = 10
	// laneGas is the most gas of disputes, or of other transactions that a provider signed before
	// its responses, that x/audit/lane puts at the front of a block. A tenth of the block is the
	// limit if that is less.
	laneGas = 25_000_000
)

// feeFor returns what a transaction with this gas limit pays.
func feeFor(price sdk.DecCoin, gas uint64) math.Int {
	return price.Amount.MulInt(math.NewIntFromUint64(gas)).Ceil().TruncateInt()
}

// withMargin adds enough to simulated gas for what changes before the transaction's block.
func withMargin(gas uint64) uint64 { return gas + gas/10 + 100_000 }

// maxBatchGas limits a transaction of commitments or of disputes. One of each can be waiting
// ahead of a response, and together they must fit the lane.
func maxBatchGas(params chain.Params) uint64 {
	if params.BlockGas > 0 {
		return min(laneGas, uint64(params.BlockGas)/10) / 2
	}
	return laneGas / 2
}

// maxResponsesGas limits a transaction with several responses, so that it fits a block beside
// other providers' responses.
func maxResponsesGas(params chain.Params) uint64 {
	if params.BlockGas > 0 {
		return uint64(params.BlockGas) / 2
	}
	return stdmath.MaxUint64
}

// responseBound is the most that answering a token can take.
type responseBound struct{ gas, bytes uint64 }

func (b responseBound) plus(c responseBound) responseBound {
	return responseBound{b.gas + c.gas, b.bytes + c.bytes}
}

// worstResponse bounds a response, whatever the data and the draw.
func worstResponse(span datasettypes.Span, entries, ranges uint64) responseBound {
	parts := challengetypes.MaxParts(entries, ranges)
	return responseBound{parts * datasettypes.MaxResponseGas(span, entries, object.MaxIndexTotals), ads.MaxTokenBytes(ranges, entries)}
}

// expectedResponseGas estimates the gas limit of a response, for short keys in random order.
func expectedResponseGas(span datasettypes.Span, entries, ranges uint64, exhaustive bool) uint64 {
	proofBytes := sampling.Odds{Entries: entries, Ranges: ranges}.ResponseBytes()
	gas := responseBaseGas + proofBytes*(gasPerTxByte+datasettypes.GasPerProofByte)
	opened, size := min(entries, ranges*ads.LeafSize), span.SizeBytes/max(span.Objects(), 1)
	if exhaustive {
		opened = entries
	}
	gas += opened * (datasettypes.LookupGas(size) + datasettypes.GasPerEntry)
	// A page is paid for once, however many of the opened entries are in it.
	pages := float64(span.Objects()/datasettypes.PageObjects + 1)
	if !exhaustive {
		pages *= -stdmath.Expm1(-float64(opened) / pages)
	}
	gas += uint64(pages) * datasettypes.PageGas(span)
	if size > datasettypes.MaxInlineBytes {
		gas += min(opened, span.Objects()) * datasettypes.ReadGas(size)
	}
	return withMargin(gas)
}
