package trust

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	cmtbytes "github.com/cometbft/cometbft/libs/bytes"
	"github.com/gofrs/flock"

	"github.com/eveca/eveca/internal/base/atomicfile"
)

const (
	storeVersion = 1
	storeName    = "trust.json"
	lockName     = "trust.lock"
	lockPoll     = 5 * time.Millisecond
	lockTimeout  = 30 * time.Second
)

// Why a store cannot be read.
var (
	ErrNoStore  = errors.New("no trust root")
	ErrBadStore = errors.New("unreadable trust store")
)

// Settings are what a user chose when the store was made.
type Settings struct {
	Node           string
	Witnesses      []string
	TrustingPeriod time.Duration
	MaxHeaderAge   time.Duration
}

// State is all that a client trusts.
type State struct {
	Settings
	// Root is the first block that it trusted, and Latest the highest.
	Root, Latest *Block
	// Pins holds, by height, the hashes of verified headers that saved proofs rest on.
	Pins map[int64]cmtbytes.HexBytes
}

// ChainID names the trusted chain.
func (s *State) ChainID() string { return s.Root.ChainID }

// Store keeps a State in a folder. Readers take no lock, since the file is replaced
// whole. Writers hold one only while they read, change and replace it.
type Store struct{ Dir string }

type storeFile struct {
	Version        int                         `json:"version"`
	Node           string                      `json:"node"`
	Witnesses      []string                    `json:"witnesses,omitempty"`
	TrustingPeriod duration                    `json:"trusting_period"`
	MaxHeaderAge   duration                    `json:"max_header_age"`
	Root           []byte                      `json:"root"`
	Latest         []byte                      `json:"latest"`
	Pins           map[int64]cmtbytes.HexBytes `json:"pins,omitempty"`
}

type duration time.Duration

func (d duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

func (d *duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	*d = duration(parsed)
	return err
}

// Load reads the state.
func (s Store) Load() (*State, error) {
	path := filepath.Join(s.Dir, storeName)
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w in %s", ErrNoStore, s.Dir)
	}
	if err != nil {
		return nil, err
	}
	state, err := decodeState(content)
	if err != nil {
		return nil, fmt.Errorf("%w %s: %w", ErrBadStore, path, err)
	}
	return state, nil
}

func decodeState(content []byte) (*State, error) {
	var file storeFile
	// A field of the wrong type does not stop the decoder, so the version is still read.
	err := json.Unmarshal(content, &file)
	if file.Version != storeVersion && (err == nil || file.Version != 0) {
		return nil, fmt.Errorf("it has format version %d, and this program reads version %d", file.Version, storeVersion)
	}
	if err != nil {
		return nil, err
	}
	state := &State{
		Settings: Settings{file.Node, file.Witnesses, time.Duration(file.TrustingPeriod), time.Duration(file.MaxHeaderAge)},
		Pins:     file.Pins,
	}
	if state.Root, err = DecodeBlock(file.Root); err != nil {
		return nil, fmt.Errorf("root block: %w", err)
	}
	if state.Latest, err = DecodeBlock(file.Latest); err != nil {
		return nil, fmt.Errorf("latest block: %w", err)
	}
	return state, nil
}

func (s Store) save(state *State) error {
	root, rootErr := EncodeBlock(state.Root)
	latest, latestErr := EncodeBlock(state.Latest)
	if err := errors.Join(rootErr, latestErr); err != nil {
		return err
	}
	file, err := atomicfile.Create(filepath.Join(s.Dir, storeName), 0o600)
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	err = encoder.Encode(storeFile{
		storeVersion, state.Node, state.Witnesses, duration(state.TrustingPeriod), duration(state.MaxHeaderAge),
		root, latest, state.Pins,
	})
	if err != nil {
		return errors.Join(err, file.Discard())
	}
	return file.Commit()
}

func (s Store) locked(ctx context.Context, write func() error) error {
	if err := os.MkdirAll(s.Dir, 0o700); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, lockTimeout)
	defer cancel()
	lock := flock.New(filepath.Join(s.Dir, lockName))
	if _, err := lock.TryLockContext(ctx, lockPoll); err != nil {
		return fmt.Errorf("lock %s: %w", lock.Path(), err)
	}
	return errors.Join(write(), lock.Unlock())
}

// update changes the stored state with something verified under an earlier reading of it.
func (s Store) update(ctx context.Context, under *State, change func(*State) error) error {
	return s.locked(ctx, func() error {
		state, err := s.Load()
		if err != nil {
			return err
		}
		if !sameHeader(state.Root, under.Root) {
			return fmt.Errorf("the trust root in %s was replaced meanwhile: try again", s.Dir)
		}
		if err := change(state); err != nil {
			return err
		}
		return s.save(state)
	})
}

// Advance records a verified block, unless another process has got further.
func (s Store) Advance(ctx context.Context, under *State, block *Block) error {
	return s.update(ctx, under, func(state *State) error {
		if block.Height == state.Latest.Height && !sameHeader(block, state.Latest) {
			return &HeaderError{Server: under.Node, Blocks: []*Block{state.Latest, block}, Err: forkAt(block.Height)}
		}
		if block.Height > state.Latest.Height {
			state.Latest = block
		}
		return nil
	})
}

// Pin remembers a verified block's hash for good.
func (s Store) Pin(ctx context.Context, under *State, block *Block) error {
	return s.update(ctx, under, func(state *State) error {
		if state.Pins == nil {
			state.Pins = map[int64]cmtbytes.HexBytes{}
		}
		state.Pins[block.Height] = block.Hash()
		return nil
	})
}

func sameHeader(a, b *Block) bool { return bytes.Equal(a.Hash(), b.Hash()) }

func forkAt(height int64) error {
	return fmt.Errorf("%w: trusted validators signed two blocks at height %d", ErrFork, height)
}
