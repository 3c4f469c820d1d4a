package app_test

import (
	"testing"

	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

// The upgrade module halts a node that has the handler of a plan whose height has not come.
func TestAnUpgradeThatTheReleaseAlreadyHasCannotBePlanned(t *testing.T) {
	release := testapp.Options{Upgrades: app.Upgrades()}
	upgraded := func(name string) *testapp.Chain {
		c := testapp.New(t, testapp.Options{})
		upgradeInPlace(t, c, name)
		return c
	}
	exported, err := testapp.FromGenesis(t, upgraded(app.UpgradeV3).Export(), release)
	require.NoError(t, err)
	exported.Blocks(1)

	for name, c := range map[string]*testapp.Chain{
		"a new chain":                   testapp.New(t, release),
		"one that never went by v2":     upgraded(app.UpgradeV3),
		"one that came here by v2":      upgraded(app.UpgradeV2),
		"one from the first release":    scenario.V1.Upgraded(t, testapp.Options{}).Chain,
		"one from the second release":   scenario.V2.Upgraded(t, testapp.Options{}).Chain,
		"one that began with an export": exported,
	} {
		for _, upgrade := range app.Upgrades() {
			plan := upgradetypes.Plan{Name: upgrade.Name, Height: c.Height() + 100}
			err := c.Govern(&upgradetypes.MsgSoftwareUpgrade{Authority: app.Authority(), Plan: plan})
			require.ErrorContains(t, err, "has already been completed", "%s on %s", upgrade.Name, name)
			c.Blocks(1)
		}
	}
}
