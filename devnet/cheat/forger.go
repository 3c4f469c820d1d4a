package cheat

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
)

// cachedTrees bounds a forger's memory. Any tree can be made again.
const cachedTrees = 8

// forger commits to, and answers from, a damaged variant of each tree in the store.
type forger struct {
	honest *store.Store
	spec   damage.Spec
	apply  func(*ads.Tree, damage.Spec) (*ads.Tree, error)

	mu    sync.Mutex
	trees map[store.TreeID]*ads.Tree
}

func newForger(honest *store.Store, mode damage.Mode, fraction float64) *forger {
	return &forger{honest: honest, spec: damage.Spec{Mode: mode, Fraction: fraction}, apply: damage.Apply, trees: map[store.TreeID]*ads.Tree{}}
}

func (f *forger) tree(id store.TreeID, digest *object.Hash) (*ads.Tree, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.trees[id] == nil {
		tree, err := f.forge(id)
		if err != nil {
			return nil, err
		}
		if len(f.trees) == cachedTrees {
			clear(f.trees)
		}
		f.trees[id] = tree
	}
	if digest != nil && *digest != f.trees[id].Digest() {
		return nil, fmt.Errorf("%w: %s", store.ErrOtherDigest, id)
	}
	return f.trees[id], nil
}

// forge seeds the damage with the true digest, so a restart arrives at the same tree.
func (f *forger) forge(id store.TreeID) (*ads.Tree, error) {
	subject, objects, err := f.honest.Objects(id)
	if err != nil {
		return nil, err
	}
	truth, err := ads.Build(subject, objects)
	if err != nil {
		return nil, err
	}
	spec, digest := f.spec, truth.Digest()
	spec.Seed = binary.BigEndian.Uint64(digest[:])
	return f.apply(truth, spec)
}

func (f *forger) Root(id store.TreeID) (ads.Root, error) {
	tree, err := f.tree(id, nil)
	if err != nil {
		return ads.Root{}, err
	}
	return tree.Root(), nil
}

func (f *forger) ProveToken(id store.TreeID, digest object.Hash, leaves []uint64, maxBytes int) ([]byte, int, error) {
	tree, err := f.tree(id, &digest)
	if err != nil {
		return nil, 0, err
	}
	return tree.ProveTokenPart(leaves, maxBytes)
}

func (f *forger) ProveRanges(id store.TreeID, digest *object.Hash, ranges []ads.Range, page ads.Page) ([]byte, *ads.Position, error) {
	tree, err := f.tree(id, digest)
	if err != nil {
		return nil, nil, err
	}
	return tree.ProveRanges(ranges, page)
}

func (f *forger) ProveCount(id store.TreeID, digest *object.Hash, ranges []ads.Range) ([]byte, error) {
	tree, err := f.tree(id, digest)
	if err != nil {
		return nil, err
	}
	return tree.ProveCount(ranges)
}

func (f *forger) ProveGroups(id store.TreeID, digest *object.Hash, ranges []ads.Range, g ads.Grouping, page ads.Page) ([]byte, *ads.Position, error) {
	tree, err := f.tree(id, digest)
	if err != nil {
		return nil, nil, err
	}
	return tree.ProveGroups(ranges, g, page)
}

type withholder struct{ *forger }

func (withholder) ProveToken(store.TreeID, object.Hash, []uint64, int) ([]byte, int, error) {
	return nil, 0, errors.New("withholding the response")
}
