package app_test

import (
	"bytes"
	"maps"
	"slices"
	"testing"

	"cosmossdk.io/math"
	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const wholeBlock = datasettypes.DefaultBlockGas

// proposer is a chain on which bob, carol and whoever has a token are providers.
type proposer struct {
	*testapp.Chain
	t *testing.T
}

// newProposer gives each named provider an open token with that deadline.
func newProposer(t *testing.T, deadlines map[string]int64) proposer {
	names := slices.AppendSeq([]string{"bob", "carol"}, maps.Keys(deadlines))
	slices.Sort(names)
	names = slices.Compact(names)
	c := testapp.New(t, testapp.Options{Accounts: names})
	for id, name := range names {
		address := c.Address(name).String()
		c.MustSend(name, &spregistrytypes.MsgRegister{
			Provider: address, Moniker: name, Endpoint: "http://127.0.0.1:1", Bond: spregistrytypes.DefaultParams().MinBond,
		})
		if deadline, open := deadlines[name]; open {
			require.NoError(t, c.App.ChallengeKeeper.SetToken(c.Ctx(), challengetypes.Token{
				CommitmentId: uint64(id + 1), Provider: address, State: challengetypes.TokenOpen, Deadline: deadline, Fee: math.ZeroInt(),
			}))
		}
	}
	c.Blocks(1)
	return proposer{c, t}
}

func (p proposer) submit(from string, gas uint64, msg sdk.Msg) []byte {
	tx := p.Sign(testapp.Tx{From: from, Msgs: []sdk.Msg{msg}, Gas: gas})
	response, err := p.App.CheckTx(&abci.RequestCheckTx{Tx: tx})
	require.NoError(p.t, err)
	require.Zero(p.t, response.Code, response.Log)
	return tx
}

func (p proposer) respond(from string, gas uint64) []byte {
	return p.submit(from, gas, &audittypes.MsgRespond{Provider: p.Address(from).String(), CommitmentId: 99, Count: 1, Proof: []byte{1}})
}

// respondAtLength sends responses of a million bytes each.
func (p proposer) respondAtLength(from string, count int) (sent [][]byte) {
	msg := &audittypes.MsgRespond{Provider: p.Address(from).String(), CommitmentId: 99, Count: 1, Proof: make([]byte, 1_000_000)}
	for range count {
		sent = append(sent, p.submit(from, 11_000_000, msg))
	}
	return sent
}

func (p proposer) pay(from string, gas uint64) []byte {
	return p.submit(from, gas, banktypes.NewMsgSend(p.Address(from), p.Address("alice"), app.Coins(1)))
}

// propose offers the app what CometBFT took from the front of its queue.
func (p proposer) propose(maxBytes int, reaped ...[]byte) [][]byte {
	response, err := p.App.PrepareProposal(&abci.RequestPrepareProposal{Height: p.Height() + 1, Time: p.Time(), MaxTxBytes: int64(maxBytes), Txs: reaped})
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
	require.Empty(t, p.propose(len(response), response))
}

func TestOnlyThoseWhoOweAResponseGoFirst(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900})
	queue := [][]byte{
		p.pay("alice", 200_000),
		p.respond("alice", 200_000), // no provider
		p.respond("carol", 200_000), // no token
		p.pay("bob", 200_000),       // not a provider's message
		p.respond("bob", 200_000),   // cannot run before that
	}
	require.Equal(t, queue, p.propose(1<<20, queue...))
}

func TestAProviderCannotHogTheLane(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900, "carol": 800})
	hog, _ := p.respond("carol", wholeBlock), p.respond("carol", wholeBlock)
	honest := p.respond("bob", 200_000)
	require.Equal(t, [][]byte{hog}, p.propose(1<<20))
	p.Run(testapp.Block{Txs: [][]byte{hog}})
	require.Equal(t, [][]byte{honest}, p.propose(1<<20))
}

func TestTheLaneIsBounded(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900})
	var sent [][]byte
	for range 70 {
		sent = append(sent, p.respond("bob", 200_000))
	}
	require.Equal(t, sent[:64], p.propose(1<<20))
}

func TestTheLaneBoundsAProvidersBytes(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900})
	p.respondAtLength("bob", 10)
	require.Len(t, p.propose(16<<20), 8)
}

func TestAFullLaneTakesFromWhoeverHoldsTheMost(t *testing.T) {
	hogs := []string{"h1", "h2", "h3", "h4", "h5", "h6", "h7", "h8", "h9"}
	deadlines := map[string]int64{"bob": 800}
	for _, hog := range hogs {
		deadlines[hog] = 900
	}
	p := newProposer(t, deadlines)
	// A block then has the gas for all that the lane holds.
	limits := p.App.GetConsensusParams(p.Ctx())
	limits.Block.MaxGas = 2 * wholeBlock
	require.NoError(t, p.App.StoreConsensusParams(p.Ctx(), limits))
	p.Blocks(1)
	for _, hog := range hogs {
		p.respondAtLength(hog, 8)
	}
	honest := p.respondAtLength("bob", 1)
	block := p.propose(100 << 20)
	require.Equal(t, 67, len(block), "64 MiB holds 67 of the 73") //nolint:testifylint // Len would print every transaction
	require.True(t, bytes.Equal(honest[0], block[0]), "the last to arrive has its place")
}

func TestTheLaneForgetsWhatTheMempoolNoLongerVouchesFor(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900, "carol": 800})
	p.respond("carol", 200_000)
	p.Blocks(101)
	fresh := p.respond("bob", 200_000)
	require.Equal(t, [][]byte{fresh}, p.propose(1<<20))
}
