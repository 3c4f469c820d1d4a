package client

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/internal/base/noderpc"
	"github.com/eveca/eveca/pkg/client/internal/trust"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// What the node's replies may hold. Each has room for the largest true one.
var (
	smallReply   = noderpc.Limit{Bytes: 256 << 10, Items: listPageSize + 1}
	datasetsPage = noderpc.Limit{Bytes: 8 << 20, Items: listPageSize + 1}
	objectsReply = noderpc.Limit{Bytes: 6 << 20, Items: 1 << 18}
)

// network is evidence from the node and the providers.
type network struct {
	node      *noderpc.Conn
	height    int64
	providers *providerPool
	// credit is the node's, for runs of objects.
	credit *credit
}

// heightOf returns the block whose resulting state a header commits to.
func heightOf(block *trust.Block) int64 { return block.Height - 1 }

func (n network) origin() string { return nodeName(n.node) }

func (n network) state(ctx context.Context, keys []stateKey) ([]stateClaim, error) {
	claims := make([]stateClaim, len(keys))
	group, ctx := errgroup.WithContext(ctx)
	for i, k := range keys {
		group.Go(func() (err error) {
			claims[i].value, claims[i].proof, err = n.node.At(n.height).Prove(ctx, k.store, k.key)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, unavailable(n.node, err)
	}
	return claims, nil
}

// objects reads the node's latest state, which pruning cannot take away. Objects
// never change, and the running hash ties them to the answer's height.
func (n network) objects(ctx context.Context, dataset string, first, end uint64) ([][]byte, error) {
	var batch [][]byte
	err := n.credit.spend(ctx, func(ctx context.Context) error {
		queries := datasettypes.NewQueryClient(n.node.WithLimit(objectsReply))
		res, err := queries.Objects(ctx, &datasettypes.QueryObjectsRequest{Dataset: dataset, First: first, End: end})
		batch = res.GetObjects()
		return err
	})
	if err != nil {
		return nil, unavailable(n.node, err)
	}
	// These are not verified yet, but a run's proven count and size bound what they can earn.
	got := progress{whole: uint64(len(batch)) == end-first, entries: len(batch)}
	for _, encoding := range batch {
		got.bytes += len(encoding)
	}
	n.credit.earn(got)
	return batch, nil
}

func (n network) tree(ctx context.Context, q treeQuestion) (treeAnswer, error) {
	return n.providers.ask(ctx, q)
}
