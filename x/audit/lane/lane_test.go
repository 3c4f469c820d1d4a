package lane_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"cosmossdk.io/math"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtconfig "github.com/cometbft/cometbft/config"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	wholeBlock = datasettypes.DefaultBlockGas
	// tokenGas is the MaxGas of the tokens that newProposer opens.
	tokenGas = 300_000_000
	// extraGas is what goes first beyond what tokens allow for.
	extraGas = 25_000_000
)

// proposer is a chain with a mempool, in which the test takes CometBFT's place.
type proposer struct {
	*scenario.World
	t *testing.T
	// tokens holds the commitment id of each provider's open token.
	tokens map[string]uint64
}

// newProposer gives each named provider an open token with that deadline.
func newProposer(t *testing.T, deadlines map[string]int64) proposer {
	names := slices.Sorted(maps.Keys(deadlines))
	w := scenario.New(t, testapp.Options{
		Accounts: append([]string{"dave", "erin", "watcher"}, names...),
		Mempool:  &cmtconfig.MempoolConfig{Size: mempoolTxs, MaxTxsBytes: mempoolBytes},
	})
	p := proposer{w, t, map[string]uint64{}}
	for i, name := range names {
		w.Register(name)
		p.tokens[name] = uint64(1000 + i)
		require.NoError(t, w.App.ChallengeKeeper.SetToken(w.Ctx(), challengetypes.Token{
			CommitmentId: p.tokens[name], Provider: scenario.Text(name), State: challengetypes.TokenOpen,
			Deadline: deadlines[name], MaxGas: tokenGas, Fee: math.ZeroInt(),
		}))
	}
	w.Blocks(1)
	return p
}

func (p proposer) submitTx(tx testapp.Tx) []byte {
	signed := p.Sign(tx)
	response, err := p.App.CheckTx(&abci.RequestCheckTx{Tx: signed})
	require.NoError(p.t, err)
	require.Zero(p.t, response.Code, response.Log)
	return signed
}

func (p proposer) submit(from string, gas uint64, msgs ...sdk.Msg) []byte {
	return p.submitTx(testapp.Tx{From: from, Msgs: msgs, Gas: gas})
}

func (p proposer) response(from string) *audittypes.MsgRespond {
	return &audittypes.MsgRespond{Provider: scenario.Text(from), CommitmentId: p.tokens[from], Count: 1, Proof: []byte{1}}
}

func (p proposer) respond(from string, gas uint64) []byte {
	return p.submit(from, gas, p.response(from))
}

func (p proposer) send(from string, amount int64) []sdk.Msg {
	return []sdk.Msg{banktypes.NewMsgSend(p.Address(from), p.Address("alice"), app.Coins(amount))}
}

func (p proposer) pay(from string, gas uint64) []byte { return p.submit(from, gas, p.send(from, 1)...) }

// propose offers the app what CometBFT took from the front of its queue.
func (p proposer) propose(maxBytes int, reaped ...[]byte) [][]byte {
	response, err := p.App.PrepareProposal(&abci.RequestPrepareProposal{
		Height: p.Height() + 1, Time: p.Time().Add(time.Second), MaxTxBytes: int64(maxBytes), Txs: reaped,
	})
	require.NoError(p.t, err)
	return response.Txs
}

func TestResponsesPassAFullQueue(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900, "carol": 800})
	junk := p.pay("alice", wholeBlock)
	first, second, urgent := p.respond("bob", 200_000), p.respond("bob", 200_000), p.respond("carol", 200_000)
	block := p.propose(1<<20, junk)
	require.Equal(t, [][]byte{urgent, first, second}, block)

	p.Run(testapp.Block{Txs: block})
	require.Equal(t, [][]byte{junk}, p.propose(1<<20, junk), "what has run leaves the lane")
}

func TestProposalHasNoDuplicatesAndKeepsItsLimits(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900})
	payment, response := p.pay("alice", 200_000), p.respond("bob", 200_000)
	require.Equal(t, [][]byte{response, payment}, p.propose(1<<20, payment, response))
	require.Equal(t, [][]byte{response}, p.propose(len(response)+10, payment, response))
	require.Empty(t, p.propose(10, response))
}

