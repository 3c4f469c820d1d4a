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
		if response, err = n.await(accepted); err != nil {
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

func (n *awaitingNode) await(accepted *coretypes.ResultBroadcastTx) (*sdk.TxResponse, error) {
	ctx, cancel := context.WithTimeout(n.cmd.Context(), n.patience)
	defer cancel()
	if status, err := n.Status(ctx); err == nil && status.NodeInfo.Other.TxIndex == "off" {
		n.cmd.PrintErrln("The node accepted the transaction, but keeps no index, so how it ends is unknown.")
		return sdk.NewResponseFormatBroadcastTx(accepted), nil
	}
	for {
		if found, err := n.Tx(ctx, accepted.Hash, false); err == nil {
			return sdk.NewResponseResultTx(found, nil, ""), nil
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("transaction %[1]s is not in a block after %[2]s, but may still run: look with `query tx %[1]s`", accepted.Hash, n.patience)
		case <-time.After(pollInterval):
		}
	}
}
