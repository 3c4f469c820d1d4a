package lane

import (
	"cmp"
	"maps"
	"math"
	"slices"

	abci "github.com/cometbft/cometbft/abci/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"

	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// PrepareProposal puts the transactions of providers with an open token first, and fills the
// rest of the block from CometBFT's queue.
func (l *Lane) PrepareProposal(ctx sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
	b := block{bytes: req.MaxTxBytes, gas: math.MaxUint64, holds: map[string]bool{}}
	if limits := ctx.ConsensusParams().Block; limits != nil && limits.MaxGas > 0 {
		b.gas = uint64(limits.MaxGas)
	}
	turns, err := l.turns(ctx)
	if err != nil {
		// BaseApp then proposes CometBFT's list as it is.
		return nil, err
	}
	for _, turn := range turns {
		if l.serve(&b, turn.entries) > 0 {
			l.mu.Lock()
			l.served[turn.provider] = req.Height
			l.mu.Unlock()
		}
	}
	for _, raw := range req.Txs {
		tx, err := l.verifier.TxDecode(raw)
		if err != nil || b.holds[string(raw)] {
			continue
		}
		// Skipping one would put its signer's later transactions out of sequence.
		if !b.fits(raw, tx) {
			break
		}
		b.add(raw, tx)
	}
	return &abci.ResponsePrepareProposal{Txs: b.txs}, nil
}

// serve adds one provider's transactions, and returns how many.
func (l *Lane) serve(b *block, entries []entry) int {
	added := 0
	for _, e := range entries {
		tx, err := l.verifier.TxDecode(e.raw)
		if err != nil || !b.fits(e.raw, tx) {
			break
		}
		// One that is stale, or follows a transaction outside the lane, fails on its sequence.
		if _, err := l.verifier.PrepareProposalVerifyTx(tx); err == nil {
			b.add(e.raw, tx)
			added++
		}
	}
	return added
}

type turn struct {
	provider         string
	served, deadline int64
	entries          []entry
}

// turns orders the providers that owe a response by their earliest deadline, except that one
// which has had a turn waits for those which have not. Otherwise a provider with an early
// deadline could fill every block up to it.
func (l *Lane) turns(ctx sdk.Context) ([]turn, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.queues) == 0 {
		return nil, nil
	}
	deadlines, err := l.deadlines(ctx)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(l.served, func(provider string, _ int64) bool { return deadlines[provider] == 0 })
	var turns []turn
	for provider, q := range l.queues {
		if deadline, open := deadlines[provider]; open {
			turns = append(turns, turn{provider, l.served[provider], deadline, slices.Clone(q.entries)})
		}
	}
	slices.SortFunc(turns, func(a, b turn) int {
		return cmp.Or(cmp.Compare(a.served, b.served), cmp.Compare(a.deadline, b.deadline), cmp.Compare(a.provider, b.provider))
	})
	return turns, nil
}

// deadlines returns the earliest deadline of each provider that has an open token.
func (l *Lane) deadlines(ctx sdk.Context) (map[string]int64, error) {
	deadlines := map[string]int64{}
	for page := (&query.PageRequest{Limit: query.DefaultLimit}); ; {
		response, err := l.tokens.Tokens(ctx, &challengetypes.QueryTokensRequest{Pagination: page})
		if err != nil {
			return nil, err
		}
		for _, token := range response.Tokens {
			if earliest, seen := deadlines[token.Provider]; token.State == challengetypes.TokenOpen && (!seen || token.Deadline < earliest) {
				deadlines[token.Provider] = token.Deadline
			}
		}
		if page.Key = response.Pagination.GetNextKey(); len(page.Key) == 0 {
			return deadlines, nil
		}
	}
}

// block is a proposal, and the room that is left in it.
type block struct {
	txs   [][]byte
	holds map[string]bool
	bytes int64
	gas   uint64
}

func cost(raw []byte, tx sdk.Tx) (size int64, gas uint64) {
	if feeTx, ok := tx.(sdk.FeeTx); ok {
		gas = feeTx.GetGas()
	}
	return cmttypes.ComputeProtoSizeForTxs([]cmttypes.Tx{raw}), gas
}

func (b *block) fits(raw []byte, tx sdk.Tx) bool {
	size, gas := cost(raw, tx)
	return size <= b.bytes && gas <= b.gas
}

func (b *block) add(raw []byte, tx sdk.Tx) {
	size, gas := cost(raw, tx)
	b.txs, b.bytes, b.gas = append(b.txs, raw), b.bytes-size, b.gas-gas
	b.holds[string(raw)] = true
}