func TestOnlyWhatADeadlineNeedsGoesFirst(t *testing.T) {
	for name, submit := range map[string]func(proposer) []byte{
		"an unjail": func(p proposer) []byte {
			return p.submit("bob", 100_000, &spregistrytypes.MsgUnjail{Provider: scenario.Text("bob")})
		},
		"a top-up": func(p proposer) []byte {
			return p.submit("bob", 200_000, &spregistrytypes.MsgTopUp{Provider: scenario.Text("bob"), Amount: scenario.Coin(1)})
		},
		"a response with no token": func(p proposer) []byte { return p.respond("dave", 200_000) },
		"a response to another provider's token": func(p proposer) []byte {
			p.tokens["dave"] = p.tokens["bob"]
			return p.respond("dave", 200_000)
		},
		"a response beside another message": func(p proposer) []byte {
			return p.submit("bob", 200_000, append(p.send("bob", 1), p.response("bob"))...)
		},
		"a response with more gas than its token allows for": func(p proposer) []byte {
			return p.submit("bob", tokenGas+extraGas+1, p.response("bob"), p.response("bob"))
		},
		"a response behind too much other gas": func(p proposer) []byte {
			p.pay("bob", extraGas+1)
			return p.respond("bob", 200_000)
		},
		"a dispute that fails": func(p proposer) []byte {
			return p.submit("bob", 200_000, &audittypes.MsgDispute{Disputer: scenario.Text("bob"), Digest: make([]byte, 32)})
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProposer(t, map[string]int64{"bob": 900})
			parked := p.pay("alice", wholeBlock)
			submit(p)
			require.Equal(t, [][]byte{parked}, p.propose(1<<20, parked))
		})
	}
}

func TestAResponseTakesItsSignersEarlierTransactionsAlong(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900})
	junk := p.pay("alice", wholeBlock-300_000)
	earlier, response, _ := p.pay("bob", 200_000), p.respond("bob", 200_000), p.pay("bob", wholeBlock)
	require.Equal(t, [][]byte{earlier, response}, p.propose(1<<20, junk))
}

func TestOneTransactionAnswersSeveralTokens(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900})
	other := p.response("bob")
	other.CommitmentId++
	require.NoError(t, p.App.ChallengeKeeper.SetToken(p.Ctx(), challengetypes.Token{
		CommitmentId: other.CommitmentId, Provider: other.Provider, State: challengetypes.TokenOpen, Deadline: 900, MaxGas: tokenGas, Fee: math.ZeroInt(),
	}))
	p.Blocks(1)
	junk, both := p.pay("alice", wholeBlock), p.submit("bob", wholeBlock, p.response("bob"), other)
	require.Equal(t, [][]byte{both}, p.propose(1<<20, junk))
}

func TestAProviderCannotHogTheLane(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900, "carol": 800})
	hog, next := p.respond("carol", tokenGas), p.respond("carol", tokenGas)
	honest := p.respond("bob", tokenGas)
	require.Equal(t, [][]byte{hog}, p.propose(1<<20, hog))
	p.Run(testapp.Block{Txs: [][]byte{hog}})
	require.Equal(t, [][]byte{honest}, p.propose(1<<20, next))
}

// A provider parks a transaction that declares a whole block's gas, and then sends a cheap one for
// every block. If the cheap one went first, the parked one would never fit, and so never pay.
func TestKeepingAPaymentOutCostsAWholeBlock(t *testing.T) {
	for name, cheap := range map[string]func(proposer) sdk.Msg{
		"failing unjails": func(proposer) sdk.Msg { return &spregistrytypes.MsgUnjail{Provider: scenario.Text("bob")} },
		"top-ups": func(proposer) sdk.Msg {
			return &spregistrytypes.MsgTopUp{Provider: scenario.Text("bob"), Amount: scenario.Coin(1)}
		},
		"failing responses": func(p proposer) sdk.Msg { return p.response("bob") },
	} {
		t.Run(name, func(t *testing.T) {
			p := newProposer(t, map[string]int64{"bob": 900})
			const price = wholeBlock / 1000
			before := p.Funds("dave")
			parked := p.submitTx(testapp.Tx{From: "dave", Msgs: p.send("dave", 1), Gas: wholeBlock, Fee: app.Coins(price)})
			victim := p.pay("erin", 200_000)
			p.submit("bob", 200_000, cheap(p))
			block := p.propose(1<<20, parked)
			p.Run(testapp.Block{Txs: block})
			if !slices.ContainsFunc(block, func(tx []byte) bool { return slices.Equal(tx, victim) }) {
				require.EqualValues(t, price+1, before-p.Funds("dave"), "keeping the victim out must cost a whole block's fee")
				require.Contains(t, p.propose(1<<20, victim), victim)
			}
		})
	}
}

