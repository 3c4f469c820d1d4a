package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// Ensure makes the store hold a tree and its objects, and returns the tree's digest.
// It fetches only the objects that are missing, and extends an earlier tree of the
// segment where there is one. With everything in place it costs two stat calls.
func (s *Store) Ensure(ctx context.Context, spec Spec, source Source) (object.Hash, error) {
	if digest, ok := s.holds(spec); ok {
		return digest, nil
	}
	var digest object.Hash
	err := s.withObjects(ctx, spec, source, func(objects *records) (err error) {
		var ok bool
		if digest, ok = s.holds(spec); !ok {
			digest, err = s.build(spec, objects)
		}
		return err
	})
	return digest, err
}

// TrueDigest computes a digest as the chain's rebuild does. It reads no stored tree
// and stores none, and it hashes every object against the running hash.
func (s *Store) TrueDigest(ctx context.Context, spec Spec, source Source) (object.Hash, error) {
	var digest object.Hash
	err := s.withObjects(ctx, spec, source, func(objects *records) (err error) {
		if err = checkRun(objects, spec, mark{}); err != nil {
			s.segment(spec.ID().Dataset, spec.First).unload() // so that the next sync hashes every object, and finds the fault
			return err
		}
		digest, err = ads.TrueDigest(spec.Subject(), objects)
		return err
	})
	return digest, err
}

func (s *Store) holds(spec Spec) (digest object.Hash, ok bool) {
	err := s.read(spec.ID(), func(r reader) error {
		digest, ok = r.view.digest, r.view.matches(spec)
		return nil
	})
	return digest, ok && err == nil
}

// withObjects syncs a checkpoint, and runs work while no other can on its segment.
func (s *Store) withObjects(ctx context.Context, spec Spec, source Source, work func(*records) error) error {
	if spec.End <= spec.First {
		return fmt.Errorf("%w: tree %s has no objects", ErrMismatch, spec.ID())
	}
	g := s.segment(spec.ID().Dataset, spec.First)
	for _, slots := range []chan struct{}{g.work, s.builds} {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	objects, err := g.sync(ctx, spec, source)
	if err != nil {
		return err
	}
	return work(objects)
}

func (s *Store) build(spec Spec, objects *records) (object.Hash, error) {
	start := time.Now()
	tree, base := s.extend(spec, objects)
	if tree == nil {
		var err error
		if tree, err = ads.Build(spec.Subject(), objects); err == nil {
			err = checkRoot(spec, tree.Root())
		}
		if err != nil {
			return object.Hash{}, fmt.Errorf("build tree %s: %w", spec.ID(), err)
		}
	}
	header, err := encodeHeader(spec)
	if err == nil {
		err = s.put(spec.ID(), header, tree.Bytes())
	}
	if err != nil {
		return object.Hash{}, fmt.Errorf("store tree %s: %w", spec.ID(), err)
	}
	s.log.Info("built tree", "tree", spec.ID().String(), "entries", spec.Entries, "sorted_from", base, "took", time.Since(start))
	return tree.Digest(), nil
}

// extend merges new objects into the segment's largest earlier tree, and returns the
// first id that it had to sort. On any failure it returns no tree, and the caller builds
// from the objects alone.
func (s *Store) extend(spec Spec, objects *records) (*ads.Tree, uint64) {
	id := spec.ID()
	base := TreeID{id.Dataset, id.Index, spec.First}
	for _, other := range s.Trees() {
		if other.Dataset == id.Dataset && other.Index == id.Index && base.End < other.End && other.End < id.End {
			base = other
		}
	}
	if base.End == spec.First {
		return nil, spec.First
	}
	tree, err := s.copyTree(base, spec, objects)
	if err == nil {
		tree, err = tree.Extend(spec.Subject(), objects)
	}
	if err == nil {
		err = checkRoot(spec, tree.Root())
	}
	if err != nil {
		s.log.Debug("cannot extend tree", "tree", base.String(), "error", err)
		return nil, spec.First
	}
	return tree, base.End
}

// copyTree copies a tree to the heap. A build reads it from several goroutines, where guard
// could not catch a fault in a mapping.
func (s *Store) copyTree(id TreeID, spec Spec, objects *records) (*ads.Tree, error) {
	var tree *ads.Tree
	err := s.read(id, func(r reader) (err error) {
		subject := r.view.subject
		subject.Index = spec.Index
		tree, err = ads.Open(subject, bytes.Clone(r.view.body), objects)
		return err
	})
	if err != nil {
		return nil, err
	}
	return tree, tree.Check()
}

func checkRoot(spec Spec, root ads.Root) error {
	var errs []error
	if root.Entries != spec.Entries {
		errs = append(errs, fmt.Errorf("%w: %d entries, not %d", ErrMismatch, root.Entries, spec.Entries))
	}
	if spec.Sum != nil && root.Sum != *spec.Sum {
		errs = append(errs, fmt.Errorf("%w: hash sum %s, not %s", ErrMismatch, root.Sum, spec.Sum))
	}
	return errors.Join(errs...)
}

// Distrust drops a tree that is wrong although its checksums hold, and with it every
// other of that index and segment, since each may have been extended from another.
func (s *Store) Distrust(spec Spec, cause error) error {
	var errs []error
	for _, id := range s.Trees() {
		if id.Dataset != spec.ID().Dataset || id.Index != spec.Number || id.End <= spec.First {
			continue
		}
		subject, _, err := s.Describe(id)
		if f := s.tree(id); f != nil && (err != nil || subject.First == spec.First) {
			errs = append(errs, s.discard(f, cause))
		}
	}
	return errors.Join(errs...)
}
