package scenario

import (
	"bytes"
	_ "embed" // for the state of the first release
	"encoding/hex"
	"strings"

	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
)

// The first release made these files at one height, with audits, disputes, unbondings, rewards
// and a proposal under way. testdata/v1/generate_test.go tells the story.
var (
	//go:embed testdata/v1/export.json
	v1Export []byte
	// v1Stores has a line of module:key:value, in hex, for each entry of the four modules' stores.
	//
	//go:embed testdata/v1/stores.txt
	v1Stores string
	// V1Outcome holds, as JSON, the balances that the first release ends with if it is never upgraded.
	//
	//go:embed testdata/v1/outcome.json
	V1Outcome []byte
)

// V1Stores returns what the first release stored, by module and key.
func V1Stores(t testapp.TB) map[string]map[string][]byte {
	t.Helper()
	stores := map[string]map[string][]byte{}
	for line := range strings.FieldsSeq(v1Stores) {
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

// Imported starts a new chain from the first release's export, and runs its first block.
// The export fixes the genesis, the accounts and the one validator, so options cannot.
func Imported(t testapp.TB, options testapp.Options) *World {
	t.Helper()
	file := must(genutiltypes.AppGenesisFromReader(bytes.NewReader(v1Export)))(t)
	w := newWorld(t, must(testapp.FromGenesis(t, file, options))(t))
	w.Blocks(1)
	return w
}

// Upgraded is Imported, but the four modules' stores hold the very bytes that the first release
// wrote, and the first block applies the v3 upgrade to them. options.BeforeFirstBlock can change them.
func Upgraded(t testapp.TB, options testapp.Options) *World {
	t.Helper()
	change := options.BeforeFirstBlock
	options.Upgrades = app.Upgrades()
	options.BeforeFirstBlock = func(c *testapp.Chain) {
		ctx, versions := c.App.NewContext(false), module.VersionMap{}
		for name, entries := range V1Stores(t) {
			store := ctx.KVStore(c.App.StoreKey(name))
			var imported [][]byte
			iterator := store.Iterator(nil, nil)
			for ; iterator.Valid(); iterator.Next() {
				imported = append(imported, iterator.Key())
			}
			require.NoError(t, iterator.Close())
			for _, key := range imported {
				store.Delete(key)
			}
			for key, value := range entries {
				store.Set([]byte(key), value)
			}
			versions[name] = 1
		}
		require.NoError(t, c.App.UpgradeKeeper.SetModuleVersionMap(ctx, versions))
		require.NoError(t, c.App.UpgradeKeeper.ScheduleUpgrade(ctx, upgradetypes.Plan{Name: app.UpgradeV3, Height: c.Height() + 1}))
		if change != nil {
			change(c)
		}
	}
	return Imported(t, options)
}
