package keeper

import (
	"context"
	"crypto/sha256"
	"slices"
	"strings"

	abci "github.com/cometbft/cometbft/abci/types"
	gogogrpc "github.com/cosmos/gogoproto/grpc"
	"google.golang.org/grpc"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/modkit"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/history/types"
)

// Rows are written after the block, when no gas meter runs. So a transaction pays for them as it
// emits their events, at the price of any appended row, by the length of the text that they hold.
const (
	hashBytes = 2 * sha256.Size
	// txNumberBytes allows for the four numbers in a transaction's row.
	txNumberBytes = 16
	// feeRowBytes is a little over the size of a balance change that pays a fee.
	feeRowBytes = 160
)

// hashSized stands for a transaction's hash, or for a signer, where only the length matters.
var hashSized = strings.Repeat("0", hashBytes)

func rowGas(bytes int) uint64 {
	return datasettypes.GasPerRow + uint64(bytes)*datasettypes.GasPerRowByte
}

// AnteHandler returns an ante handler that runs the given one, and then charges for the
// transaction's row and those of its fee, which are recorded even if its messages fail.
func (k Keeper) AnteHandler(ante sdk.AnteHandler) sdk.AnteHandler {
	return func(ctx sdk.Context, tx sdk.Tx, simulate bool) (sdk.Context, error) {
		ctx, err := ante(ctx, tx, simulate)
		if err != nil {
			return ctx, err
		}
		config, err := k.findConfig(ctx)
		if config == nil || err != nil {
			return ctx, err
		}
		facts, err := factsOf(tx)
		if err != nil {
			return ctx, err
		}
		gas := rowGas(facts.bytes()) + eventsGas(config, ctx.EventManager().Events(), types.ReasonFee)
		// Clients simulate before they know the fee.
		if simulate && facts.fee == "" {
			gas += 2 * rowGas(feeRowBytes)
		}
		// Only the SDK's own decorators turn the meter's panic into an error that reports the gas.
		if left := ctx.GasMeter().GasRemaining(); gas > left {
			return ctx, sdkerrors.ErrOutOfGas.Wrapf("the transaction's rows in the chain's history need %d gas, and %d is left", gas, left)
		}
		ctx.GasMeter().ConsumeGas(gas, "history")
		return ctx, nil
	}
}

func (f txFacts) bytes() int {
	size := hashBytes + txNumberBytes + len(f.fee) + len(f.feePayer) + len(f.memo)
	for _, word := range slices.Concat(f.signers, slices.Compact(slices.Sorted(slices.Values(f.messageTypes)))) {
		size += len(word)
	}
	return size
}

// Wrap returns a router that registers each service with the given one, and charges each message
// for the rows of the events that it emitted.
func (k Keeper) Wrap(router gogogrpc.Server) gogogrpc.Server {
	return modkit.WithMiddleware(router, func(_ string, handle grpc.UnaryHandler) grpc.UnaryHandler {
		return func(goCtx context.Context, msg any) (any, error) {
			response, err := handle(goCtx, msg)
			if err != nil {
				return nil, err
			}
			// The router gives each message an event manager of its own.
			ctx := sdk.UnwrapSDKContext(goCtx)
			config, err := k.findConfig(ctx)
			if config != nil && err == nil {
				ctx.GasMeter().ConsumeGas(eventsGas(config, ctx.EventManager().Events(), sdk.MsgTypeURL(msg.(sdk.Msg))), "history")
			}
			return response, err
		}
	})
}

func eventsGas(config *types.Config, events sdk.Events, reason string) (gas uint64) {
	for _, event := range events {
		if m, ok := movementIn(abci.Event(event)); ok && m.coins != "" {
			gas += coinRowsGas(m.coins, len(m.account)+len(reason)+hashBytes)
		}
		for _, mapping := range config.Mappings {
			if slices.Contains(mapping.Events, event.Type) {
				gas += mappedGas(mapping, sources{abci.Event(event), hashSized, func() string { return hashSized }})
			}
		}
	}
	return gas
}

func mappedGas(mapping types.Mapping, s sources) uint64 {
	shared := 0
	for _, field := range mapping.Fields {
		if text, ok := s.text(field.From); ok && !field.Type.IsCoin() {
			shared += min(len(text), types.MaxValueBytes)
		}
	}
	coins, _ := s.text(mapping.CoinsFrom())
	return coinRowsGas(coins, shared)
}

// coinRowsGas prices a row for each coin, or one row if there is none. Each row has shared bytes beside its coin.
func coinRowsGas(coins string, shared int) uint64 {
	return uint64(max(len(splitCoins(coins)), 1))*rowGas(shared) + uint64(len(coins))*datasettypes.GasPerRowByte
}
