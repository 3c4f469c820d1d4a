package txsend

import (
	"context"
	"encoding/json"
	"fmt"

	cmtbytes "github.com/cometbft/cometbft/libs/bytes"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
)

// Node is the part of CometBFT's RPC client that a Sender uses.
type Node interface {
	ABCIQuery(ctx context.Context, path string, data cmtbytes.HexBytes) (*coretypes.ResultABCIQuery, error)
	BroadcastTxSync(ctx context.Context, tx cmttypes.Tx) (*coretypes.ResultBroadcastTx, error)
	Tx(ctx context.Context, hash []byte, prove bool) (*coretypes.ResultTx, error)
	Block(ctx context.Context, height *int64) (*coretypes.ResultBlock, error)
	BlockResults(ctx context.Context, height *int64) (*coretypes.ResultBlockResults, error)
}

// account is the signer's state after the block at height.
type account struct {
	number, sequence uint64
	height           int64
}

// account asks over abci_query itself, because the SDK's client ignores contexts.
func (s *Sender) account(ctx context.Context) (account, error) {
	address, err := s.config.SigningContext().AddressCodec().BytesToString(s.from)
	if err != nil {
		return account{}, err
	}
	request, err := (&authtypes.QueryAccountInfoRequest{Address: address}).Marshal()
	if err != nil {
		return account{}, err
	}
	result, err := s.node.ABCIQuery(ctx, "/cosmos.auth.v1beta1.Query/AccountInfo", request)
	if err != nil {
		return account{}, fmt.Errorf("read account %s: %w", address, err)
	}
	answer := result.Response
	if answer.Codespace == sdkerrors.RootCodespace && answer.Code == sdkerrors.ErrKeyNotFound.ABCICode() {
		return account{}, fmt.Errorf("%s: %w", address, ErrNoAccount)
	}
	if !answer.IsOK() {
		return account{}, fmt.Errorf("read account %s: %s", address, answer.Log)
	}
	var response authtypes.QueryAccountInfoResponse
	if err := response.Unmarshal(answer.Value); err != nil {
		return account{}, fmt.Errorf("decode account %s: %w", address, err)
	}
	if response.Info == nil {
		return account{}, fmt.Errorf("%s: %w", address, ErrNoAccount)
	}
	return account{number: response.Info.AccountNumber, sequence: response.Info.Sequence, height: answer.Height}, nil
}

// simulate returns the gas used. Unlike the gRPC service, this path keeps an error's code.
func (s *Sender) simulate(ctx context.Context, tx []byte) (uint64, error) {
	result, err := s.node.ABCIQuery(ctx, "/app/simulate", tx)
	if err != nil {
		return 0, fmt.Errorf("simulate: %w", err)
	}
	answer := result.Response
	if !answer.IsOK() {
		return 0, &Error{Codespace: answer.Codespace, Code: answer.Code, Log: answer.Log}
	}
	var simulation struct {
		GasInfo struct {
			GasUsed uint64 `json:"gas_used,string"`
		} `json:"gas_info"`
	}
	if err := json.Unmarshal(answer.Value, &simulation); err != nil {
		return 0, fmt.Errorf("decode simulation: %w", err)
	}
	return simulation.GasInfo.GasUsed, nil
}

func (s *Sender) broadcast(ctx context.Context, tx cmttypes.Tx) error {
	result, err := s.node.BroadcastTxSync(ctx, tx)
	return BroadcastError(tx, result, err)
}

// BroadcastError reads a node's answer to a broadcast. It returns nil if the node has seen the
// transaction, which does not mean that any other node has, and an *Error if the node refused it.
func BroadcastError(tx cmttypes.Tx, result *coretypes.ResultBroadcastTx, err error) error {
	if known := client.CheckCometError(err, tx); known != nil {
		if known.Code == sdkerrors.ErrTxInMempoolCache.ABCICode() {
			return nil
		}
		return &Error{Codespace: known.Codespace, Code: known.Code, Log: err.Error()}
	}
	if err != nil {
		return fmt.Errorf("broadcast: %w", err)
	}
	if result.Code != 0 {
		return &Error{Codespace: result.Codespace, Code: result.Code, Log: result.Log}
	}
	return nil
}
