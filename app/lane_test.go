package app_test

import (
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

// proposer is a chain on which bob and carol are providers.
type proposer struct {
	*testapp.Chain
	t *testing.T
}

// newProposer gives each named provider an open token with that deadline.
func newProposer(t *testing.T, deadlines map[string]int64) proposer {
	c := testapp.New(t, testapp.Options{})
	for id, name := range []string{"bob", "carol"} {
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
