package lane_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// The limits of a proposer's mempool.
const mempoolTxs, mempoolBytes = 256, 8 << 20

// offer reports whether the mempool takes a transaction. A refusal must say that room is kept.
func (p proposer) offer(tx testapp.Tx) bool {
	tx.Gas = max(tx.Gas, 400_000)
	response, err := p.App.CheckTx(&abci.RequestCheckTx{Tx: p.Sign(tx)})
	require.NoError(p.t, err)
	if response.Code != 0 {
		require.Equal(p.t, sdkerrors.ErrMempoolIsFull.ABCICode(), response.Code, response.Log)
		require.Contains(p.t, response.Log, "kept for responses, disputes and endorsements")
		p.Unsign(tx.From)
	}
	return response.Code == 0
}

func (p proposer) offerMsg(from string, msg sdk.Msg) bool {
	return p.offer(testapp.Tx{From: from, Msgs: []sdk.Msg{msg}})
}

// flood offers a transaction until it is refused, and returns how often it was taken.
func (p proposer) flood(tx testapp.Tx) (taken int) {
	for ; p.offer(tx); taken++ {
		require.Less(p.t, taken, mempoolTxs, "CometBFT would now refuse everything")
	}
	return taken
}

func (p proposer) fillCommonRoom() {
	require.Equal(p.t, mempoolTxs*3/4, p.flood(testapp.Tx{From: "alice", Msgs: p.send("alice", 1)}))
}

func (p proposer) largeResponse(from string) testapp.Tx {
	response := p.response(from)
	response.Proof = make([]byte, challengetypes.MaxPartBytes)
	return testapp.Tx{From: from, Msgs: []sdk.Msg{response}, Gas: 10_000_000}
}

func TestAResponseEntersAMempoolThatRefusesOthers(t *testing.T) {
	t.Run("for their number", func(t *testing.T) {
		p := newProposer(t, map[string]int64{"bob": 900})
		target := p.Paper(50)
		p.Commit("bob", target, p.Tree(target))
		p.fillCommonRoom()
		require.True(t, p.offer(testapp.Tx{From: "bob", Msgs: p.send("bob", 1)}), "the response may have to follow another transaction")
		require.True(t, p.offer(p.largeResponse("bob")))
	})
	t.Run("for their bytes", func(t *testing.T) {
		p := newProposer(t, map[string]int64{"bob": 900})
		require.Equal(t, mempoolBytes*3/4/challengetypes.MaxPartBytes, p.flood(p.largeResponse("dave")), "dave has no token")
		require.True(t, p.offer(p.largeResponse("bob")))
	})
}

func TestRoomComesBackWhenTransactionsLeave(t *testing.T) {
	p := newProposer(t, nil)
	first := p.pay("dave", 200_000)
	taken := p.flood(testapp.Tx{From: "alice", Msgs: p.send("alice", 1)})
	block := p.propose(1<<20, first)
	require.Len(t, block, 1+taken)
	p.Run(testapp.Block{Txs: block})
	p.fillCommonRoom()
}

func TestAStrangerCannotFillTheRoomThatIsKept(t *testing.T) {
	p := newProposer(t, map[string]int64{"bob": 900, "carol": 900})
	first := p.Paper(50)
	second := first
	second.Index++
	claims := []scenario.Claim{p.Commit("carol", first, p.Tree(first)), p.Commit("carol", second, p.Tree(second))}
	p.pay("validator0", 200_000)
	p.flood(testapp.Tx{From: "alice", Msgs: p.send("alice", 1)})

	stolen := p.response("bob")
	stolen.Provider = scenario.Text("dave")
	for why, tx := range map[string]testapp.Tx{
		"a response to another's token":   {From: "dave", Msgs: []sdk.Msg{stolen}},
		"a dispute that fails":            {From: "dave", Msgs: []sdk.Msg{&audittypes.MsgDispute{Disputer: scenario.Text("dave"), Target: first, Digest: fmt.Append(nil, 1)}}},
		"a dispute that times out":        {From: "dave", Msgs: []sdk.Msg{claims[0].DisputeMsg("dave")}, Timeout: p.Time().Add(time.Millisecond)},
		"a dispute that needs a block":    {From: "dave", Msgs: []sdk.Msg{claims[0].DisputeMsg("dave")}, Gas: wholeBlock},
		"a dispute beside a payment":      {From: "dave", Msgs: append(p.send("dave", 1), claims[0].DisputeMsg("dave"))},
		"a dispute that follows spending": {From: "validator0", Msgs: []sdk.Msg{claims[0].DisputeMsg("validator0")}},
	} {
		require.False(t, p.offer(tx), why)
	}
	require.True(t, p.offerMsg("dave", claims[0].DisputeMsg("dave")))
	require.False(t, p.offerMsg("watcher", claims[0].DisputeMsg("watcher")), "only one of the two would stake a deposit")
	require.True(t, p.offerMsg("watcher", claims[1].DisputeMsg("watcher")))

	// A provider with a token gets its own share, and no more.
	require.Equal(t, 1, p.flood(p.largeResponse("carol")))
	require.Equal(t, 3, p.flood(testapp.Tx{From: "carol", Msgs: []sdk.Msg{p.response("carol")}}))
	require.True(t, p.offer(p.largeResponse("bob")))
}

func TestOnlyAValidatorsWatcherGetsRoomForEndorsements(t *testing.T) {
	p := newProposer(t, nil)
	p.Register("bob")
	target := p.Paper(9000)
	p.Pass("bob", target)
	p.MustSend(testapp.Operator(0), scenario.SetWatcherMsg(0, "watcher"))
	pin := *p.Pin(target)
	p.fillCommonRoom()

	require.False(t, p.offerMsg("dave", p.EndorseMsg(0, "dave", pin)))
	full := p.EndorseMsg(0, "watcher", slices.Repeat([]audittypes.PinStatus{pin}, audittypes.MaxEndorsements)...)
	require.True(t, p.offer(testapp.Tx{From: "watcher", Msgs: []sdk.Msg{full}, Gas: audittypes.EndorseGas(audittypes.MaxEndorsements)}))
	require.Equal(t, 1, p.flood(testapp.Tx{From: "watcher", Msgs: []sdk.Msg{p.EndorseMsg(0, "watcher", pin)}}))
}
