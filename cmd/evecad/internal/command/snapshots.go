package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	snapshottypes "cosmossdk.io/store/snapshots/types"
	cmtconfig "github.com/cometbft/cometbft/config"
	cmtstore "github.com/cometbft/cometbft/store"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/client/snapshot"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/spf13/cobra"
)

// snapshotsCommand is the SDK's, with a restore that also works on a node that has state. The
// SDK's needs an empty database.
func snapshotsCommand() *cobra.Command {
	group := snapshot.Cmd(newApp)
	commands := group.Commands()
	restore := commands[slices.IndexFunc(commands, func(cmd *cobra.Command) bool { return cmd.Name() == "restore" })]
	restore.Use, restore.Args = "restore [HEIGHT [FORMAT]]", cobra.MaximumNArgs(2)
	restore.Short = "Replace the application's state with a local snapshot, by default the newest"
	restore.Long = restore.Short + ".\nAt its next start, the node replays the blocks that came after the snapshot."
	restore.RunE = restoreSnapshot
	return group
}

func restoreSnapshot(cmd *cobra.Command, args []string) error {
	node := server.GetServerContextFromCmd(cmd)
	// This also fails, on the database's lock, if the node is running.
	first, last, err := storedBlocks(node.Config)
	if err != nil {
		return fmt.Errorf("open the node's blocks; is it still running? %w", err)
	}
	// The node's own state is not touched until the new one is whole.
	data := filepath.Join(node.Config.RootDir, "data")
	staging := filepath.Join(data, "restoring")
	if err := os.RemoveAll(staging); err != nil {
		return err
	}
	height, err := restoreInto(staging, node, args)
	if err == nil {
		err = replaceState(cmd, filepath.Join(data, "application.db"), filepath.Join(staging, "application.db"))
	}
	if err := errors.Join(err, os.RemoveAll(staging)); err != nil {
		return err
	}
	cmd.Printf("Restored the state of block %d.\n", height)
	if height < first-1 || height > last {
		cmd.Printf("This node lacks the blocks that go with it. Before you start it, run `%s comet reset-state`, set [statesync] in config.toml, and run `%[1]s comet bootstrap-state`.\n", name)
	}
	return nil
}

// storedBlocks returns the heights of the first and the last block that CometBFT has.
func storedBlocks(config *cmtconfig.Config) (first, last int64, err error) {
	db, err := cmtconfig.DefaultDBProvider(&cmtconfig.DBContext{ID: "blockstore", Config: config})
	if err != nil {
		return 0, 0, err
	}
	state := cmtstore.LoadBlockStoreState(db)
	return state.Base, state.Height, db.Close()
}

// restoreInto writes a snapshot to a new database in dir, and returns its height.
func restoreInto(dir string, node *server.Context, args []string) (height int64, err error) {
	db, err := dbm.NewDB("application", server.GetAppDBBackend(node.Viper), dir)
	if err != nil {
		return 0, err
	}
	application := newApp(node.Logger, db, nil, node.Viper)
	defer func() { err = errors.Join(err, application.Close()) }()
	snapshots, err := application.SnapshotManager().List()
	if err != nil {
		return 0, err
	}
	// The list starts with the newest.
	i := slices.IndexFunc(snapshots, func(s *snapshottypes.Snapshot) bool {
		return slices.Equal(args, []string{strconv.FormatUint(s.Height, 10), strconv.FormatUint(uint64(s.Format), 10)}[:len(args)])
	})
	if i < 0 {
		return 0, fmt.Errorf("there is no such snapshot: see `%s snapshots list`", name)
	}
	chosen := snapshots[i]
	return int64(chosen.Height), application.SnapshotManager().RestoreLocalSnapshot(chosen.Height, chosen.Format)
}

// replaceState moves a restored database to the place of the node's own, which it keeps under another name.
func replaceState(cmd *cobra.Command, own, restored string) error {
	if _, err := os.Stat(own); !errors.Is(err, fs.ErrNotExist) {
		kept, err := os.MkdirTemp(filepath.Dir(own), "replaced-")
		if err != nil {
			return err
		}
		if err := os.Rename(own, filepath.Join(kept, filepath.Base(own))); err != nil {
			return err
		}
		cmd.Printf("The old state is in %s. Delete that once the node runs.\n", kept)
	}
	return os.Rename(restored, own)
}
