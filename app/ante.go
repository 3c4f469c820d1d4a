package app

import (
	"fmt"

	storetypes "cosmossdk.io/store/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"

	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// feePaymentGas is a little over what it costs to move a fee to the fee collector.
const feePaymentGas = 25_000

// newAnteHandler returns the SDK's ante handler, with a limit on the gas of simulations.
func (app *App) newAnteHandler() (sdk.AnteHandler, error) {
	standard, err := ante.NewAnteHandler(ante.HandlerOptions{
		AccountKeeper:   app.AccountKeeper,
		BankKeeper:      app.BankKeeper,
		SignModeHandler: app.Encoding.TxConfig.SignModeHandler(),
		SigGasConsumer:  ante.DefaultSigVerificationGasConsumer,
	})
	if err != nil {
		return nil, fmt.Errorf("ante handler: %w", err)
	}
	return func(ctx sdk.Context, tx sdk.Tx, simulate bool) (sdk.Context, error) {
		ctx, err := standard(ctx, tx, simulate)
		if err != nil || !simulate {
			return ctx, err
		}
		return ctx.WithGasMeter(simulationMeter(ctx, tx)), nil
	}, nil
}

// simulationMeter replaces the SDK's unlimited one, because simulations are free and must not
// do more work than a block could.
func simulationMeter(ctx sdk.Context, tx sdk.Tx) storetypes.GasMeter {
	limit := uint64(datasettypes.DefaultBlockGas)
	if block := ctx.ConsensusParams().Block; block != nil && block.MaxGas > 0 {
		limit = uint64(block.MaxGas)
	}
	meter := storetypes.NewGasMeter(limit)
	meter.ConsumeGas(ctx.GasMeter().GasConsumed(), "ante handler")
	// Clients simulate before they know the fee, and would then run out of gas paying it.
	if feeTx, ok := tx.(sdk.FeeTx); ok && feeTx.GetFee().IsZero() {
		meter.ConsumeGas(feePaymentGas, "fee payment")
	}
	return meter
}
