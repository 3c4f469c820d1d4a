package provider

import (
	"context"
	"errors"
	"time"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/store"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// claim is a digest that is accepted, or that somebody has committed to.
type claim struct {
	// spec is made from span.
	spec   store.Spec
	span   datasettypes.Span
	digest object.Hash
	// settled is set if the tree was built in consensus, so that no dispute can overrule the digest.
	settled bool
	// acceptedAt is the height at which it was accepted, or 0.
	acceptedAt int64
}

func newClaim(dataset *chain.Dataset, index uint32, span datasettypes.Span, entries uint64, digest []byte) (claim, error) {
	spec, specErr := dataset.Spec(index, span, entries)
	hash, hashErr := object.HashFromBytes(digest)
	return claim{spec: spec, span: span, digest: hash}, errors.Join(specErr, hashErr)
}

// claimID has the running hash because a digest is true only of certain objects. A node that
// has lied about those must not spoil the check of the real claim.
type claimID struct {
	tree                store.TreeID
	runningHash, digest object.Hash
}

func (c claim) id() claimID { return claimID{c.spec.ID(), c.spec.After, c.digest} }

// check is the work on one claim.
type check struct {
	claim
	// finished is set once the claim is known to be true, or is wrong and needs no more disputing.
	finished bool
	// truth is set once the digest has been computed from the objects alone.
	truth *object.Hash
	// wrongAt is the height of the view in which the claim was first found wrong.
	wrongAt int64
	retry   backoff.Delay
	begun   time.Time
	// seenAt is watched.commitments when a commitment last made the claim, and seenIn the last plan that did.
	seenAt uint64
	seenIn *plan
}

// findTruth computes a claim's true digest from objects that match its running hash, and finishes
// the check if the claim is true. It uses no stored tree.
func (p *Provider) findTruth(ctx context.Context, c *check) error {
	truth, err := p.store.TrueDigest(ctx, c.spec, p.node)
	if p.progress.synced(c.spec, err); err == nil {
		c.truth, c.finished = &truth, truth == c.digest
	}
	return err
}
