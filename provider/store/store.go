// Package store keeps a provider's objects and trees on disk, and proves from them.
// It needs no chain: a Source supplies objects, and a Spec says what they must be.
//
// Each segment's objects are in one append-only file (segment.go), and each tree in an immutable
// file of its own (tree.go). [Store.Ensure] fetches objects and builds a tree, and the Prove
// methods read both files through memory mappings.
//
// The store is a cache. Every byte in it is under a checksum, and whatever fails one
// is dropped, for Ensure to make again. docs/providers.md describes the files.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/gofrs/flock"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

const (
	formatVersion = 1
	formatFile    = "FORMAT"
	lockFile      = "LOCK"
	// maxBuilds bounds the builds that run at once. Each holds a whole segment on the heap.
	maxBuilds = 3
)

var (
	// ErrNotFound means that the store does not have a tree.
	ErrNotFound = errors.New("not in the store")
	// ErrDamaged means that a file failed a check.
	ErrDamaged = errors.New("store is damaged")
	// ErrWrite means that a file could not be written, as on a full disk.
	ErrWrite = errors.New("cannot write to the store")
	// ErrMismatch means that objects or a tree are not what a Spec describes.
	ErrMismatch = errors.New("does not match the chain")
	// ErrOtherDigest means that a tree is intact, but is not the one that the caller means.
	ErrOtherDigest = errors.New("the tree has another digest")
	// ErrLocked means that another process has the store open.
	ErrLocked = errors.New("store is in use by another process")
	// ErrForeign means that the store is of another chain or format version.
	ErrForeign = errors.New("store cannot be used here")
)

// TreeID names one index of one checkpoint.
type TreeID struct {
	Dataset string
	Index   uint32
	End     uint64
}

func (id TreeID) String() string { return fmt.Sprintf("%s/%d@%d", id.Dataset, id.Index, id.End) }

// Spec is what the chain says of a tree.
type Spec struct {
	Index *object.Index
	// Number is the index's position in its dataset.
	Number uint32
	// First and End bound the ids. First is that of the segment's first object.
	First, End uint64
	// Before and After are the running hashes on either side of those objects.
	Before, After object.Hash
	// Bytes is the total size of their encodings.
	Bytes   uint64
	Entries uint64
	// Sum is the tree's hash sum, or nil where the chain no longer has the checkpoint.
	Sum *object.Sum
}

// ID returns the tree's name.
func (s Spec) ID() TreeID { return TreeID{s.Index.Schema().Dataset(), s.Number, s.End} }

// Subject returns what the tree is about.
func (s Spec) Subject() ads.Subject {
	return ads.Subject{Index: s.Index, First: s.First, End: s.End, Entries: s.Entries}
}

// Store is safe for concurrent use. Proofs never wait for a sync or a build.
type Store struct {
	dir     string
	log     *slog.Logger
	lock    *flock.Flock
	builds  chan struct{}
	damaged atomic.Uint64

	mu       sync.RWMutex
	segments map[segmentID]*segment
	trees    map[TreeID]*treeFile
}

type segmentID struct {
	dataset string
	first   uint64
}

// Open opens or creates the store of a chain. It reads only the names of files, and
// checks each on its first use.
func Open(dir, chainID string, log *slog.Logger) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	s := &Store{
		dir: dir, log: log, lock: flock.New(filepath.Join(dir, lockFile)), builds: make(chan struct{}, maxBuilds),
		segments: map[segmentID]*segment{}, trees: map[TreeID]*treeFile{},
	}
	locked, err := s.lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("lock %s: %w", dir, err)
	}
	if !locked {
		return nil, fmt.Errorf("%w: %s", ErrLocked, dir)
	}
	if err = s.checkFormat(chainID); err == nil {
		err = s.discover()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close frees the store for another process.
func (s *Store) Close() error {
	s.unload()
	return s.lock.Close()
}

// Damaged counts the times that a file was found damaged or missing. When it grows,
// call Ensure again for every tree that is wanted.
func (s *Store) Damaged() uint64 { return s.damaged.Load() }

func (s *Store) report(path string, cause error) {
	s.damaged.Add(1)
	s.log.Warn("dropped damaged data, to be made again from the chain", "file", path, "error", cause)
}

type format struct {
	Version int    `json:"version"`
	ChainID string `json:"chain_id"`
}

// checkFormat checks the store's format file, or writes it. One that is missing or
// unreadable is safe to replace, because no file is used unless it matches a Spec
// or a digest.
func (s *Store) checkFormat(chainID string) error {
	path := filepath.Join(s.dir, formatFile)
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	var found format
	switch {
	case err != nil:
	case json.Unmarshal(text, &found) != nil || found.Version == 0 || found.ChainID == "":
		s.report(path, ErrDamaged)
	case found.Version != formatVersion:
		return fmt.Errorf("%w: %s has format %d, and this program reads format %d: delete it to sync again",
			ErrForeign, s.dir, found.Version, formatVersion)
	case found.ChainID != chainID:
		return fmt.Errorf("%w: %s is of chain %q, not %q: delete it to sync again", ErrForeign, s.dir, found.ChainID, chainID)
	default:
		return nil
	}
	if text, err = json.Marshal(format{formatVersion, chainID}); err != nil {
		return err
	}
	return writeFile(path, text, []byte("\n"))
}
