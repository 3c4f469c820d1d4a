package keeper

import (
	"context"
	"slices"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// A certification is kept apart from its target's case until its rebuild runs. Disputes,
// verdicts, pruning and unbonding look only at the case, so none of them waits for one.
// Otherwise a cheat could shield a forgery by certifying it behind a long queue.

// quote lists the digests that could be certified, each with its target and fee.
type quote struct {
	certifications []types.Certification
	// pending counts the digests that already wait for a rebuild or a certification.
	pending uint64
}

func totalFee(certifications []types.Certification) math.Int {
	total := math.ZeroInt()
	for _, certification := range certifications {
		total = total.Add(certification.Fee)
	}
	return total
}

// quoteCertification prices the newest digests that have not been built in consensus, in the
// indexes that a request names, or in all if it names none.
func (k Keeper) quoteCertification(ctx context.Context, req *types.QueryCertifyFeeRequest) (q quote, err error) {
	name, indexes := req.Dataset, req.Indexes
	dataset, err := k.datasets.Dataset(ctx, name)
	if err != nil {
		return q, err
	}
	if len(indexes) > 0 {
		if _, err := dataset.Index(slices.Max(indexes)); err != nil {
			return q, err
		}
	}
	prices, err := k.registry.Params(ctx)
	if err != nil {
		return q, err
	}
	for n := range uint32(len(dataset.Indexes)) {
		if len(indexes) > 0 && !slices.Contains(indexes, n) {
			continue
		}
		index, err := k.Accepted(ctx, name, n)
		if err != nil {
			return q, err
		}
		for _, digest := range index.Digests {
			if digest.Settled() || digest.Endorsed && req.SampledOnly {
				continue
			}
			target := datasettypes.Target{Dataset: name, Index: n, End: digest.Span.End}
			if queued, err := k.awaitsRebuild(ctx, target, digest); err != nil {
				return q, err
			} else if queued {
				q.pending++
				continue
			}
			fee := prices.Fee(datasettypes.RebuildGas(digest.Span, digest.Entries, len(dataset.Indexes[n].Totals)))
			q.certifications = append(q.certifications, types.Certification{Target: target, Fee: fee})
		}
	}
	return q, nil
}

// awaitsRebuild reports whether an accepted digest has a rebuild or a certification queued.
func (k Keeper) awaitsRebuild(ctx context.Context, target datasettypes.Target, digest types.AcceptedDigest) (bool, error) {
	if certified, err := k.certifications.Has(ctx, target.Key()); certified || err != nil {
		return certified, err
	}
	if digest.Endorsed { // such a digest is never marked as disputed
		return k.rebuildIsQueued(ctx, target)
	}
	return digest.Disputed, nil
}

// queueCertification gives a certification its position. The module's account must already hold its fee.
func (k Keeper) queueCertification(ctx context.Context, certification types.Certification) error {
	last, err := k.certificationSeq.Next(ctx)
	if err != nil {
		return err
	}
	certification.Position = last + 1
	if err := k.storeCertification(ctx, certification); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventCertificationQueued{Certification: certification})
}

func (k Keeper) storeCertification(ctx context.Context, certification types.Certification) error {
	if err := k.certifications.Set(ctx, certification.Target.Key(), certification); err != nil {
		return err
	}
	return k.certificationQueue.Push(ctx, queueKey(certification.Position, certification.Target))
}

// cancelCertification refunds and deletes a target's certification, if it has one.
func (k Keeper) cancelCertification(ctx sdk.Context, target datasettypes.Target) error {
	certification, found, err := modkit.Find(ctx, k.certifications, target.Key())
	if !found {
		return err
	}
	if err := k.certifications.Remove(ctx, target.Key()); err != nil {
		return err
	}
	if err := k.certificationQueue.Remove(ctx, queueKey(certification.Position, target)); err != nil {
		return err
	}
	fee, err := k.coin(ctx, certification.Fee)
	if err != nil {
		return err
	}
	if err := k.payDisputer(ctx, target.Dataset, asDispute(certification), fee); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventCertificationRefunded{Certification: certification})
}

// caseToCertify returns the case to rebuild for a certification whose turn has come, with the
// certifier as its disputer. If the tree has meanwhile been built in consensus, or the digest is
// no longer accepted, pinned or committed to, it refunds the certifier and returns nil.
func (k Keeper) caseToCertify(ctx sdk.Context, key rebuildKey) (*types.Case, error) {
	target := queuedTarget(key)
	c, err := k.findCase(ctx, target)
	if err != nil {
		return nil, err
	}
	if c == nil || c.Settled() {
		return nil, k.cancelCertification(ctx, target)
	}
	certification, err := k.certifications.Get(ctx, target.Key())
	if err != nil {
		return nil, err
	}
	c.Dispute = new(asDispute(certification))
	return c, k.certifications.Remove(ctx, target.Key())
}

// asDispute returns a certification as a dispute with no deposit.
func asDispute(c types.Certification) types.Dispute {
	return types.Dispute{Disputer: c.Certifier, Deposit: math.ZeroInt(), Fee: c.Fee, FromPool: c.FromPool}
}
