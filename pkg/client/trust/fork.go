package trust

import (
	"context"
	"errors"
	"fmt"

	cmttypes "github.com/cometbft/cometbft/types"

	"github.com/eveca/eveca/internal/cometrpc"
)

// This file turns a fork into the evidence that CometBFT's nodes take, by the rules of its own
// light client's detector.

// trace is a trusted block, and then each block that was verified from the one before it.
type trace []*Block

func (t trace) last() *Block { return t[len(t)-1] }

// reportFork sends the node and a witness each the evidence against the other, since the client
// cannot know which of them is honest. The fork is an error whether or not they take it.
func (f *Follower) reportFork(ctx context.Context, state *State, verified trace, witness cometrpc.Node, other *Block) {
	ctx, cancel := context.WithTimeout(ctx, f.Timeout)
	defer cancel()
	witnessTrace, conflicting, err := f.findFork(ctx, state, verified, witness, other)
	if err != nil {
		f.Warn(fmt.Errorf("no evidence of the fork could be made: %w", err))
		return
	}
	f.submit(ctx, witness, witnessTrace, conflicting)
	// This fails if the node's block is merely higher than the witness's, or if the node stops answering.
	if nodeTrace, conflicting, err := f.findFork(ctx, state, witnessTrace, f.Node, conflicting); err == nil {
		f.submit(ctx, f.Node, nodeTrace, conflicting)
	}
}

// findFork returns the first block of a trace that conflicts with the chain of a source whose
// block is tip. It also returns the source's own trace, from the last block that the two share.
func (f *Follower) findFork(ctx context.Context, state *State, suspect trace, source cometrpc.Node, tip *Block) (own trace, conflicting *Block, err error) {
	for i, block := range suspect[1:] {
		theirs := tip
		if block.Height < tip.Height {
			if theirs, err = fetch(ctx, source, state.ChainID(), block.Height); err != nil {
				return nil, nil, err
			}
		}
		if !sameHeader(theirs, block) {
			own, err = f.verify(ctx, source, state, suspect[i], theirs)
			return own, block, err
		}
	}
	return nil, nil, errors.New("the two chains share every block that was compared")
}

func (f *Follower) submit(ctx context.Context, to cometrpc.Node, own trace, conflicting *Block) {
	evidence, err := evidenceAgainst(conflicting, own[0], own.last())
	if err == nil {
		err = to.BroadcastEvidence(ctx, evidence)
	}
	if err != nil {
		f.Warn(fmt.Errorf("node %s did not take the evidence against block %d: %w", to, conflicting.Height, err))
	}
}

// evidenceAgainst accuses the signers of a block, before a node that has common and then own.
func evidenceAgainst(conflicting, common, own *Block) (_ *cmttypes.LightClientAttackEvidence, err error) {
	defer recoverAsError(&err)
	evidence := &cmttypes.LightClientAttackEvidence{ConflictingBlock: conflicting}
	// A header that could have followed the real chain was signed by that height's validators.
	// Any other is charged to the validators of the common block, whom the client trusted.
	accused := own
	if evidence.ConflictingHeaderIsInvalid(own.Header) {
		accused = common
	}
	evidence.CommonHeight, evidence.Timestamp, evidence.TotalVotingPower = accused.Height, accused.Time, accused.ValidatorSet.TotalVotingPower()
	evidence.ByzantineValidators = evidence.GetByzantineValidators(common.ValidatorSet, own.SignedHeader)
	return evidence, nil
}
