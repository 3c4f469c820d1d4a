package soak

import (
	"slices"
	"testing"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	historytypes "github.com/eveca/eveca/x/history/types"
)

// Every commitment, response and endorsement adds rows to the datasets that it is about.
func TestAnIdleChainWithProvidersAndWatchersStopsSendingTransactions(t *testing.T) {
	c := testprovider.StartChain(t, 0, testnode.Options{Genesis: func(g *testapp.Genesis) {
		testapp.WithHistory(g)
		// A token then samples the balance changes, whose digests need the watcher.
		g.Challenge.Params.FaultFraction = math.LegacyNewDecWithPrec(5, 1)
		g.Audit.Params.DisableFallback = true
	}})
	send := banktypes.NewMsgSend(c.Address("alice"), c.Address("bob"), app.Coins(1))
	c.MustSend("alice", slices.Repeat([]sdk.Msg{send}, 300)...)
	testprovider.StartWatcher(t, c.Node)
	testprovider.Start(t, c.Node, testprovider.Options{Name: "first"})
	testprovider.Start(t, c.Node, testprovider.Options{Name: "second"})

	conn := c.Context("alice")
	// progress returns the number of transactions so far, and whether an exact digest covers each newest checkpoint.
	progress := func() (txs uint64, settled bool) {
		list, err := datasettypes.NewQueryClient(conn).Datasets(t.Context(), &datasettypes.QueryDatasetsRequest{})
		require.NoError(t, err)
		settled = true
		for _, d := range list.Datasets {
			if d.Dataset.Name == historytypes.TxsDataset {
				txs = d.Head.Objects()
			}
			accepted, err := audittypes.NewQueryClient(conn).Accepted(t.Context(), &audittypes.QueryAcceptedRequest{Dataset: d.Dataset.Name})
			require.NoError(t, err)
			for _, index := range accepted.Indexes {
				digest := index.At(d.Head.CheckpointEnd)
				settled = settled && d.Head.CheckpointDue == 0 && (d.Head.Objects() == 0 || digest.GetAssurance() == audittypes.AssuranceExact)
			}
		}
		return txs, settled
	}
	// This is longer than a provider waits for its turn.
	const quietBlocks = 60
	var txs uint64
	since := c.Height()
	testprovider.Await(t, "the chain to go quiet", func() bool {
		if now, settled := progress(); now != txs || !settled {
			txs, since = now, c.Height()
		}
		return c.Height() > since+quietBlocks
	})

	accepted, err := audittypes.NewQueryClient(conn).Accepted(t.Context(), &audittypes.QueryAcceptedRequest{Dataset: historytypes.BalanceChangesDataset})
	require.NoError(t, err)
	require.True(t, accepted.Indexes[0].Digests[0].Endorsed)
}
