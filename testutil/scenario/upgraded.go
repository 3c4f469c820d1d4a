package scenario

import (
	"bytes"
	"embed"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"

	storetypes "cosmossdk.io/store/types"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
	historytypes "github.com/eveca/eveca/x/history/types"
)

// Release is the state of a chain that an earlier release ran, with audits, disputes, unbondings, pay
// and proposals under way. Its value is that release's version of every module.
// The generate_test.go in each folder of testdata says what happened.
type Release uint64

// The releases whose state is frozen in testdata.
const (
	V1 Release = 1
	V2 Release = 2
)

//go:embed testdata/*/*.json testdata/*/stores.txt
var frozenState embed.FS

func (r Release) file(t testapp.TB, name string) []byte {
	t.Helper()
	return must(frozenState.ReadFile(fmt.Sprintf("testdata/v%d/%s", r, name)))(t)
}

// Outcome returns the balances that the release ends with if it is never upgraded.
func (r Release) Outcome(t testapp.TB) (balances map[string]int64) {
	t.Helper()
	require.NoError(t, json.Unmarshal(r.file(t, "outcome.json"), &balances))
	return balances
}

// Stores returns what the release stored, by module and key. Each line of its file is module:key:value, in hex.
func (r Release) Stores(t testapp.TB) map[string]map[string][]byte {
	t.Helper()
	stores := map[string]map[string][]byte{}
	for line := range strings.FieldsSeq(string(r.file(t, "stores.txt"))) {
		fields := strings.Split(line, ":")
		require.Len(t, fields, 3)
		name, key, value := fields[0], must(hex.DecodeString(fields[1]))(t), must(hex.DecodeString(fields[2]))(t)
		if stores[name] == nil {
			stores[name] = map[string][]byte{}
		}
		stores[name][string(key)] = value
	}
	return stores
}

// Imported starts a new chain from the release's export, and runs its first block.
// The export fixes the genesis, the accounts and the one validator, so options cannot.
func (r Release) Imported(t testapp.TB, options testapp.Options) *World {
	t.Helper()
	file := must(genutiltypes.AppGenesisFromReader(bytes.NewReader(r.file(t, "export.json"))))(t)
	w := newWorld(t, must(testapp.FromGenesis(t, file, options))(t))
	w.Blocks(1)
	return w
}

// Upgraded is Imported, but the four modules' stores hold the very bytes that the release
// wrote, and the first block applies the v3 upgrade to them. options.BeforeFirstBlock can change them.
func (r Release) Upgraded(t testapp.TB, options testapp.Options) *World {
	t.Helper()
	change := options.BeforeFirstBlock
	options.Upgrades = app.Upgrades()
	options.BeforeFirstBlock = func(c *testapp.Chain) {
		ctx, versions := c.App.NewContext(false), module.VersionMap{}
		for name, entries := range r.Stores(t) {
			store := ctx.KVStore(c.App.StoreKey(name))
			empty(t, store)
			for key, value := range entries {
				store.Set([]byte(key), value)
			}
			versions[name] = uint64(r)
		}
		require.NoError(t, c.App.UpgradeKeeper.SetModuleVersionMap(ctx, versions))
		// The release had no history module.
		empty(t, ctx.KVStore(c.App.StoreKey(historytypes.StoreKey)))
		ctx.KVStore(c.App.StoreKey(upgradetypes.StoreKey)).Delete(append([]byte{upgradetypes.VersionMapByte}, historytypes.ModuleName...))
		c.ForgetUpgrades()
		require.NoError(t, c.App.UpgradeKeeper.ScheduleUpgrade(ctx, upgradetypes.Plan{Name: app.UpgradeV3, Height: c.Height() + 1}))
		if change != nil {
			change(c)
		}
	}
	return r.Imported(t, options)
}

func empty(t testapp.TB, store storetypes.KVStore) {
	var keys [][]byte
	iterator := store.Iterator(nil, nil)
	for ; iterator.Valid(); iterator.Next() {
		keys = append(keys, iterator.Key())
	}
	require.NoError(t, iterator.Close())
	for _, key := range keys {
		store.Delete(key)
	}
}
