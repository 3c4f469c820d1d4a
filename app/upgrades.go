package app

import (
	"context"
	"errors"
	"fmt"
	"slices"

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
	// Stores lists the stores that the release renames or deletes. One that the state lacks is added anyway.
	Stores storetypes.StoreUpgrades
	// Finish, if set, runs after the migrations.
	Finish func(sdk.Context, *Keepers) error
}

// The names of the plans that lead to the second release, and to this one.
const (
	UpgradeV2 = "v2"
	UpgradeV3 = "v3"
)

// Upgrades returns the upgrades that this release can apply. Either one takes a chain of any earlier
// release all the way to this one.
func Upgrades() []Upgrade {
	repair := func(ctx sdk.Context, k *Keepers) error {
		return errors.Join(k.settleStoredDeposits(ctx), k.dropUnreadableKeyTypes(ctx))
	}
	return []Upgrade{{Name: UpgradeV2, Finish: repair}, {Name: UpgradeV3, Finish: repair}}
}

func (app *App) upgradeHandler(upgrade Upgrade) upgradetypes.UpgradeHandler {
	return func(goCtx context.Context, _ upgradetypes.Plan, from module.VersionMap) (module.VersionMap, error) {
		ctx := sdk.UnwrapSDKContext(goCtx)
		versions, err := app.modules.RunMigrations(ctx, app.configurator, from)
		if err == nil && upgrade.Finish != nil {
			err = upgrade.Finish(ctx, &app.Keepers)
		}
		if err != nil {
			return nil, err
		}
		return versions, app.markUpgradesDone(ctx, ctx.BlockHeight())
	}
}

// markUpgradesDone records all of this release's upgrades as applied, so that governance cannot plan
// one. The upgrade module halts a node that has the handler of a plan whose height has not come. It
// records only the names that it applies itself, and leaves even those out of an export.
func (app *App) markUpgradesDone(ctx sdk.Context, height int64) error {
	for _, upgrade := range app.upgrades {
		done, err := app.UpgradeKeeper.GetDoneHeight(ctx, upgrade.Name)
		if err != nil {
			return err
		}
		if done == 0 {
			// The keeper does not export its own method for this.
			key := slices.Concat([]byte{upgradetypes.DoneByte}, sdk.Uint64ToBigEndian(uint64(height)), []byte(upgrade.Name))
			ctx.KVStore(app.keys[upgradetypes.StoreKey]).Set(key, []byte{1})
		}
	}
	return nil
}

// planForcedUpgrade schedules Options.ForcedUpgrade in the block at its height, where the upgrade
// module then applies it. It replaces any plan that governance has made.
func (app *App) planForcedUpgrade(ctx sdk.Context) error {
	plan := app.forcedUpgrade
	if plan == nil || plan.Height != ctx.BlockHeight() {
		return nil
	}
	if done, err := app.UpgradeKeeper.GetDoneHeight(ctx, plan.Name); err != nil || done != 0 {
		return err
	}
	return app.UpgradeKeeper.ScheduleUpgrade(ctx, *plan)
}

// checkVersions refuses to run a block on state that an upgrade has yet to migrate. The upgrade
// module notices that only while a plan is pending. At other times the node would compute an app
// hash that differs from the network's.
func (app *App) checkVersions(ctx sdk.Context) error {
	if app.versionsChecked {
		return nil
	}
	err := app.CheckStateVersion(ctx)
	if errors.Is(err, ErrStateVersion) {
		return fmt.Errorf("%w: run the release that made the state until it halts for the upgrade", err)
	}
	app.versionsChecked = err == nil
	return err
}

// ErrStateVersion means that the state was written by another release, and has not been migrated.
var ErrStateVersion = errors.New("the state is of another release")

// CheckStateVersion returns ErrStateVersion unless every module's state has this release's version.
func (app *App) CheckStateVersion(ctx sdk.Context) error {
	stored, err := app.UpgradeKeeper.GetModuleVersionMap(ctx)
	if err != nil {
		return err
	}
	wanted := app.modules.GetVersionMap()
	for _, name := range genesisOrder {
		if stored[name] != wanted[name] {
			return fmt.Errorf("%w: the %s module has version %d, and this release runs version %d", ErrStateVersion, name, stored[name], wanted[name])
		}
	}
	return nil
}
