// Package trust decides which block headers a light client believes, and remembers them.
//
// A [Root] is what the user trusts without proof. A [Follower] verifies a node's headers
// from there, with CometBFT's own commit verification. A [StateStore] holds the resulting
// [State] in a [Store], which is a file, a browser's storage or [Memory].
package trust

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	cmtmath "github.com/cometbft/cometbft/libs/math"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	gogotypes "github.com/cosmos/gogoproto/types"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/protoshape"
)

// Block is a signed header and the validators of its height.
type Block = cmttypes.LightBlock

// Why a header is not believed.
var (
	ErrStale     = errors.New("stale header")
	ErrExpired   = errors.New("trust has expired")
	ErrFork      = errors.New("conflicting headers")
	ErrUntrusted = errors.New("untrusted header")
)

// HeaderError reports a header that failed verification.
type HeaderError struct {
	Server string
	// Blocks holds what was sent, if it was well formed: two blocks for a fork.
	Blocks []*Block
	Err    error
}

func (e *HeaderError) Error() string { return fmt.Sprintf("node %s: %v", e.Server, e.Err) }

func (e *HeaderError) Unwrap() error { return e.Err }

func reject(node cometrpc.Node, err error, blocks ...*Block) error {
	return &HeaderError{Server: node.String(), Blocks: blocks, Err: err}
}

// fetch returns a node's block at a height. The block has passed the checks of assemble,
// and is not yet trusted.
func fetch(ctx context.Context, node cometrpc.Node, chainID string, height int64) (*Block, error) {
	var validators []*cmttypes.Validator
	var validatorsErr error
	var group sync.WaitGroup
	group.Go(func() { validators, validatorsErr = node.Validators(ctx, height) })
	header, err := node.SignedHeader(ctx, height)
	group.Wait()
	if err := cmp.Or(err, validatorsErr); err != nil {
		return nil, err
	}
	block, err := assemble(header, validators)
	switch {
	case err != nil:
		return nil, reject(node, err)
	case block.ChainID != chainID:
		return nil, reject(node, fmt.Errorf("the header is of chain %q, not %q", block.ChainID, chainID), block)
	case block.Height != height:
		return nil, reject(node, fmt.Errorf("header %d came in place of header %d", block.Height, height), block)
	}
	return block, nil
}

// assemble checks that a header names these validators, and that over two thirds
// of them signed it. Anyone can make such a block: it is not yet trusted.
func assemble(header *cmttypes.SignedHeader, validators []*cmttypes.Validator) (block *Block, err error) {
	defer recoverAsError(&err)
	set, err := validatorSet(validators)
	if err != nil {
		return nil, err
	}
	block = &Block{SignedHeader: header, ValidatorSet: set}
	if err := block.ValidateBasic(header.ChainID); err != nil {
		return nil, err
	}
	// VerifyCommitLight stops once it has seen two thirds of the power. A later check may
	// read the other signatures, and would panic on a time that cannot be encoded.
	for i, signature := range header.Commit.Signatures {
		if _, err := gogotypes.TimestampProto(signature.Timestamp); err != nil {
			return nil, fmt.Errorf("signature %d of header %d: %w", i, header.Height, err)
		}
	}
	if err := set.VerifyCommitLight(header.ChainID, header.Commit.BlockID, header.Height, header.Commit); err != nil {
		return nil, fmt.Errorf("header %d: %w", header.Height, err)
	}
	return block, nil
}

// recoverAsError turns a panic into an error. CometBFT panics on some hostile input, such as
// keys of the wrong size, powers that overflow and times that it cannot encode.
func recoverAsError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("malformed header or validators: %v", cause)
	}
}

// validatorSet keeps only keys and powers, which are all that a header commits to.
func validatorSet(validators []*cmttypes.Validator) (*cmttypes.ValidatorSet, error) {
	bare := make([]*cmttypes.Validator, len(validators))
	for i, v := range validators {
		if v == nil || v.PubKey == nil {
			return nil, fmt.Errorf("validator %d has no key", i)
		}
		bare[i] = cmttypes.NewValidator(v.PubKey, v.VotingPower)
	}
	return cmttypes.ValidatorSetFromExistingValidators(bare)
}

// EncodeBlock returns a block as a tendermint.types.LightBlock.
func EncodeBlock(block *Block) ([]byte, error) {
	message, err := block.ToProto()
	if err != nil {
		return nil, err
	}
	return message.Marshal()
}

// blockLimit has room for the most signatures and validators, which take under 16 fields for each pair.
var blockLimit = protoshape.Limit{Each: 3 + cmttypes.MaxVotesCount, Total: 16 * cmttypes.MaxVotesCount}

// DecodeBlock reads what EncodeBlock wrote. The block has passed the checks of assemble,
// and is not yet trusted.
func DecodeBlock(encoding []byte) (_ *Block, err error) {
	defer recoverAsError(&err)
	var message cmtproto.LightBlock
	if err := blockLimit.Unmarshal(encoding, &message); err != nil {
		return nil, err
	}
	if message.GetSignedHeader().GetHeader() == nil {
		return nil, errors.New("no header")
	}
	header, err := cmttypes.SignedHeaderFromProto(message.SignedHeader)
	if err != nil {
		return nil, err
	}
	var validators []*cmttypes.Validator
	for _, encoded := range message.GetValidatorSet().GetValidators() {
		validator, err := cmttypes.ValidatorFromProto(encoded)
		if err != nil {
			return nil, err
		}
		validators = append(validators, validator)
	}
	return assemble(header, validators)
}

// trustLevel is the share of a trusted set's power that must be exceeded by a block's signers.
var trustLevel = cmtmath.Fraction{Numerator: 1, Denominator: 3}

// checkSignedBy checks that over a third of a trusted set signed a block. At least one of
// those signers is honest, so the block is of the real chain. The block may be older or
// newer than the set, as long as the set is still within the trusting period.
func checkSignedBy(trusted *cmttypes.ValidatorSet, chainID string, block *Block) (err error) {
	defer recoverAsError(&err)
	if block.ChainID != chainID {
		return fmt.Errorf("the header is of chain %q, not %q", block.ChainID, chainID)
	}
	return trusted.VerifyCommitLightTrusting(chainID, block.Commit, trustLevel)
}

// checkUnexpired fails once validators of that time may have unbonded, after which
// they could sign anything at no cost.
func checkUnexpired(what string, at time.Time, period time.Duration, now time.Time) error {
	if now.Before(at.Add(period)) {
		return nil
	}
	return fmt.Errorf("%w: %s is from %s, more than the trusting period of %s ago",
		ErrExpired, what, at.UTC().Format(time.RFC3339), period)
}
