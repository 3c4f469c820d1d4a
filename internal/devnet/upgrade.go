package devnet

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	upgradetypes "cosmossdk.io/x/upgrade/types"
)

// forcedUpgradeFile, in a validator's home, names an upgrade that the node applies without a vote.
func forcedUpgradeFile(home string) string {
	return filepath.Join(home, "config", "devnet-upgrade.json")
}

// ForcedUpgrade returns the upgrade that a devnet has planned for the validator with this home, or nil.
func ForcedUpgrade(home string) (*upgradetypes.Plan, error) {
	text, err := os.ReadFile(forcedUpgradeFile(home))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var plan upgradetypes.Plan
	if err := json.Unmarshal(text, &plan); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", forcedUpgradeFile(home), err)
	}
	return &plan, nil
}
