package keeper

import (
	"bytes"
	"context"
	"errors"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// trueDigest builds a case's index from the stored objects, and returns its digest.
func (k Keeper) trueDigest(ctx sdk.Context, c *types.Case) (object.Hash, error) {
	index, err := k.datasets.Index(ctx, c.Target)
	if err != nil {
		return object.Hash{}, err
	}
	return ads.TrueDigest(c.Span.Subject(index, c.Entries), k.datasets.AuditObjects(ctx, c.Target.Dataset, c.Span))
}

// rebuildGas measures the work of trueDigest.
func (k Keeper) rebuildGas(ctx context.Context, c *types.Case) (uint64, error) {
	index, err := k.datasets.Index(ctx, c.Target)
	if err != nil {
		return 0, err
	}
	return datasettypes.RebuildGas(c.Span, c.Entries, index.TotalsCount()), nil
}

// checkPart verifies a part and notes what it shows in the token. A proof that fails
// is no error, because a failed transaction would take the finding with it. Running
// out of gas does fail it, and so is no verdict.
func (k Keeper) checkPart(ctx sdk.Context, token *challengetypes.Token, msg *types.MsgRespond) error {
	commitment, err := k.registry.Commitment(ctx, token.CommitmentId)
	if err != nil {
		return err
	}
	index, err := k.datasets.Index(ctx, commitment.Target)
	if err != nil {
		return err
	}
	slots := min(uint64(msg.Count)*ads.LeafSize, commitment.Entries)
	ctx.GasMeter().ConsumeGas(uint64(len(msg.Proof))*datasettypes.GasPerProofByte+slots*datasettypes.GasPerEntry, "verify proof")
	if slots == commitment.Entries { // a part that opens every leaf also builds the totals tree
		ctx.GasMeter().ConsumeGas(datasettypes.TotalsGas(slots, index.TotalsCount()), "build totals")
	}
	found := &token.Findings
	found.ResponseBytes += uint64(len(msg.Proof))

	objects := k.datasets.AuditObjects(ctx, commitment.Target.Dataset, commitment.Span)
	audit, err := ads.VerifyToken(commitment.Span.Subject(index, commitment.Entries), object.Hash(commitment.Digest),
		token.Ranges[msg.First:msg.First+msg.Count], msg.Proof, objects)
	if invalid, ok := errors.AsType[*ads.ProofError](err); ok {
		token.State, found.Rejection = challengetypes.TokenInvalid, invalid.Error()
		return nil
	} else if err != nil {
		return err
	}
	if token.Answered += msg.Count; int(token.Answered) == len(token.Ranges) {
		token.State = challengetypes.TokenAnswered
	}
	found.BadSlots += uint64(len(audit.Bad))
	found.Concentrated = found.Concentrated || audit.Concentrated
	note(found, audit.Bad)

	if digest, built := audit.TrueDigest(); built {
		// Every true entry is in its slot, so a scan could find nothing.
		if found.Exact = bytes.Equal(digest[:], commitment.Digest); !found.Exact {
			found.Rejection = "its entries are true, but a sum, a separator or a total is forged"
		}
		return nil
	}
	if !token.Exhaustive {
		return nil
	}
	ctx.GasMeter().ConsumeGas(commitment.Entries*datasettypes.GasPerEntry, "scan entries")
	gaps, err := audit.Scan(objects, challengetypes.MaxFaults)
	found.Missing += gaps.Count
	note(found, gaps.First)
	return err
}

func note(found *challengetypes.Findings, faults []ads.Fault) {
	for _, fault := range faults[:min(len(faults), challengetypes.MaxFaults-len(found.Faults))] {
		found.Faults = append(found.Faults, challengetypes.Fault{
			Leaf: fault.Leaf, Slot: int32(fault.Slot), ObjectId: fault.ID, Reason: fault.Reason,
		})
	}
}
