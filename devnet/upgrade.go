package devnet

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"cosmossdk.io/log"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/atomicfile"
)

// chainDatabases are the folders under a node's data that hold the chain. The application's is
// last, because its height is what marks a validator as having caught up.
var chainDatabases = []string{"blockstore.db", "state.db", "evidence.db", "tx_index.db", "application.db"}

// upgrade prepares a folder of an earlier release for this one. No process may be running.
//
// This release cannot run the blocks of an earlier one, so every validator must start it from the
// same height. Those that were killed behind the others therefore get a copy of the chain, and all
// are told to apply the upgrade in the next block. The folder is marked as upgraded only at the
// end, and an upgrade that was interrupted is done again.
func (d *Devnet) upgrade() error {
	states := make([]nodeState, len(d.Validators))
	for i, v := range d.Validators {
		var err error
		if states[i], err = d.settle(i); err != nil {
			return fmt.Errorf("%s: %w", v.Name, err)
		}
	}
	// No plan is needed if the chain never began, or if governance has upgraded it already.
	if ahead := slices.MaxFunc(states, func(a, b nodeState) int { return cmp.Compare(a.height, b.height) }); ahead.released {
		for _, s := range states {
			if err := s.planUpgrade(ahead); err != nil {
				return fmt.Errorf("%s: %w", s.Name, err)
			}
		}
		d.UpgradedAt = ahead.height + 1
	}
	if d.state.Version == 1 {
		if err := d.upgradeSettings(); err != nil {
			return err
		}
	}
	d.state.Version = stateVersion
	return d.state.save(d.Dir)
}

// nodeState is what a stopped validator has committed.
type nodeState struct {
	*Validator
	height int64
	// released is set if the state is that of an earlier release.
	released bool
}

// settle reads a validator's state, and removes any block that it was killed half way through
// committing. This release would get another result for that block, which the stores would refuse.
func (d *Devnet) settle(i int) (s nodeState, err error) {
	s.Validator = d.Validators[i]
	comet, err := d.cometConfig(i)
	if err != nil {
		return s, err
	}
	server, err := d.serverConfig(i)
	if err != nil {
		return s, err
	}
	db, err := dbm.NewDB("application", dbm.BackendType(cmp.Or(server.AppDBBackend, comet.DBBackend)), s.dataDir())
	if err != nil {
		return s, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	node, err := app.New(log.NewNopLogger(), db, app.Options{Home: s.Home, NoObjectLog: true},
		baseapp.SetIAVLDisableFastNode(server.IAVLDisableFastNode), baseapp.SetIAVLSyncPruning(true))
	if err != nil {
		return s, err
	}
	if s.height = node.LastBlockHeight(); s.height == 0 {
		return s, nil
	}
	err = node.CheckStateVersion(node.NewUncachedContext(false, cmtproto.Header{}))
	if s.released = errors.Is(err, app.ErrStateVersion); !s.released {
		return s, err
	}
	return s, node.RollBack(s.height)
}

func (v *Validator) dataDir() string { return filepath.Join(v.Home, "data") }

// planUpgrade brings a validator to the height of the one that is furthest ahead, and plans the
// upgrade for the block after it. The validator keeps its own record of what it has signed.
func (s nodeState) planUpgrade(ahead nodeState) error {
	if s.height < ahead.height {
		for _, name := range chainDatabases {
			if err := replaceDir(filepath.Join(s.dataDir(), name), filepath.Join(ahead.dataDir(), name)); err != nil {
				return err
			}
		}
	}
	plan, err := json.Marshal(forcedUpgrade{Name: app.UpgradeV3, Height: ahead.height + 1})
	if err != nil {
		return err
	}
	return atomicfile.Write(forcedUpgradeFile(s.Home), 0o600, plan)
}

// replaceDir makes dir a copy of source, if that exists. At any moment dir is whole or absent.
func replaceDir(dir, source string) error {
	if _, err := os.Stat(source); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	copied, old := dir+".new", dir+".old"
	if err := errors.Join(os.RemoveAll(copied), os.RemoveAll(old)); err != nil {
		return err
	}
	if err := os.CopyFS(copied, os.DirFS(source)); err != nil {
		return err
	}
	if err := os.Rename(dir, old); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(copied, dir); err != nil {
		return err
	}
	return os.RemoveAll(old)
}

// forcedUpgrade is the content of forcedUpgradeFile.
type forcedUpgrade struct {
	Name   string `json:"name"`
	Height int64  `json:"height"`
}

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
	var plan forcedUpgrade
	if err := json.Unmarshal(text, &plan); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", forcedUpgradeFile(home), err)
	}
	return &upgradetypes.Plan{Name: plan.Name, Height: plan.Height}, nil
}
