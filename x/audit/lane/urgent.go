package lane

import (
	"cmp"
	"math"
	"slices"
	"strings"

	sdk "github.com/cosmos/cosmos-sdk/types"

	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

const (
	// maxExtraGas bounds what goes first in a block beyond what open tokens allow for: all the
	// disputes together, or the transactions that one provider signed before its responses.
	// A tenth of the block is the bound if that is less.
	maxExtraGas = 25_000_000
	// trialsPerDisputeGas bounds the gas of the disputes that one proposal tries, as a multiple
	// of the gas of those that it may hold.
	trialsPerDisputeGas = 8
	// disputesTurn is the name of the one turn that all disputes share. No address is empty.
	disputesTurn = ""
)

// turn is a claim to the front of a block: one provider's responses, or everyone's disputes.
type turn struct {
	// name is the provider's address, or disputesTurn.
	name string
	// since is the height of the first proposal that had no room for it, or else of this one.
	since    int64
	deadline int64
	// take adds what fits of its transactions.
	take func()
}

// addUrgent adds the responses and disputes, earliest deadline first. If they do not all fit, those
// that got no room go first in the next proposal, so that no provider can fill every block.
func (l *Lane) addUrgent(b *block, waiting []*waitingTx) error {
	extraGas := uint64(maxExtraGas)
	if limit := b.state.ConsensusParams().Block.GetMaxGas(); limit > 0 {
		extraGas = min(extraGas, uint64(limit)/10)
	}
	queues := map[string][]*waitingTx{}
	for _, tx := range waiting {
		if b.holds[tx] {
			continue
		}
		for _, signer := range tx.signers {
			queues[signer] = append(queues[signer], tx)
		}
	}
	var turns []turn
	if runs := disputeRuns(queues, extraGas); len(runs) > 0 {
		turns = append(turns, turn{name: disputesTurn, take: func() { b.addDisputes(runs, extraGas) }})
	}
	for signer, queue := range queues {
		run, err := l.responseRun(b.state, queue, extraGas)
		if err != nil {
			return err
		}
		if len(run.txs) > 0 {
			turns = append(turns, turn{name: signer, deadline: run.deadline, take: func() { b.addResponses(run) }})
		}
	}
	for i := range turns {
		turns[i].since = cmp.Or(l.waitingSince[turns[i].name], b.state.BlockHeight())
	}
	slices.SortFunc(turns, func(a, b turn) int {
		return cmp.Or(cmp.Compare(a.since, b.since), cmp.Compare(a.deadline, b.deadline), cmp.Compare(a.name, b.name))
	})
	l.waitingSince = map[string]int64{}
	for _, t := range turns {
		before := len(b.txs)
		if t.take(); len(b.txs) == before {
			l.waitingSince[t.name] = t.since
		}
	}
	return nil
}

// responseRun is a provider's waiting transactions, up to the last response that goes first. The
// others among them come along because the response's sequence number follows theirs.
type responseRun struct {
	txs []*waitingTx
	// answers holds those of txs that answer open tokens.
	answers map[*waitingTx]bool
	// deadline is the earliest of those tokens' deadlines.
	deadline int64
}

// responseRun returns the longest start of one signer's queue that ends in a response and keeps
// within the gas limit: each token that it answers allows for its MaxGas, once.
func (l *Lane) responseRun(ctx sdk.Context, queue []*waitingTx, extraGas uint64) (responseRun, error) {
	run := responseRun{answers: map[*waitingTx]bool{}, deadline: math.MaxInt64}
	answered := map[uint64]bool{}
	gasLeft, otherGasLeft := extraGas, extraGas
	for i, tx := range queue {
		tokens, err := l.openTokens(ctx, tx)
		if err != nil {
			return run, err
		}
		deadline := run.deadline
		for id, token := range tokens {
			if !answered[id] {
				answered[id], gasLeft, deadline = true, gasLeft+token.MaxGas, min(deadline, token.Deadline)
			}
		}
		if tx.gas > gasLeft || len(tokens) == 0 && tx.gas > otherGasLeft {
			break
		}
		gasLeft -= tx.gas
		if len(tokens) == 0 {
			otherGasLeft -= tx.gas
		} else {
			run.txs, run.answers[tx], run.deadline = queue[:i+1], true, deadline
		}
	}
	return run, nil
}

// openTokens returns the tokens that a transaction answers, by commitment. It returns none unless
// every message is a response to an open token of the signer.
func (l *Lane) openTokens(ctx sdk.Context, tx *waitingTx) (map[uint64]*challengetypes.Token, error) {
	tokens := map[uint64]*challengetypes.Token{}
	for _, r := range tx.responses {
		if tokens[r.commitment] != nil {
			continue
		}
		token, err := l.tokens.Token(ctx, r.commitment)
		// The message's provider is the signer, and bech32 allows either case.
		if err != nil || token == nil || !strings.EqualFold(token.Provider, r.provider) ||
			token.State != challengetypes.TokenOpen || token.Deadline < ctx.BlockHeight() {
			return nil, err
		}
		tokens[r.commitment] = token
	}
	return tokens, nil
}

func (b *block) addResponses(run responseRun) {
	for _, tx := range run.txs {
		switch {
		case b.holds[tx]:
		case !b.fits(tx):
			return
		case run.answers[tx]:
			b.add(tx)
		default:
			// It is executed so that a response whose fee it spends is left out.
			b.addRun([]*waitingTx{tx}, func(error) bool { return true })
		}
	}
}

// disputeRun is a signer's waiting transactions up to a dispute, and the gas that they declare.
type disputeRun struct {
	txs []*waitingTx
	gas uint64
}

func (r disputeRun) dispute() *waitingTx { return r.txs[len(r.txs)-1] }

// disputeRuns lists the runs within the gas limit, least gas first. In that order, keeping a
// watcher's dispute out takes many other disputes, and each stakes a deposit.
func disputeRuns(queues map[string][]*waitingTx, maxGas uint64) []disputeRun {
	var runs []disputeRun
	for _, queue := range queues {
		var gas uint64
		for i, tx := range queue {
			if tx.gas > maxGas-gas {
				break
			}
			if gas += tx.gas; len(tx.disputes) > 0 && !tx.failedTrial {
				runs = append(runs, disputeRun{queue[:i+1], gas})
			}
		}
	}
	slices.SortFunc(runs, func(a, b disputeRun) int {
		return cmp.Or(cmp.Compare(a.gas, b.gas), compareArrival(a.dispute(), b.dispute()))
	})
	return runs
}

// addDisputes adds the disputes that succeed in a trial run. A disputer has no bond, so the deposit
// that a successful dispute stakes is what its place costs. One that fails is not tried again.
func (b *block) addDisputes(runs []disputeRun, gasLeft uint64) {
	trialGasLeft := trialsPerDisputeGas * gasLeft
	for _, run := range runs {
		txs := slices.DeleteFunc(slices.Clone(run.txs), func(tx *waitingTx) bool { return b.holds[tx] })
		var gas uint64
		for _, tx := range txs {
			gas += tx.gas
		}
		if len(txs) == 0 || gas > min(gasLeft, trialGasLeft) || !b.fits(txs...) {
			continue
		}
		trialGasLeft -= gas
		if b.addRun(txs, func(err error) bool { return err == nil }) {
			gasLeft -= gas
		} else {
			run.dispute().failedTrial = true
		}
	}
}
