package store

// Loaded counts the files that are mapped and have passed their checksums.
func (s *Store) Loaded() (files int) {
	for _, g := range s.allSegments() {
		g.mu.Lock()
		if g.view != nil {
			files++
		}
		g.mu.Unlock()
	}
	for _, id := range s.Trees() {
		f := s.tree(id)
		f.mu.Lock()
		if f.view != nil {
			files++
		}
		f.mu.Unlock()
	}
	return files
}