// CometBFT offers only the parked transaction, because it stops at the first that does not fit.
func TestAParkedTransactionHoldsUpNobodyAndPaysInTheEnd(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900})
	parked, behindIt := p.pay("alice", wholeBlock), p.pay("alice", 200_000)
	for range 3 {
		payment, response := p.pay("dave", 200_000), p.respond("bob", 200_000)
		block := p.propose(1<<20, parked)
		require.Equal(t, [][]byte{response, payment}, block)
		p.Run(testapp.Block{Txs: block})
	}
	response := p.respond("bob", 200_000)
	require.Equal(t, [][]byte{parked}, p.propose(1<<20, parked))
	p.Run(testapp.Block{Txs: [][]byte{parked}})
	require.Equal(t, [][]byte{response, behindIt}, p.propose(1<<20, behindIt))
}

func TestATransactionThatWillNotPayTakesNoRoom(t *testing.T) {
	const most = wholeBlock - 200_000
	fee := app.Coins(most / 1000)
	t.Run("it times out in this block", func(t *testing.T) {
		p := newProposer(t, nil)
		junk := p.submitTx(testapp.Tx{From: "dave", Msgs: p.send("dave", 1), Gas: wholeBlock, Fee: fee, Timeout: p.Time().Add(time.Millisecond)})
		payment := p.pay("erin", 200_000)
		require.Equal(t, [][]byte{payment}, p.propose(1<<20, junk))
	})
	t.Run("the one before it empties the account", func(t *testing.T) {
		p := newProposer(t, nil)
		emptying := p.submit("dave", 200_000, p.send("dave", p.Funds("dave"))...)
		junk := p.submitTx(testapp.Tx{From: "dave", Msgs: p.send("dave", 1), Gas: most, Fee: fee})
		payment := p.pay("erin", 200_000)
		require.Equal(t, [][]byte{emptying, payment}, p.propose(1<<20, emptying, junk))
	})
	t.Run("it is a response after one that empties the account", func(t *testing.T) {
		p := newProposer(t, map[string]int64{"bob": 900})
		emptying := p.submit("bob", 200_000, p.send("bob", p.Funds("bob"))...)
		junk := p.submitTx(testapp.Tx{From: "bob", Msgs: []sdk.Msg{p.response("bob")}, Gas: tokenGas, Fee: fee})
		payment := p.pay("erin", tokenGas)
		require.Equal(t, [][]byte{emptying, payment}, p.propose(1<<20, emptying, junk))
	})
}

func TestAWatchersDisputeGetsIntoFullBlocks(t *testing.T) {
	p := newProposer(t, nil)
	p.Register("bob")
	first := p.Paper(50)
	second := first
	second.Index++
	claims := []scenario.Claim{p.Commit("bob", first, p.Tree(first)), p.Commit("bob", second, p.Tree(second))}

	junk := p.pay("alice", wholeBlock)
	// These would use up the disputes' share of the block, but stake nothing.
	for i := range 150 {
		p.submit("dave", 160_000, &audittypes.MsgDispute{Disputer: scenario.Text("dave"), Target: first, Digest: fmt.Append(nil, i)})
	}
	rival := p.submit("erin", 300_000, claims[0].DisputeMsg("erin"))
	beaten, dispute := p.submit("watcher", 400_000, claims[0].DisputeMsg("watcher")), p.submit("watcher", 400_000, claims[1].DisputeMsg("watcher"))

	block := p.propose(1<<20, junk)
	require.Equal(t, [][]byte{rival, beaten, dispute}, block[:3])
	require.Zero(t, p.Run(testapp.Block{Txs: block}).TxResults[2].Code)
}

func TestTheLaneForgetsWhatHasLeftTheMempool(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900, "carol": 800})
	p.respond("carol", 200_000)
	p.Blocks(101)
	fresh := p.respond("bob", 200_000)
	require.Equal(t, [][]byte{fresh}, p.propose(1<<20, fresh))

	require.Empty(t, p.propose(1<<20), "the mempool was flushed")
	payment := p.pay("alice", 200_000)
	require.Equal(t, [][]byte{payment}, p.propose(1<<20, payment))
}

// Each transaction needs the one before it, through a signer that they share.
func TestAChainOfTransactionsDrainsInOneBlock(t *testing.T) {
	p := newProposer(t, nil)
	var chain [][]byte
	for range 25 {
		for _, signers := range [][]string{{"dave"}, {"dave", "erin"}, {"erin"}, {"erin", "dave"}} {
			tx := testapp.Tx{From: signers[0], Cosigners: signers[1:], Gas: 400_000}
			for _, signer := range signers {
				tx.Msgs = append(tx.Msgs, p.send(signer, 1)...)
			}
			chain = append(chain, p.submitTx(tx))
		}
	}
	block := p.propose(1<<20, chain...)
	require.Len(t, block, len(chain))
	p.MustRun(testapp.Block{Txs: block})
}
