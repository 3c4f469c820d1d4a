package testapp

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/modkit"
)

// Block is what a test chooses about a block. The zero value is an ordinary empty one.
type Block struct {
	Txs [][]byte
	// Proposer defaults to CometBFT's rotation.
	Proposer sdk.ConsAddress
	// Hash defaults to one made from the height and the last app hash.
	Hash []byte
	// Elapsed is the time since the last block. It defaults to a second.
	Elapsed time.Duration
	// Absent lists the validators that did not sign the last block.
	Absent      []sdk.ConsAddress
	Misbehavior []abci.Misbehavior
}

// record is a block with what every node must agree on after it.
type record struct {
	request *abci.RequestFinalizeBlock
	appHash []byte
	results []byte
}

// Blocks runs n empty blocks.
func (c *Chain) Blocks(n int) {
	c.t.Helper()
	for range n {
		c.Run(Block{})
	}
}

// Run runs and commits a block. It requires that every step of the block hooks succeeds.
func (c *Chain) Run(block Block) *abci.ResponseFinalizeBlock {
	c.t.Helper()
	response, err := c.TryRun(block)
	require.NoError(c.t, err, "the chain halted at height %d", c.height+1)
	for _, event := range response.Events {
		require.NotEqual(c.t, modkit.EventStepFailed, event.Type, "at height %d: %v; set Options.Logger to see why", c.height, event.Attributes)
	}
	return response
}

// TryRun is Run for a block that may go wrong.
func (c *Chain) TryRun(block Block) (*abci.ResponseFinalizeBlock, error) {
	request := &abci.RequestFinalizeBlock{
		Height: c.height + 1, Time: c.time.Add(cmp.Or(block.Elapsed, time.Second)),
		Txs: block.Txs, Hash: block.Hash, ProposerAddress: block.Proposer, Misbehavior: block.Misbehavior,
		DecidedLastCommit: c.lastCommit(block.Absent), NextValidatorsHash: c.next.Hash(),
	}
	if request.Hash == nil {
		hash := sha256.Sum256(fmt.Appendf(nil, "%d %x", request.Height, c.App.LastCommitID().Hash))
		request.Hash = hash[:]
	}
	if request.ProposerAddress == nil {
		request.ProposerAddress = c.current.GetProposer().Address
	}
	return c.apply(request)
}

func (c *Chain) lastCommit(absent []sdk.ConsAddress) abci.CommitInfo {
	var commit abci.CommitInfo
	for _, validator := range c.last.Validators {
		flag := cmtproto.BlockIDFlagCommit
		if slices.ContainsFunc(absent, func(a sdk.ConsAddress) bool { return bytes.Equal(a, validator.Address) }) {
			flag = cmtproto.BlockIDFlagAbsent
		}
		commit.Votes = append(commit.Votes, abci.VoteInfo{Validator: cmttypes.TM2PB.Validator(validator), BlockIdFlag: flag})
	}
	return commit
}

func (c *Chain) apply(request *abci.RequestFinalizeBlock) (*abci.ResponseFinalizeBlock, error) {
	response, err := c.App.FinalizeBlock(request)
	if err != nil {
		return nil, err
	}
	if _, err := c.App.Commit(); err != nil {
		return nil, err
	}
	c.height, c.time = request.Height, request.Time
	clear(c.signed)
	c.history = append(c.history, record{request, response.AppHash, cmttypes.NewResults(response.TxResults).Hash()})
	return response, c.rotate(response.ValidatorUpdates)
}

// rotate applies updates as CometBFT does: they take effect two blocks on.
func (c *Chain) rotate(updates []abci.ValidatorUpdate) error {
	changes, err := cmttypes.PB2TM.ValidatorUpdates(updates)
	if err != nil {
		return err
	}
	after := c.next.Copy()
	if err := after.UpdateWithChangeSet(changes); err != nil {
		return err
	}
	after.IncrementProposerPriority(1)
	c.last, c.current, c.next = c.current, c.next, after
	return nil
}

// Replay runs every block so far on a second node, requires the same app hashes, result codes and gas after each,
// and returns that node. The second node has the object log only if this one does not.
func (c *Chain) Replay() *Chain {
	c.t.Helper()
	second, err := FromGenesis(c.t, c.genesis, Options{
		Validators: c.options.Validators, NoObjectLog: !c.options.NoObjectLog, BaseApp: c.options.BaseApp,
		Upgrades: c.options.Upgrades, BeforeFirstBlock: c.options.BeforeFirstBlock,
	})
	require.NoError(c.t, err)
	for i, want := range c.history {
		_, err := second.apply(want.request)
		require.NoError(c.t, err)
		require.Equal(c.t, want.appHash, second.history[i].appHash, "app hash at height %d", second.height)
		require.Equal(c.t, want.results, second.history[i].results, "results at height %d", second.height)
	}
	return second
}
