package store

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// reader is a tree and its objects, for the length of one read.
type reader struct {
	view    *treeView
	tree    *ads.Tree
	objects *records
}

// stillWhole reads the end of both files. One that was cut short during a read can
// have given zeros, and no fault, up to the end of its last page.
func (r reader) stillWhole() error {
	_, treeErr := ads.Open(r.view.subject, r.view.body, nil)
	_, objectErr := r.objects.Object(r.view.subject.End - 1)
	return cmp.Or(treeErr, objectErr)
}

// read runs use on a tree. Nothing that use returns may point into the mappings. If
// it meets damage, both files are checked again and it gets one more try, so only
// a failed checksum ever deletes a file.
func (s *Store) read(id TreeID, use func(reader) error) error {
	err := s.readOnce(id, use)
	if errors.Is(err, ErrDamaged) || errors.Is(err, ads.ErrCorrupt) {
		return s.readOnce(id, use)
	}
	return err
}

func (s *Store) readOnce(id TreeID, use func(reader) error) error {
	f := s.tree(id)
	if f == nil {
		return fmt.Errorf("tree %s is %w", id, ErrNotFound)
	}
	view, err := f.current()
	if errors.Is(err, ErrDamaged) {
		return errors.Join(fmt.Errorf("tree %s is %w", id, ErrNotFound), s.discard(f, err))
	}
	if err != nil {
		return err
	}

	g := s.segment(id.Dataset, view.subject.First)
	objects, err := g.current(id.End)
	if err != nil {
		return fmt.Errorf("tree %s: %w", id, err)
	}

	read := func() error {
		tree, err := ads.Open(view.subject, view.body, &objects.records)
		if err != nil {
			return err
		}
		r := reader{view, tree, &objects.records}
		return cmp.Or(use(r), r.stillWhole())
	}
	err = view.guard(func() error { return objects.guard(read) })
	if errors.Is(err, ErrDamaged) || errors.Is(err, ads.ErrCorrupt) {
		f.unload()
		g.unload()
	}
	return err
}

// discard drops a damaged tree, and reports it once it is gone.
func (s *Store) discard(f *treeFile, cause error) error {
	defer s.report(f.path, cause)
	return s.drop(f)
}

// readAs is read for a caller that may expect a digest.
func (s *Store) readAs(id TreeID, digest *object.Hash, use func(reader) error) error {
	return s.read(id, func(r reader) error {
		if digest != nil && *digest != r.view.digest {
			return fmt.Errorf("%w: %s has %s, not %s", ErrOtherDigest, id, r.view.digest, digest)
		}
		return use(r)
	})
}

// Describe returns what a stored tree is about, and its digest.
func (s *Store) Describe(id TreeID) (subject ads.Subject, digest object.Hash, err error) {
	err = s.read(id, func(r reader) error {
		subject, digest = r.view.subject, r.view.digest
		return nil
	})
	return subject, digest, err
}

// Root returns the root to commit to, once the whole tree has passed its checksum.
func (s *Store) Root(id TreeID) (root ads.Root, err error) {
	err = s.read(id, func(r reader) error {
		root = r.tree.Root()
		return r.tree.Check()
	})
	return root, err
}

// Objects returns a tree's subject and a copy of its objects.
func (s *Store) Objects(id TreeID) (subject ads.Subject, objects ads.Objects, err error) {
	err = s.read(id, func(r reader) error {
		copied := r.objects.clone(id.End)
		subject, objects = r.view.subject, &copied
		return nil
	})
	return subject, objects, err
}

// ProveToken opens as many of the first leaves as fit in maxBytes. It returns only a
// proof that the chain's own verifier has passed.
func (s *Store) ProveToken(id TreeID, digest object.Hash, leaves []uint64, maxBytes int) (proof []byte, opened int, err error) {
	err = s.readAs(id, &digest, func(r reader) (err error) {
		if proof, opened, err = r.tree.ProveTokenPart(leaves, maxBytes); err != nil {
			return err
		}
		audit, err := ads.VerifyToken(r.view.subject, digest, leaves[:opened], proof, r.objects)
		if err != nil {
			return fmt.Errorf("%w: its own proof fails: %w", ErrDamaged, err)
		}
		if len(audit.Bad) > 0 {
			return fmt.Errorf("%w: its own proof shows %d bad slots", ErrDamaged, len(audit.Bad))
		}
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	return proof, opened, nil
}

// ProveRanges proves one page of some ranges. A nil digest accepts the tree as it is.
func (s *Store) ProveRanges(id TreeID, digest *object.Hash, ranges []ads.Range, page ads.Page) (proof []byte, cut *ads.Position, err error) {
	err = s.readAs(id, digest, func(r reader) (err error) {
		proof, cut, err = r.tree.ProveRanges(ranges, page)
		return err
	})
	return proof, cut, err
}

// ProveGroups proves one page of the groups in some ranges.
func (s *Store) ProveGroups(id TreeID, digest *object.Hash, ranges []ads.Range, g ads.Grouping, page ads.Page) (proof []byte, cut *ads.Position, err error) {
	err = s.readAs(id, digest, func(r reader) (err error) {
		proof, cut, err = r.tree.ProveGroups(ranges, g, page)
		return err
	})
	return proof, cut, err
}

// ProveCount proves how many entries lie in some ranges.
func (s *Store) ProveCount(id TreeID, digest *object.Hash, ranges []ads.Range) (proof []byte, err error) {
	err = s.readAs(id, digest, func(r reader) (err error) {
		proof, err = r.tree.ProveCount(ranges)
		return err
	})
	return proof, err
}
