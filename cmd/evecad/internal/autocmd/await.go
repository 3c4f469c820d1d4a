package autocmd

import (
	"bytes"
	"context"
	"fmt"
	"time"

	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/txsend"
)

const (
	flagWait     = "wait"
	pollInterval = 100 * time.Millisecond
)

// AwaitResults makes every transaction command under cmd wait for its block, print the result
// from there, and fail if the transaction did. The SDK's commands would print the mempool's
// answer and exit with success whatever it says.
func AwaitResults(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		AwaitResults(child)
	}
	run := cmd.RunE
	if run == nil || cmd.Flags().Lookup(flags.FlagBroadcastMode) == nil {
		return
	}
	patience := cmd.Flags().Duration(flagWait, time.Minute, "how long to wait for the transaction's block; 0 returns once the node has accepted it")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		clientCtx, err := client.ReadPersistentCommandFlags(client.GetClientContextFromCmd(cmd), cmd.Flags())
		if err != nil {
			return err
		}
		// If the flag stayed marked as set, the SDK would build a new client in place of this one.
		cmd.Flag(flags.FlagNode).Changed = false
		node := &awaitingNode{CometRPC: clientCtx.Client, cmd: cmd, clientCtx: clientCtx, patience: *patience}
		if err := client.SetCmdClientContext(cmd, clientCtx.WithClient(node).WithOutput(node)); err != nil {
			return err
		}
		return run(cmd, args)
	}
}

// awaitingNode stands in for a command's node, and for its output too: once it has printed a
// transaction's result, it drops the command's own report of it.
type awaitingNode struct {
	client.CometRPC
	cmd       *cobra.Command
	clientCtx client.Context
	patience  time.Duration
	reported  bool
}

func (n *awaitingNode) Write(p []byte) (int, error) {
	if n.reported {
		n.reported = !bytes.HasSuffix(p, []byte("\n"))
		return len(p), nil
	}
	out := n.cmd.OutOrStdout()
	if n.clientCtx.Output != nil {
		out = n.clientCtx.Output
	}
	return out.Write(p)
}

func (n *awaitingNode) BroadcastTxSync(ctx context.Context, tx cmttypes.Tx) (*coretypes.ResultBroadcastTx, error) {
	before, err := n.Status(ctx)
	if err != nil {
		return nil, err
	}
	accepted, err := n.CometRPC.BroadcastTxSync(ctx, tx)
	var response *sdk.TxResponse
	switch known := client.CheckCometError(err, tx); {
	case known != nil:
		response = known
	case err != nil:
		return nil, err
	case accepted.Code != 0 || n.patience == 0:
		response = sdk.NewResponseFormatBroadcastTx(accepted)
	default:
		if response, err = n.await(tx, before); err != nil {
			return nil, err
		}
	}
	if err := Print(n.clientCtx, response); err != nil {
		return nil, err
	}
	n.reported = true
	if response.Code != 0 {
		return nil, &txsend.Error{Codespace: response.Codespace, Code: response.Code, Log: response.RawLog, Hash: response.TxHash, Height: response.Height}
	}
	return accepted, nil
}

// await returns a transaction's result from its block. before is the node's status before it was sent.
func (n *awaitingNode) await(tx cmttypes.Tx, before *coretypes.ResultStatus) (*sdk.TxResponse, error) {
	ctx, cancel := context.WithTimeout(n.cmd.Context(), n.patience)
	defer cancel()
	find := func() (*coretypes.ResultTx, error) { return n.Tx(ctx, tx.Hash(), false) }
	if before.NodeInfo.Other.TxIndex == "off" {
		next := before.SyncInfo.LatestBlockHeight + 1
		find = func() (*coretypes.ResultTx, error) { return n.readBlocks(ctx, tx, &next) }
	}
	for {
		found, err := find()
		if err == nil {
			return sdk.NewResponseResultTx(found, nil, ""), nil
		}
		if backoff.Sleep(ctx, pollInterval) != nil {
			return nil, fmt.Errorf("transaction %[1]X is not in a block that the node can show after %[2]s, but may still run: look with `query tx %[1]X`", tx.Hash(), n.patience)
		}
	}
}

// readBlocks looks for a transaction from height next on, and moves next past the blocks that lack
// it. It ends with an error at the first block that the node does not have yet.
func (n *awaitingNode) readBlocks(ctx context.Context, tx cmttypes.Tx, next *int64) (*coretypes.ResultTx, error) {
	for ; ; *next++ {
		executed, err := txsend.Find(ctx, n.CometRPC, tx, *next)
		if err != nil {
			return nil, err
		}
		if executed != nil {
			return &coretypes.ResultTx{Hash: tx.Hash(), Height: *next, TxResult: *executed}, nil
		}
	}
}
