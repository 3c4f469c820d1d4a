package sqlcmd

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	cmtdb "github.com/cometbft/cometbft-db"
	"github.com/cometbft/cometbft/store"
	"github.com/spf13/viper"
	"github.com/syndtr/goleveldb/leveldb/opt"

	"github.com/eveca/eveca/pkg/client"
)

const (
	defaultNode = "tcp://localhost:26657"
	blockStore  = "blockstore"
	// storeAttempts is how often the block store is read, since a running node may replace a file meanwhile.
	storeAttempts = 3
)

var errNoBlocks = errors.New("it has no blocks")

// nodeHome is the folder of a node's configuration and data. Nothing in it is changed.
type nodeHome string

// roots returns the trust roots that the home has, the most recent first. It fails if there is none.
func (h nodeHome) roots() (roots []client.Root, err error) {
	block, blockErr := h.blockRoot()
	if blockErr == nil {
		roots = append(roots, block)
	}
	genesis, genesisErr := h.genesisRoot()
	if genesisErr == nil {
		roots = append(roots, genesis)
	}
	if len(roots) == 0 {
		return nil, fmt.Errorf("%w; %w", blockErr, genesisErr)
	}
	return roots, nil
}

// setting reads a key from one of the home's TOML files, where either may be missing.
func (h nodeHome) setting(file, key, fallback string) (string, error) {
	settings := viper.New()
	settings.SetDefault(key, fallback)
	settings.SetConfigFile(filepath.Join(string(h), "config", file))
	if err := settings.ReadInConfig(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%s: %w", settings.ConfigFileUsed(), err)
	}
	return settings.GetString(key), nil
}

// node returns the node that evecad's other queries ask.
func (h nodeHome) node() (string, error) { return h.setting("client.toml", "node", defaultNode) }

// path returns the file or folder that a key of config.toml names.
func (h nodeHome) path(key, fallback string) (string, error) {
	path, err := h.setting("config.toml", key, fallback)
	if !filepath.IsAbs(path) {
		path = filepath.Join(string(h), path)
	}
	if err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

func (h nodeHome) genesisRoot() (client.Root, error) {
	path, err := h.path("genesis_file", "config/genesis.json")
	if err != nil {
		return client.Root{}, err
	}
	file, err := os.Open(path)
	if err != nil {
		return client.Root{}, err
	}
	defer file.Close()
	return client.GenesisRoot(file)
}

// blockRoot trusts a recent block of the home's own node, which stores only blocks that it has verified.
func (h nodeHome) blockRoot() (root client.Root, err error) {
	data, err := h.path("db_dir", "data")
	if err != nil {
		return root, err
	}
	for range storeAttempts {
		if root, err = recentBlock(filepath.Join(data, blockStore+".db")); err == nil || errors.Is(err, errNoBlocks) {
			break
		}
	}
	return root, err
}

// recentBlock reads a goleveldb block store. A running node holds that folder's lock, so the store
// is opened read-only through a temporary folder of links to its other files.
func recentBlock(folder string) (root client.Root, err error) {
	files, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return root, errNoBlocks
	} else if err != nil {
		return root, err
	}
	view, err := os.MkdirTemp("", "eveca-blocks-")
	if err != nil {
		return root, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(view)) }()
	links := filepath.Join(view, blockStore+".db")
	err = os.Mkdir(links, 0o700)
	for _, file := range files {
		if err == nil && file.Name() != "LOCK" {
			err = os.Symlink(filepath.Join(folder, file.Name()), filepath.Join(links, file.Name()))
		}
	}
	if err != nil {
		return root, err
	}
	db, err := cmtdb.NewGoLevelDBWithOpts(blockStore, view, &opt.Options{ReadOnly: true, ErrorIfMissing: true})
	if err != nil {
		return root, fmt.Errorf("read %s: %w", folder, err)
	}
	defer db.Close()
	return recentBlockIn(db)
}

func recentBlockIn(db cmtdb.DB) (root client.Root, err error) {
	// CometBFT's store reports a failed read by a panic.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("read the block store: %v", cause)
		}
	}()
	blocks := store.NewBlockStore(db)
	// The node that is asked may be another, which does not have the very latest block yet.
	meta := blocks.LoadBlockMeta(max(blocks.Base(), blocks.Height()-1))
	if meta == nil {
		return root, errNoBlocks
	}
	return client.HeaderRoot(meta.Header.Height, meta.BlockID.Hash)
}
