package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/credit"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// network is evidence from the node and the providers.
type network struct {
	queries chainstate.Queries
	height  int64
	// pool is nil if only state is read.
	pool *providers.Pool
	// timeout is the node's credit for each run of objects.
	timeout time.Duration
}

func (c *Client) networkAt(block *trust.Block, pool *providers.Pool) *network {
	return &network{c.queries, heightOf(block), pool, c.options.NodeTimeout}
}

func (n *network) origin() string { return nodeName(n.queries.Node) }

func (n *network) state(ctx context.Context, keys []chainstate.Key) ([]stateClaim, error) {
	claims := make([]stateClaim, len(keys))
	group, ctx := errgroup.WithContext(ctx)
	for i, key := range keys {
		group.Go(func() (err error) {
			claims[i].value, claims[i].proof, err = n.queries.Node.Prove(ctx, n.height, key.Store, []byte(key.Bytes))
			if _, digests := key.DigestsOf(); errors.Is(err, cometrpc.ErrTooLarge) && (digests || key.IsSealed()) {
				return fmt.Errorf("%w, as for a dataset past the limit of %d segments", cometrpc.ErrTooLarge, chainstate.MaxSegments)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, unavailable(n.queries.Node, err)
	}
	return claims, nil
}

// objects fetches each batch while the caller is hashing the one before.
func (n *network) objects(ctx context.Context, dataset string, first, end uint64) iter.Seq2[[][]byte, error] {
	return func(yield func([][]byte, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		left := credit.New(n.timeout)
		batch, err := n.batch(ctx, &left, dataset, first, end)
		for first += uint64(len(batch)); err == nil && len(batch) > 0 && first < end; first += uint64(len(batch)) {
			current := batch
			var next sync.WaitGroup
			next.Go(func() { batch, err = n.batch(ctx, &left, dataset, first, end) })
			more := yield(current, nil)
			if !more {
				cancel()
			}
			if next.Wait(); !more {
				return
			}
		}
		yield(batch, err)
	}
}

// batch reads the node's latest state, which pruning cannot take away. That is safe
// because objects never change, and the running hash ties them to the answer's height.
func (n *network) batch(ctx context.Context, left *credit.Credit, dataset string, first, end uint64) ([][]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, left.Left())
	defer cancel()
	began := time.Now()
	batch, err := n.queries.Objects(ctx, dataset, first, end)
	if err != nil {
		return nil, unavailable(n.queries.Node, err)
	}
	// The objects are not verified yet, but a run's proven count and size bound what they can earn.
	left.Spend(time.Since(began))
	left.Earn(credit.Progress{Whole: uint64(len(batch)) == end-first, Entries: len(batch), Bytes: int(sizeOf(batch))})
	return batch, nil
}

func (n *network) runningHash(ctx context.Context, dataset string, id uint64) (uint64, object.Hash, error) {
	at, running, err := n.queries.RunningHash(ctx, dataset, id)
	if err != nil {
		return 0, running, unavailable(n.queries.Node, err)
	}
	return at, running, nil
}

func (*network) usedRun(string, mark, []object.Object) error { return nil }

func (n *network) page(ctx context.Context, tree acceptedTree, request query.PageRequest) (page provenPage, err error) {
	question := tree.pageQuestion(request)
	_, err = n.pool.Ask(ctx, question, func(answer providers.Answer) (got credit.Progress, err error) {
		page, err = pageOf(question, answer)
		got.Entries = len(page.Objects)
		got.Whole = page.Cut == nil || (request.MaxEntries > 0 && got.Entries >= int(request.MaxEntries))
		for _, o := range page.Objects {
			got.Bytes += len(o.Bytes())
		}
		return got, err
	})
	return page, scanInstead(err)
}

func (n *network) count(ctx context.Context, tree acceptedTree, ranges []ads.Range) (count provenCount, err error) {
	_, err = n.pool.Ask(ctx, tree.countQuestion(ranges), func(answer providers.Answer) (got credit.Progress, err error) {
		count, err = tree.verifyCount(ranges, answer.Proof)
		return credit.Progress{Whole: true}, err
	})
	return count, scanInstead(err)
}

// scanInstead marks an error by which the query may go on without the tree: no provider answered, and none lied.
func scanInstead(err error) error {
	if errors.Is(err, providers.ErrNoAnswer) {
		return fmt.Errorf("%w: %w", query.ErrUnavailable, err)
	}
	return err
}

func (n *network) announce(questions []providers.Question) { n.pool.Announce(questions) }
