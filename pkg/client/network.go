package client

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/pkg/client/internal/trust"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// parallelProofs is how many state proofs are asked of the node at once.
const parallelProofs = 8

// network is evidence from the node and the providers.
type network struct {
	node      *noderpc.Conn
	height    int64
	providers *providerPool
}

// heightOf returns the block whose resulting state a header commits to.
func heightOf(block *trust.Block) int64 { return block.Height - 1 }

func (n network) origin() string { return nodeName(n.node) }

func (n network) state(ctx context.Context, keys []stateKey) ([]stateClaim, error) {
	claims := make([]stateClaim, len(keys))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelProofs)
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
	res, err := datasettypes.NewQueryClient(n.node).Objects(ctx, &datasettypes.QueryObjectsRequest{Dataset: dataset, First: first, End: end})
	if err != nil {
		return nil, unavailable(n.node, err)
	}
	return res.Objects, nil
}

func (n network) tree(ctx context.Context, q treeQuestion) (treeAnswer, error) {
	return n.providers.ask(ctx, q)
}
