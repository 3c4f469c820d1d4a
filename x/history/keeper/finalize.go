package keeper

import (
	abci "github.com/cometbft/cometbft/abci/types"

	storetypes "cosmossdk.io/store/types"

	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
)

// FinalizeBlock runs a block in BaseApp, and then records it. An application calls it from a
// FinalizeBlock method of its own.
//
// BaseApp shows a block's results to no hook. But it returns them before Commit, so the rows can
// still be written through to the root store, and the app hash taken again. A block that is replayed
// after a crash or a rollback comes this way too.
func (k Keeper) FinalizeBlock(app *baseapp.BaseApp, req *abci.RequestFinalizeBlock) (*abci.ResponseFinalizeBlock, error) {
	// The listeners must not hear of an app hash that is about to change.
	streaming := app.StreamingManager()
	app.SetStreamingManager(storetypes.StreamingManager{})
	res, err := app.FinalizeBlock(req)
	app.SetStreamingManager(streaming)
	if err != nil {
		return res, err
	}

	ctx := app.GetContextForFinalizeBlock(nil).WithEventManager(sdk.NewEventManager())
	modkit.Try(ctx, "record history", func(ctx sdk.Context) error { return k.record(ctx, app.TxDecode, req.Txs, res) })
	res.Events = append(res.Events, sdk.MarkEventsToIndex(ctx.EventManager().ABCIEvents(), nil)...)
	ctx.MultiStore().(storetypes.CacheMultiStore).Write()
	// If the database failed above, pkg/dbguard stops the node here.
	res.AppHash = app.CommitMultiStore().WorkingHash()

	for _, listener := range streaming.ABCIListeners {
		if err := listener.ListenFinalizeBlock(ctx, *req, *res); err != nil {
			ctx.Logger().Error("a streaming listener failed", "height", req.Height, "err", err)
		}
	}
	return res, nil
}
