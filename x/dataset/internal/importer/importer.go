// Package importer gets a list of rows onto the chain exactly once.
//
// An import is named by a hash of its schema and rows, and the chain takes a batch
// only at the offset that the import has reached. Running an import again therefore
// finishes it, or does nothing, whatever became of the first run.
//
// Rows holds the encoded rows (rows.go). A Plan looks for their import on the chain (id.go) and
// prices what is left (plan.go), which Run sends as batches (batch.go, run.go). The dataset's
// own rows (held.go) are read to refuse an import that repeats them (repeats.go), or to append
// only the new ones (overlap.go, match.go).
package importer

import (
	"context"
	"errors"
	"fmt"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/grpc/node"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/x/dataset/types"
)

// A batch fits a node's default limit on RPC requests in base64, and leaves most of
// a block to others.
const (
	maxBatchBytes = 600 << 10
	maxBatchGas   = 100_000_000
)

// Importer imports for one account. It is not safe for concurrent use.
type Importer struct {
	clientCtx client.Context
	factory   tx.Factory
	conn      *noderpc.Conn
	datasets  types.QueryClient
}

// New returns an importer that talks to clientCtx.NodeURI and signs as package
// txsend does. Without a FromAddress it can only plan. The caller must close it.
func New(clientCtx client.Context, factory tx.Factory) (*Importer, error) {
	conn, err := noderpc.New(clientCtx.NodeURI)
	if err != nil {
		return nil, err
	}
	return &Importer{clientCtx: clientCtx, factory: factory, conn: conn, datasets: types.NewQueryClient(conn)}, nil
}

// Close drops the connection to the node.
func (im *Importer) Close() { im.conn.Close() }

// Dataset returns a dataset, or nil if there is none of that name.
func (im *Importer) Dataset(ctx context.Context, name string) (*types.QueryDatasetResponse, error) {
	response, err := im.datasets.Dataset(ctx, &types.QueryDatasetRequest{Name: name, OmitSealed: true})
	if status.Code(err) == codes.NotFound || errors.Is(err, types.ErrDatasetNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("look up dataset %s: %w", name, err)
	}
	return response, nil
}

// chainState is what a plan needs to know of the chain.
type chainState struct {
	// existing is nil if the dataset is new.
	existing *types.QueryDatasetResponse
	contents contents
	progress standing
	params   types.Params
	limits   batchLimits
	// overlap is known only for a request for new rows.
	overlap overlap
}

func (im *Importer) readState(ctx context.Context, request Request) (state chainState, err error) {
	if state.existing, err = im.Dataset(ctx, request.Rows.schema.Dataset()); err != nil {
		return state, err
	}
	if state.existing != nil {
		if state.contents, err = request.Rows.contentsIn(&state.existing.Dataset); err != nil {
			return state, err
		}
		if state.progress, err = im.findProgress(ctx, request, state.contents); err != nil {
			return state, err
		}
	}
	if state.existing != nil && request.OnlyNew {
		// The dataset's size is read again, after the progress. A batch that lands between
		// the two then makes the progress stale, which the chain detects. In the other order
		// its rows would be sent twice.
		if state.existing, err = im.Dataset(ctx, state.existing.Dataset.Name); err != nil || state.existing == nil {
			return state, errors.Join(errors.New("the dataset cannot be read again"), err)
		}
		if state.overlap, err = im.overlap(ctx, request.Rows, state.existing); err != nil {
			return state, err
		}
	}
	params, err := im.datasets.Params(ctx, &types.QueryParamsRequest{})
	if err != nil {
		return state, fmt.Errorf("look up the dataset fees: %w", err)
	}
	if err := params.Params.Validate(); err != nil {
		return state, fmt.Errorf("the node's dataset parameters: %w", err)
	}
	state.params = params.Params
	state.limits, err = im.batchLimits(ctx)
	return state, err
}

func (im *Importer) batchLimits(ctx context.Context) (batchLimits, error) {
	response, err := consensustypes.NewQueryClient(im.conn).Params(ctx, &consensustypes.QueryParamsRequest{})
	if err != nil {
		return batchLimits{}, fmt.Errorf("look up the block limits: %w", err)
	}
	limits, block := batchLimits{maxBatchBytes, maxBatchGas}, response.GetParams().GetBlock()
	if block.GetMaxBytes() > 0 {
		limits.bytes = min(limits.bytes, uint64(block.GetMaxBytes())/2)
	}
	if block.GetMaxGas() > 0 {
		limits.gas = min(limits.gas, uint64(block.GetMaxGas()))
	}
	return limits, nil
}

func (im *Importer) spendable(ctx context.Context, denom string) (sdk.Coin, error) {
	response, err := banktypes.NewQueryClient(im.conn).SpendableBalanceByDenom(ctx,
		&banktypes.QuerySpendableBalanceByDenomRequest{Address: im.clientCtx.FromAddress.String(), Denom: denom})
	if err != nil {
		return sdk.Coin{}, fmt.Errorf("look up the balance: %w", err)
	}
	if response.Balance == nil || !response.Balance.IsValid() || response.Balance.Denom != denom {
		return sdk.Coin{}, fmt.Errorf("the node gave no balance in %s", denom)
	}
	return *response.Balance, nil
}

func (im *Importer) minimumGasPrices(ctx context.Context) (sdk.DecCoins, error) {
	response, err := node.NewServiceClient(im.conn).Config(ctx, &node.ConfigRequest{})
	var unserved *noderpc.QueryError
	if errors.As(err, &unserved) {
		return nil, nil // a node serves this only with its API or gRPC on, and it still refuses a low fee
	}
	if err != nil {
		return nil, fmt.Errorf("look up the node's gas price: %w", err)
	}
	prices, err := sdk.ParseDecCoins(response.MinimumGasPrice)
	if err != nil {
		return nil, fmt.Errorf("the node's gas price: %w", err)
	}
	return prices, nil
}
