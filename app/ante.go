package app

import (
	"cmp"
	"fmt"

	storetypes "cosmossdk.io/store/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"

	"github.com/eveca/eveca/x/audit/lane"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// feePaymentGas is a little over what it costs to move a fee to the fee collector.
const feePaymentGas = 25_000

// setTxHandlers decides which transactions are admitted, and in what order this node proposes them.
func (app *App) setTxHandlers(options Options) error {
	standard, err := ante.NewAnteHandler(ante.HandlerOptions{
		AccountKeeper:   app.AccountKeeper,
		BankKeeper:      app.BankKeeper,
		SignModeHandler: app.Encoding.TxConfig.SignModeHandler(),
		SigGasConsumer:  ante.DefaultSigVerificationGasConsumer,
	})
	if err != nil {
		return fmt.Errorf("ante handler: %w", err)
	}
	l := lane.New(app.BaseApp, app.ChallengeKeeper, func(ctx sdk.Context, tx sdk.Tx, simulate bool) (sdk.Context, error) {
		ctx, err := standard(ctx, tx, simulate)
		if err != nil || !simulate {
			return ctx, err
		}
		return ctx.WithGasMeter(simulationMeter(ctx, tx)), nil
	})
	l.SetMempool(cmp.Or(options.Mempool, DefaultCometConfig().Mempool))
	app.SetAnteHandler(l.AnteHandler)
	app.SetPrepareProposal(l.PrepareProposal)
	return nil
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
