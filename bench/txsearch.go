package main

import (
	"context"
	"net/http"
	"net/http/httptest"

	cometdb "github.com/cometbft/cometbft-db"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtlog "github.com/cometbft/cometbft/libs/log"
	rpchttp "github.com/cometbft/cometbft/rpc/client/http"
	"github.com/cometbft/cometbft/rpc/core"
	rpcserver "github.com/cometbft/cometbft/rpc/jsonrpc/server"
	"github.com/cometbft/cometbft/state/txindex"
	"github.com/cometbft/cometbft/state/txindex/kv"
)

// newTxSearch serves CometBFT's own tx_search on loopback, over a kv index of the transactions that
// txRow describes. Each has only the event that is searched for, which favours the index. It returns
// a function that gives the hashes of an account's latest transactions.
func newTxSearch(h *harness, txs int) func(account string, count int) []string {
	db := must(cometdb.NewDB("tx_index", cometdb.GoLevelDBBackend, h.TempDir()))
	h.Cleanup(func() { check(db.Close()) })
	index := kv.NewTxIndex(db)
	for first := 0; first < txs; first += blockRows {
		batch := txindex.NewBatch(int64(min(blockRows, txs-first)))
		for i := range batch.Size() {
			sender := abci.EventAttribute{Key: "sender", Value: account(accountOf(first + i)), Index: true}
			check(batch.Add(&abci.TxResult{
				Height: int64(1 + first/blockRows), Index: uint32(i), Tx: txBytes(first + i),
				Result: abci.ExecTxResult{Events: []abci.Event{{Type: "message", Attributes: []abci.EventAttribute{sender}}}},
			}))
		}
		check(index.AddBatch(batch))
	}
	check(db.Compact(nil, nil))

	mux := http.NewServeMux()
	rpcserver.RegisterRPCFuncs(mux, (&core.Environment{TxIndexer: index}).GetRoutes(), cmtlog.NewNopLogger())
	server := httptest.NewServer(mux)
	h.Cleanup(server.Close)
	rpc := must(rpchttp.New(server.URL, "/websocket"))
	return func(account string, count int) (hashes []string) {
		for _, tx := range must(rpc.TxSearch(context.Background(), "message.sender = '"+account+"'", false, nil, &count, "desc")).Txs {
			hashes = append(hashes, tx.Hash.String())
		}
		return hashes
	}
}
