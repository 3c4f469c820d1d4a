package keeper

import (
	"bytes"
	"context"
	"fmt"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// audit is all that is known about one commitment.
type audit struct {
	commitment registrytypes.Commitment
	// c is the case of the commitment's target.
	c *types.Case
	// token is nil if the commitment has none at present.
	token *challengetypes.Token
}

func (k Keeper) loadAudit(ctx sdk.Context, id uint64) (a audit, err error) {
	if a.commitment, err = k.registry.Commitment(ctx, id); err != nil {
		return a, err
	}
	if a.token, err = k.challenges.Token(ctx, id); err != nil {
		return a, err
	}
	a.c, err = k.storedCase(ctx, a.commitment.Target)
	return a, err
}

// judge acts on what is new about a commitment: it queues a rebuild if one is needed, and
// gives a verdict once the response window and any rebuild are over. It runs whenever the
// commitment's token shows a fault or closes, and when its target has been rebuilt.
func (k Keeper) judge(ctx sdk.Context, id uint64) error {
	a, err := k.loadAudit(ctx, id)
	if err != nil {
		return err
	}
	before, err := a.c.Marshal()
	if err != nil {
		return err
	}
	if a.token != nil {
		if err := k.noteToken(ctx, a); err != nil {
			return err
		}
	}
	if !a.c.Queued() && (a.token == nil || a.token.Closed()) {
		if kind, reason := a.decide(); kind != types.VerdictUnspecified {
			if err := k.giveVerdict(ctx, a, kind, reason); err != nil {
				return err
			}
		}
		if err := k.expiryQueue.Push(ctx, collections.Join(a.commitment.DisputableUntil, id)); err != nil {
			return err
		}
	}
	// An ordinary pass leaves the case as it was, and a write would cost every validator hashing.
	if after, err := a.c.Marshal(); err != nil || bytes.Equal(before, after) {
		return err
	}
	return k.saveCase(ctx, a.c)
}

// noteToken records a missed deadline, and what the token has shown about the case's digest.
func (k Keeper) noteToken(ctx context.Context, a audit) error {
	if a.token.State == challengetypes.TokenExpired {
		if _, _, err := k.outageOf(ctx, *a.token); err != nil {
			return err
		}
	}
	switch {
	case a.c.Settled() || a.c.Queued():
	case a.token.NeedsRebuild():
		// Only the true digest can tell a late provider from a cheat, and undo an acceptance.
		a.c.QueuedBy = a.commitment.Id
		return k.queueRebuild(ctx, a.c)
	case a.token.Findings.Exact:
		a.c.TrueDigest = a.commitment.Digest
	}
	return nil
}

// decide returns the verdict, or VerdictUnspecified if the commitment's last verdict still stands.
func (a audit) decide() (kind types.VerdictKind, reason string) {
	wrong := a.c.Settled() && !bytes.Equal(a.commitment.Digest, a.c.TrueDigest)
	if a.token != nil {
		return decideToken(a.token, wrong)
	}
	switch status := a.commitment.Status; {
	case status == registrytypes.CommitmentPending && wrong:
		return types.VerdictFaulty, "the digest differs from the one that validators had already rebuilt"
	case status == registrytypes.CommitmentPending:
		// Version 1 gave such a commitment no token.
		return types.VerdictPassed, "the digest is the one that validators had already rebuilt"
	case status == registrytypes.CommitmentPassed && wrong:
		return types.VerdictFaulty, "the digest passed its token, but validators have since built a different one"
	case status == registrytypes.CommitmentLate && wrong:
		// It missed a small token, which caused no rebuild at the time. It now gets the verdict
		// for a wrong digest with no response, or silence would be cheaper than answering.
		return types.VerdictAdaptive, "no valid proof came for its token, and validators have since built a different digest"
	default:
		return types.VerdictUnspecified, ""
	}
}

func decideToken(token *challengetypes.Token, wrong bool) (kind types.VerdictKind, reason string) {
	found := token.Findings
	silence := "no valid proof came in time"
	if token.State == challengetypes.TokenInvalid {
		silence = "its proof was not valid: " + found.Rejection
	}
	standing := "true"
	if token.Small {
		standing = "known" // no rebuild need have confirmed it
	}
	switch answered := token.State == challengetypes.TokenAnswered; {
	case !wrong && answered:
		return types.VerdictPassed, fmt.Sprintf("a valid proof of %d ranges with no bad slot", len(token.Ranges))
	case !wrong && token.State == challengetypes.TokenExcused:
		return types.VerdictPassed, "the digest is " + standing + ", and blocks had become too small for a response"
	case !wrong:
		return types.VerdictLate, "the digest is " + standing + ", but " + silence
	case !answered:
		return types.VerdictAdaptive, "the digest is wrong, and " + silence
	case found.Concentrated:
		return types.VerdictAdaptive, fmt.Sprintf("the digest is wrong: %d bad slots, and a range at least half bad", found.BadSlots)
	case found.Rejection != "":
		return types.VerdictFaulty, "the digest is wrong: " + found.Rejection
	case token.Failed():
		return types.VerdictFaulty, fmt.Sprintf("the digest is wrong: %d bad slots and %d missing entries in %d ranges",
			found.BadSlots, found.Missing, len(token.Ranges))
	default:
		return types.VerdictFaulty, "the token showed no fault, but validators built a different digest"
	}
}
