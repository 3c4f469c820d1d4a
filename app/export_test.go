package app

import (
	"cosmossdk.io/core/appmodule"
	"github.com/cosmos/cosmos-sdk/types/module"
)

// Reversion makes the app look like a release in which a module has its next consensus version,
// with the migration that leads to it.
func (app *App) Reversion(name string, migrate module.MigrationHandler) error {
	version := app.modules.GetVersionMap()[name] + 1
	app.modules.Modules[name] = reversioned{app.modules.Modules[name].(appmodule.AppModule), version}
	return app.configurator.RegisterMigration(name, version-1, migrate)
}

type reversioned struct {
	appmodule.AppModule
	version uint64
}

func (r reversioned) ConsensusVersion() uint64 { return r.version }
