package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/eveca/eveca/internal/atomicfile"
)

const (
	datasetsDir = "datasets"
	segmentName = "%d.objects"
	treeName    = "%d-%d.tree"
)

// discover lists the store's files, and removes those that a crash left half written.
func (s *Store) discover() error {
	datasets, err := os.ReadDir(filepath.Join(s.dir, datasetsDir))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	for _, dataset := range datasets {
		if !dataset.IsDir() {
			continue
		}
		files, err := os.ReadDir(s.path(dataset.Name(), ""))
		if err != nil {
			return err
		}
		for _, file := range files {
			if err := s.adopt(dataset.Name(), file.Name()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Store) adopt(dataset, name string) error {
	var first uint64
	id := TreeID{Dataset: dataset}
	if _, err := fmt.Sscanf(name+"\n", segmentName+"\n", &first); err == nil {
		s.segment(dataset, first)
	} else if _, err := fmt.Sscanf(name+"\n", treeName+"\n", &id.Index, &id.End); err == nil {
		s.trees[id] = s.newTreeFile(id)
	} else if strings.HasPrefix(name, atomicfile.TempPrefix) || strings.HasSuffix(name, ".tmp") {
		return remove(s.path(dataset, name)) // the first release's temporary files had only the suffix
	}
	return nil
}

func (s *Store) path(dataset, name string) string {
	return filepath.Join(s.dir, datasetsDir, dataset, name)
}

func (s *Store) newTreeFile(id TreeID) *treeFile {
	return &treeFile{id: id, path: s.path(id.Dataset, fmt.Sprintf(treeName, id.Index, id.End))}
}

func (s *Store) segment(dataset string, first uint64) *segment {
	s.mu.Lock()
	defer s.mu.Unlock()
	id := segmentID{dataset, first}
	if s.segments[id] == nil {
		path := s.path(dataset, fmt.Sprintf(segmentName, first))
		s.segments[id] = &segment{path: path, first: first, report: s.report, work: make(chan struct{}, 1)}
	}
	return s.segments[id]
}

func (s *Store) tree(id TreeID) *treeFile {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.trees[id]
}

// Trees lists the stored trees, in no order.
func (s *Store) Trees() []TreeID {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.Collect(maps.Keys(s.trees))
}

// Remove deletes a tree, if it is there. Proofs that have begun on it finish.
func (s *Store) Remove(id TreeID) error {
	if f := s.tree(id); f != nil {
		return s.drop(f)
	}
	return nil
}

// drop deletes a tree, unless a new one has taken its name.
func (s *Store) drop(f *treeFile) error {
	defer f.retire()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.trees[f.id] != f {
		return nil
	}
	delete(s.trees, f.id)
	return remove(f.path)
}

// put stores a tree, in place of any other of its name.
func (s *Store) put(id TreeID, parts ...[]byte) error {
	if err := s.Remove(id); err != nil {
		return err
	}
	f := s.newTreeFile(id)
	if err := writeFile(f.path, parts...); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.trees[id] = f
	return nil
}

// RemoveObjects deletes the objects of every dataset that has no tree and is not to be kept.
func (s *Store) RemoveObjects(keep func(dataset string) bool) error {
	used := map[string]bool{}
	for _, id := range s.Trees() {
		used[id.Dataset] = true
	}
	var errs []error
	for id, g := range s.allSegments() {
		if used[id.dataset] || keep(id.dataset) {
			continue
		}
		select {
		case g.work <- struct{}{}:
			errs = append(errs, g.remove())
			<-g.work
		default: // it is being synced to answer a token
		}
	}
	return errors.Join(errs...)
}

func (s *Store) allSegments() map[segmentID]*segment {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return maps.Clone(s.segments)
}

// unload lets go of every file's mapping.
func (s *Store) unload() {
	for _, g := range s.allSegments() {
		g.unload()
	}
	for _, id := range s.Trees() {
		if f := s.tree(id); f != nil {
			f.unload()
		}
	}
}

// Scrub reads every checksum again, to find damage that left a file's size and time as they
// were. It takes one file at a time, so a query waits for at most the file that it needs.
func (s *Store) Scrub(ctx context.Context) error {
	var errs []error
	note := func(err error) {
		// Damaged data has been dropped and reported by now, which is all that a scrub has to do.
		if !errors.Is(err, ErrNotFound) {
			errs = append(errs, err)
		}
	}
	for _, g := range s.allSegments() {
		if err := ctx.Err(); err != nil {
			return err
		}
		note(g.reload())
	}
	for _, id := range s.Trees() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if f := s.tree(id); f != nil {
			f.unload()
			_, _, err := s.Describe(id)
			note(err)
		}
	}
	return errors.Join(errs...)
}
