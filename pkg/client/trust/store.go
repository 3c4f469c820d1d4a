package trust

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"

	cmtbytes "github.com/cometbft/cometbft/libs/bytes"
)

// Why a store cannot be read.
var (
	ErrNoStore  = errors.New("no trust root")
	ErrBadStore = errors.New("unreadable trust store")
)

// Store holds one encoded State. It must be safe for concurrent use.
type Store interface {
	// Load returns the content, or nil if nothing has been stored.
	Load() ([]byte, error)
	// Update replaces the content with what change makes of it, and lets no other
	// Update run in between. If change fails, the content stays as it was.
	Update(ctx context.Context, change func(stored []byte) ([]byte, error)) error
	// String names the store in errors.
	String() string
}

// Archiver is a Store that can keep a copy of content that is about to be replaced.
type Archiver interface {
	// Archive returns where it put the copy.
	Archive(content []byte) (string, error)
}

// Memory is a Store that lasts as long as the process. The zero value is empty and ready to use.
type Memory struct {
	mutex   sync.Mutex
	content []byte
}

// Load implements Store.
func (m *Memory) Load() ([]byte, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.content, nil
}

// Update implements Store.
func (m *Memory) Update(_ context.Context, change func([]byte) ([]byte, error)) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	content, err := change(m.content)
	if err == nil {
		m.content = content
	}
	return err
}

func (*Memory) String() string { return "memory" }

// StateStore reads and changes the State in a Store. It is safe for concurrent use.
type StateStore struct {
	Store Store
	// last saves decoding the same content again, which would check its signatures again.
	last atomic.Pointer[decodedState]
}

type decodedState struct {
	content []byte
	state   *State
}

// Load returns the stored state.
func (s *StateStore) Load() (*State, error) {
	content, err := s.Store.Load()
	if err != nil {
		return nil, err
	}
	return s.decode(content)
}

func (s *StateStore) decode(content []byte) (*State, error) {
	if content == nil {
		return nil, fmt.Errorf("%w in %s", ErrNoStore, s.Store)
	}
	if last := s.last.Load(); last != nil && bytes.Equal(last.content, content) {
		return last.state, nil
	}
	state, err := decodeState(content)
	if err != nil {
		return nil, fmt.Errorf("%w in %s: %w", ErrBadStore, s.Store, err)
	}
	s.last.Store(&decodedState{content, state})
	return state, nil
}

// update changes the stored state. It fails if the root has been replaced since under was
// loaded, because what was verified from the old root says nothing about the new one.
func (s *StateStore) update(ctx context.Context, under *State, change func(*State) error) error {
	return s.Store.Update(ctx, func(content []byte) ([]byte, error) {
		stored, err := s.decode(content)
		if err != nil {
			return nil, err
		}
		if !sameHeader(stored.Root, under.Root) {
			return nil, fmt.Errorf("the trust root in %s was replaced meanwhile: try again", s.Store)
		}
		state := *stored
		if err := change(&state); err != nil {
			return nil, err
		}
		if content, err = state.encode(); err == nil {
			s.last.Store(&decodedState{content, &state})
		}
		return content, err
	})
}

// Advance records a block that was verified from under, unless a higher one is stored.
func (s *StateStore) Advance(ctx context.Context, under *State, block *Block) error {
	if sameHeader(block, under.Latest) {
		return nil
	}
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

// Pin remembers a verified block's hash permanently.
func (s *StateStore) Pin(ctx context.Context, under *State, block *Block) error {
	return s.update(ctx, under, func(state *State) error {
		pins := map[int64]cmtbytes.HexBytes{block.Height: block.Hash()}
		maps.Copy(pins, state.Pins)
		state.Pins = pins
		return nil
	})
}

// AllowPrivateProviders turns on Settings.PrivateProviders.
func (s *StateStore) AllowPrivateProviders(ctx context.Context) error {
	under, err := s.Load()
	if err != nil {
		return err
	}
	return s.update(ctx, under, func(state *State) error {
		state.PrivateProviders = true
		return nil
	})
}

// sameHeader compares the hashes in two blocks' commits, which assemble has checked against their headers.
func sameHeader(a, b *Block) bool { return bytes.Equal(a.Commit.BlockID.Hash, b.Commit.BlockID.Hash) }

func forkAt(height int64) error {
	return fmt.Errorf("%w: trusted validators signed two blocks at height %d", ErrFork, height)
}
