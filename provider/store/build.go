package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// Ensure makes the store hold a tree and its objects, and returns the tree's digest.
// It fetches only the objects that are missing. With everything in place it costs two stat calls.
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
	tree, err := ads.Build(spec.Subject(), objects)
	if err == nil {
		err = checkRoot(spec, tree.Root())
	}
	if err != nil {
		return object.Hash{}, fmt.Errorf("build tree %s: %w", spec.ID(), err)
	}
	header, err := encodeHeader(spec)
	if err == nil {
		err = writeError(s.put(spec.ID(), header, tree.Bytes()))
	}
	if err != nil {
		return object.Hash{}, fmt.Errorf("store tree %s: %w", spec.ID(), err)
	}
	s.log.Info("built tree", "tree", spec.ID().String(), "entries", spec.Entries, "took", time.Since(start))
	return tree.Digest(), nil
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

// Distrust drops a tree that is wrong although its checksums hold.
func (s *Store) Distrust(id TreeID, cause error) error {
	if f := s.tree(id); f != nil {
		return s.discard(f, cause)
	}
	return nil
}
