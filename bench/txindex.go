package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	cometdb "github.com/cometbft/cometbft-db"
	abci "github.com/cometbft/cometbft/abci/types"
	cometquery "github.com/cometbft/cometbft/libs/pubsub/query"
	"github.com/cometbft/cometbft/state/txindex"
	"github.com/cometbft/cometbft/state/txindex/kv"

	"github.com/eveca/eveca/testutil/paperdata"
)

// kvSearch gives CometBFT's kv indexer a transaction for each record, with its fields as an event.
// It answers as the tx_search endpoint does, without the RPC.
func kvSearch(h *harness, all []record) search {
	db := must(cometdb.NewDB("tx_index", cometdb.GoLevelDBBackend, h.TempDir()))
	h.Cleanup(func() { check(db.Close()) })
	index, height := kv.NewTxIndex(db), int64(0)
	for block := range slices.Chunk(all, blockRows) {
		height++
		batch := txindex.NewBatch(int64(len(block)))
		for i, r := range block {
			check(batch.Add(&abci.TxResult{
				Height: height, Index: uint32(i), Tx: fmt.Append(nil, height, i, r),
				Result: abci.ExecTxResult{Events: []abci.Event{r.event()}},
			}))
		}
		check(index.AddBatch(batch))
	}
	// Compacting speeds up the indexer's reads, and leaves no compaction to run while others are timed.
	check(db.Compact(nil, nil))
	return func(q query) int {
		text := fmt.Sprintf("row.amount >= %d AND row.amount < %d", q.low, q.high)
		if q.word != "" {
			text += fmt.Sprintf(" AND row.%s = '%s'", paperdata.Fields()[q.index].Name, q.word)
		}
		return len(must(index.Search(context.Background(), must(cometquery.New(text)))))
	}
}

func (r record) event() abci.Event {
	event := abci.Event{Type: "row"}
	add := func(key string, values ...string) {
		for _, value := range values {
			event.Attributes = append(event.Attributes, abci.EventAttribute{Key: key, Value: value, Index: true})
		}
	}
	add("amount", strconv.Itoa(r.amount))
	add("category", r.category)
	add("tags", r.tags...)
	return event
}
