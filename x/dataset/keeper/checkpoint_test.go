package keeper_test

import (
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/dataset/types"
)

func slowCheckpoints(p *types.Params) { p.CheckpointInterval, p.CheckpointObjects = 100, 50 }

// appendTx appends n rows, with no more gas than the constants promise is enough.
func appendTx(t *testing.T, w *scenario.World, n int, checkpoint bool) []byte {
	t.Helper()
	msg := scenario.AppendMsg(notes, rows(t, n, row("a")))
	gas := types.AppendGas(uint64(n), uint64(n*len(msg.EncodedRows[0])))
	if msg.Checkpoint = checkpoint; checkpoint {
		gas += types.GasPerCheckpoint
	}
	return w.Sign(testapp.Tx{From: scenario.Owner, Msgs: []sdk.Msg{msg}, Gas: gas})
}

func TestAllOfABlocksRequestsShareOneCheckpoint(t *testing.T) {
	w := newWorld(t, slowCheckpoints)
	w.MustRun(testapp.Block{Txs: [][]byte{appendTx(t, w, 1, false)}})
	require.Empty(t, checkpointEnds(t, w))

	results := w.Run(testapp.Block{Txs: [][]byte{appendTx(t, w, 1, true), appendTx(t, w, 1, true), appendTx(t, w, 1, false)}}).TxResults
	require.Equal(t, []uint64{4}, checkpointEnds(t, w))
	require.Equal(t, results[0].GasUsed, results[1].GasUsed, "the price does not depend on who asks first")
	require.InDelta(t, types.GasPerCheckpoint, results[1].GasUsed-results[2].GasUsed, 100)

	w.Blocks(101)
	require.Equal(t, []uint64{4}, checkpointEnds(t, w), "the cut that was due later is cancelled")
}

func TestARequestWaitsABlockIfItsBlockHasHadACheckpoint(t *testing.T) {
	w := newWorld(t, slowCheckpoints)
	w.MustRun(testapp.Block{Txs: [][]byte{appendTx(t, w, 60, true)}})
	require.Equal(t, []uint64{50}, checkpointEnds(t, w))
	w.Blocks(1)
	require.Equal(t, []uint64{50, 60}, checkpointEnds(t, w))

	w.MustRun(testapp.Block{Txs: [][]byte{appendTx(t, w, 50, true)}})
	w.Blocks(1)
	require.Equal(t, []uint64{50, 60, 110}, checkpointEnds(t, w), "no object was left for a second one")
}

func TestListingOnlyTheNewestCheckpoints(t *testing.T) {
	w := newWorld(t, func(p *types.Params) { p.SegmentObjects, p.CheckpointObjects = 10, 3 })
	list := func(after, limit uint64) (ends []uint64) {
		for page := (&query.PageRequest{Limit: limit}); ; {
			request := &types.QueryCheckpointsRequest{Dataset: notes, NewestOnly: true, AfterEnd: after, Pagination: page}
			reply, err := types.NewQueryClient(w.Conn()).Checkpoints(t.Context(), request)
			require.NoError(t, err)
			for _, checkpoint := range reply.Checkpoints {
				ends = append(ends, checkpoint.Summary.Span.End)
			}
			if page.Key = reply.Pagination.NextKey; page.Key == nil {
				return ends
			}
		}
	}
	require.Empty(t, list(0, 0))
	w.Append(notes, rows(t, 20, row("a")))
	require.Equal(t, []uint64{10, 20}, list(0, 0))
	w.Append(notes, rows(t, 6, row("a")))
	require.Equal(t, []uint64{10, 20, 26}, list(0, 1))
	require.Equal(t, []uint64{20, 26}, list(10, 2))
}
