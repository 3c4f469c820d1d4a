package keeper

import (
	"cmp"
	"context"
	"slices"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// gasPerOrderedDigest pays for a standing order to look at one accepted digest.
const gasPerOrderedDigest = 3_000

// orderWork is what a dataset's standing order has left to certify, and what it may spend.
type orderWork struct {
	owner string
	pool  types.Pool
	// certifications are those of sealed segments, oldest segment first.
	certifications []types.Certification
	// reserved is the part of the pool that is kept back for providers.
	reserved math.Int
}

// shortfall returns what the pool lacks to pay for all of the certifications.
func (w orderWork) shortfall() math.Int {
	if len(w.certifications) == 0 {
		return math.ZeroInt()
	}
	return math.MaxInt(math.ZeroInt(), totalFee(w.certifications).Add(w.reserved).Sub(w.pool.Balance))
}

func (k Keeper) orderWork(ctx context.Context, name string) (w orderWork, err error) {
	dataset, err := k.datasets.Dataset(ctx, name)
	if err != nil {
		return w, err
	}
	sealed, err := k.datasets.Sealed(ctx, name)
	if err != nil {
		return w, err
	}
	q, err := k.quoteCertification(ctx, name, nil)
	if err != nil {
		return w, err
	}
	w.owner = dataset.Owner
	w.certifications = slices.DeleteFunc(q.certifications, func(c types.Certification) bool {
		_, found := slices.BinarySearchFunc(sealed, c.Target.End, func(s datasettypes.Span, end uint64) int { return cmp.Compare(s.End, end) })
		return !found
	})
	slices.SortStableFunc(w.certifications, func(a, b types.Certification) int { return cmp.Compare(a.Target.End, b.Target.End) })
	if w.pool, err = k.Pool(ctx, name); err != nil {
		return w, err
	}
	unpaid, err := k.unpaidObjects(ctx, dataset, sealed)
	if err != nil {
		return w, err
	}
	w.reserved = w.pool.Cost(unpaid).Add(w.pool.Promised).Ceil().TruncateInt()
	return w, nil
}

// unpaidObjects counts a dataset's objects that have not been paid for, once for each index.
func (k Keeper) unpaidObjects(ctx context.Context, dataset datasettypes.Dataset, sealed []datasettypes.Span) (uint64, error) {
	head, err := k.datasets.Head(ctx, dataset.Name)
	if err != nil {
		return 0, err
	}
	unpaid := head.Objects() * uint64(len(dataset.Indexes))
	marks, err := modkit.Values(ctx, k.paid, collections.NewPrefixedTripleRange[string, uint32, uint64](dataset.Name))
	for _, paid := range marks {
		first := head.Open.Span.First
		if paid.Segment < uint64(len(sealed)) {
			first = sealed[paid.Segment].First
		}
		unpaid -= paid.Target.End - first
	}
	return unpaid, err
}

// runOrder queues certifications for a dataset's sealed segments, for as long as its pool
// can pay for them and still pay its providers. Otherwise the order waits for funds.
func (k Keeper) runOrder(ctx sdk.Context, name string) error {
	order, found, err := modkit.Find(ctx, k.orders, name)
	if !found {
		return err
	}
	w, err := k.orderWork(ctx, name)
	if err != nil {
		return err
	}
	shortfall, spent := w.shortfall(), math.ZeroInt()
	for i, certification := range w.certifications {
		if i == modkit.StepsPerBlock {
			if err := k.orderQueue.Push(ctx, name); err != nil {
				return err
			}
			break
		}
		if spent.Add(certification.Fee).Add(w.reserved).GT(w.pool.Balance) {
			break
		}
		certification.Certifier, certification.FromPool = w.owner, true
		if err := k.queueCertification(ctx, certification); err != nil {
			return err
		}
		spent = spent.Add(certification.Fee)
	}
	if spent.IsPositive() {
		w.pool.Balance = w.pool.Balance.Sub(spent)
		if err := k.setPool(ctx, w.pool); err != nil {
			return err
		}
	}
	if order.Waiting == shortfall.IsPositive() {
		return nil
	}
	order.Waiting = shortfall.IsPositive()
	if err := k.orders.Set(ctx, name, order); err != nil || !order.Waiting {
		return err
	}
	lacking, err := k.coin(ctx, shortfall)
	if err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventOrderWaiting{Dataset: name, Shortfall: lacking})
}

// resumeOrder has a standing order that waits for funds run again.
func (k Keeper) resumeOrder(ctx context.Context, dataset string) error {
	order, _, err := modkit.Find(ctx, k.orders, dataset)
	if !order.Waiting {
		return err
	}
	return k.queueOrder(ctx, dataset)
}

// queueOrder has a dataset's standing order run at the end of the block. It charges for the
// digests that the order will read, or a stream of one-coin fundings could slow every block.
func (k Keeper) queueOrder(ctx context.Context, name string) error {
	dataset, err := k.datasets.Dataset(ctx, name)
	if err != nil {
		return err
	}
	head, err := k.datasets.Head(ctx, name)
	if err != nil {
		return err
	}
	digests := uint64(len(dataset.Indexes)) * (head.Open.Span.Segment + 1)
	sdk.UnwrapSDKContext(ctx).GasMeter().ConsumeGas(digests*gasPerOrderedDigest, "standing order")
	return k.orderQueue.Push(ctx, name)
}

// notifyOrder has a dataset's standing order run, if it has one and a digest has just been
// accepted in a sealed segment.
func (k Keeper) notifyOrder(ctx context.Context, dataset string, segment uint64) error {
	if ordered, err := k.orders.Has(ctx, dataset); !ordered {
		return err
	}
	head, err := k.datasets.Head(ctx, dataset)
	if err != nil || segment == head.Open.Span.Segment {
		return err
	}
	return k.orderQueue.Push(ctx, dataset)
}
