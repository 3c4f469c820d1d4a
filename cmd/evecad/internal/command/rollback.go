package command

import (
	"io"

	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/app"
)

// rollbackCommand is the SDK's, but goes through App.RollBack, which can also undo a block that added a store.
func rollbackCommand(home string) *cobra.Command {
	return server.NewRollbackCmd(func(logger log.Logger, db dbm.DB, trace io.Writer, settings servertypes.AppOptions) servertypes.Application {
		return rollbackApp{newApp(logger, db, trace, settings).(*app.App)}
	}, home)
}

type rollbackApp struct{ *app.App }

func (r rollbackApp) CommitMultiStore() storetypes.CommitMultiStore {
	return rollbackStores{r.App.CommitMultiStore(), r.App}
}

type rollbackStores struct {
	storetypes.CommitMultiStore
	app *app.App
}

func (s rollbackStores) RollbackToVersion(height int64) error { return s.app.RollBack(height) }
