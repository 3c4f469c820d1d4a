package app

import (
	"context"
	"fmt"

	storetypes "cosmossdk.io/store/types"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
)

// Upgrade is what a release does at the height that governance planned for it. Every module
// whose consensus version has risen is migrated, so most upgrades need only a name.
type Upgrade struct {
	// Name is the name of the plan.
	Name string
	// Stores lists the stores that the release adds, renames or deletes.
	Stores storetypes.StoreUpgrades
	// Finish, if set, runs after the migrations.
	Finish func(sdk.Context, *Keepers) error
}

// Upgrades returns the upgrades that this release can apply. The first release has none.
func Upgrades() []Upgrade { return nil }

func (app *App) registerUpgrades(upgrades []Upgrade) error {
	// The release before this one left its plan on disk when it halted.
	plan, err := app.UpgradeKeeper.ReadUpgradeInfoFromDisk()
	if err != nil {
		return fmt.Errorf("read the upgrade plan: %w", err)
	}
	for _, upgrade := range upgrades {
		app.UpgradeKeeper.SetUpgradeHandler(upgrade.Name, app.upgradeHandler(upgrade))
		if upgrade.Name == plan.Name && !app.UpgradeKeeper.IsSkipHeight(plan.Height) {
			app.SetStoreLoader(upgradetypes.UpgradeStoreLoader(plan.Height, &upgrade.Stores))
		}
	}
	return nil
}

func (app *App) upgradeHandler(upgrade Upgrade) upgradetypes.UpgradeHandler {
	return func(ctx context.Context, _ upgradetypes.Plan, from module.VersionMap) (module.VersionMap, error) {
		versions, err := app.modules.RunMigrations(ctx, app.configurator, from)
		if err != nil || upgrade.Finish == nil {
			return versions, err
		}
		return versions, upgrade.Finish(sdk.UnwrapSDKContext(ctx), &app.Keepers)
	}
}
