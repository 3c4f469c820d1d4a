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

// hearing is all that is known about one commitment.
type hearing struct {
	commitment registrytypes.Commitment
	c          *types.Case
	// token is nil if the commitment has none now.
	token *challengetypes.Token
}

func (k Keeper) hearing(ctx context.Context, id uint64) (h hearing, err error) {
	if h.commitment, err = k.registry.Commitment(ctx, id); err != nil {
		return h, err
	}
	if h.token, err = k.challenges.Token(ctx, id); err != nil {
		return h, err
	}
	c, err := k.cases.Get(ctx, h.commitment.Target.Key())
	h.c = &c
	return h, err
}

// judge takes a commitment as far as the facts allow. It runs whenever its token
// shows something or closes, and when its target has been rebuilt.
func (k Keeper) judge(ctx sdk.Context, id uint64) error {
	h, err := k.hearing(ctx, id)
	if err != nil {
		return err
	}
	if h.token != nil && !h.c.Settled() && !h.c.Queued() {
		if h.token.Failed() {
			// Only the true digest can tell a late provider from a cheat, and undo an acceptance.
			h.c.QueuedBy = id
			if err := k.queueRebuild(ctx, h.c); err != nil {
				return err
			}
		} else if h.token.Findings.Exact {
			h.c.TrueDigest = h.commitment.Digest
		}
	}
	if h.c.Queued() || h.token != nil && !h.token.Closed() {
		return k.saveCase(ctx, h.c)
	}
	if kind, reason := h.decide(); kind != types.VerdictUnspecified {
		if err := k.giveVerdict(ctx, h, kind, reason); err != nil {
			return err
		}
	}
	if err := k.expiryQueue.Set(ctx, collections.Join(h.commitment.DisputableUntil, id)); err != nil {
		return err
	}
	return k.saveCase(ctx, h.c)
}

// decide names the verdict once the response window and any rebuild are over. It
// gives none if the commitment's last verdict still stands.
func (h hearing) decide() (kind types.VerdictKind, reason string) {
	wrong := h.c.Settled() && !bytes.Equal(h.commitment.Digest, h.c.TrueDigest)
	if h.token != nil {
		return decideToken(h.token, wrong)
	}
	switch status := h.commitment.Status; {
	case status == registrytypes.CommitmentPending && wrong:
		return types.VerdictFaulty, "the digest differs from the one that validators had already rebuilt"
	case status == registrytypes.CommitmentPending:
		return types.VerdictPassed, "the digest is the one that validators had already rebuilt"
	case status == registrytypes.CommitmentPassed && wrong:
		return types.VerdictFaulty, "the digest passed its token, but validators have since built a different one"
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
	switch answered := token.State == challengetypes.TokenAnswered; {
	case !wrong && answered:
		return types.VerdictPassed, fmt.Sprintf("a valid proof of %d ranges with no bad slot", len(token.Ranges))
	case !wrong && token.State == challengetypes.TokenExcused:
		return types.VerdictPassed, "the digest is true, and blocks had become too small for a response"
	case !wrong:
		return types.VerdictLate, "the digest is true, but " + silence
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
