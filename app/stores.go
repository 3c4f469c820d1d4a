package app

import (
	"errors"
	"fmt"
	"slices"

	"cosmossdk.io/store/metrics"
	"cosmossdk.io/store/rootmulti"
	storetypes "cosmossdk.io/store/types"
	dbm "github.com/cosmos/cosmos-db"
)

// load opens the state of a height, or the latest if that is 0.
func (app *App) load(height int64) error {
	if height > 0 {
		return app.LoadVersion(height)
	}
	changes, err := app.pendingStoreChanges()
	if err != nil {
		return err
	}
	for _, name := range changes.Added {
		// A node that was killed in the upgrade's block, or rolled back past it, has left a tree behind.
		if err := deleteAll(dbm.NewPrefixDB(app.db, []byte("s/k:"+name+"/"))); err != nil {
			return err
		}
	}
	app.SetStoreLoader(func(stores storetypes.CommitMultiStore) error { return stores.LoadLatestVersionAndUpgrade(&changes) })
	return app.LoadLatestVersion()
}

// pendingStoreChanges returns what an upgrade in the next block does to the list of stores.
//
// A store that an upgrade adds is added whenever the state lacks it, and not only when the last
// release has left a plan on disk. So this release can always open an older state, if only to say
// that it cannot run it yet. Nothing is committed before the upgrade is applied.
func (app *App) pendingStoreChanges() (changes storetypes.StoreUpgrades, err error) {
	latest := rootmulti.GetLatestVersion(app.db)
	if latest == 0 {
		return changes, nil
	}
	plan, err := app.UpgradeKeeper.ReadUpgradeInfoFromDisk()
	if err != nil {
		return changes, fmt.Errorf("read the upgrade plan: %w", err)
	}
	present, err := app.storesAt(latest)
	if err != nil {
		return changes, err
	}
	for _, upgrade := range app.upgrades {
		if upgrade.Name == plan.Name && plan.Height == latest+1 && !app.UpgradeKeeper.IsSkipHeight(plan.Height) {
			changes.Renamed, changes.Deleted = upgrade.Stores.Renamed, upgrade.Stores.Deleted
		}
	}
	for _, name := range storeNames {
		if !slices.Contains(present, name) && changes.RenamedFrom(name) == "" {
			changes.Added = append(changes.Added, name)
		}
	}
	return changes, nil
}

// bareStores returns a multistore of the application's database, with nothing mounted.
func (app *App) bareStores() *rootmulti.Store {
	return rootmulti.NewStore(app.db, app.Logger(), metrics.NewNoOpMetrics())
}

// storesAt returns the names of the stores that the state had at a height.
func (app *App) storesAt(height int64) (names []string, err error) {
	info, err := app.bareStores().GetCommitInfo(height)
	if err != nil {
		return nil, fmt.Errorf("read the state of block %d: %w", height, err)
	}
	for _, store := range info.StoreInfos {
		names = append(names, store.Name)
	}
	return names, nil
}

// RollBack discards the state after a height. The application must be closed afterwards.
//
// The multistore's own rollback fails half way if the height is from before one of its stores was added.
func (app *App) RollBack(height int64) error {
	names, err := app.storesAt(height)
	if err != nil {
		return err
	}
	if len(names) == len(storeNames) {
		return app.CommitMultiStore().RollbackToVersion(height)
	}
	older := app.bareStores()
	// IAVL sees at the next start that its index of the latest values is out of date, and builds it again.
	older.SetIAVLDisableFastNode(true)
	older.SetIAVLSyncPruning(true)
	for _, name := range names {
		older.MountStoreWithDB(storetypes.NewKVStoreKey(name), storetypes.StoreTypeIAVL, nil)
	}
	if err := older.LoadVersion(height); err != nil {
		return err
	}
	return older.RollbackToVersion(height)
}

func deleteAll(db dbm.DB) error {
	iterator, err := db.Iterator(nil, nil)
	if err != nil {
		return err
	}
	batch := db.NewBatch()
	for ; iterator.Valid() && err == nil; iterator.Next() {
		err = batch.Delete(iterator.Key())
	}
	if err := errors.Join(err, iterator.Error(), iterator.Close()); err != nil {
		return errors.Join(err, batch.Close())
	}
	return errors.Join(batch.Write(), batch.Close())
}
