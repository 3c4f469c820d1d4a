package store

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/eveca/eveca/pkg/object"
)

// segment is the append-only file of one segment's objects. Only objects that
// matched the chain's running hash are ever written to it.
type segment struct {
	path   string
	first  uint64
	report func(path string, cause error)

	// work is a lock, held while the segment is synced or a tree is built on it.
	work chan struct{}

	mu   sync.Mutex
	view *segmentView // nil until first used
	// known is the end of the objects when the file was last read. A shorter file is damaged.
	known uint64
}

// segmentView is the file as it was at one time. It is immutable.
type segmentView struct {
	mapping
	records
	// checked is the running hash at the last end that was compared with the chain's.
	checked mark
}

// mark is a dataset's running hash after the objects before end.
type mark struct {
	end  uint64
	hash object.Hash
}

// current returns the intact objects, or ErrNotFound if they stop before end.
func (g *segment) current(end uint64) (*segmentView, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if err := g.refresh(); err != nil {
		return nil, err
	}
	if g.view.end() < end {
		return nil, fmt.Errorf("its objects from %d on are %w", g.view.end(), ErrNotFound)
	}
	return g.view, nil
}

// refresh makes view match the file, and cuts the file at its first bad record.
func (g *segment) refresh() error {
	if g.view != nil && g.view.unchanged() {
		return nil
	}
	g.replace(nil)
	m, err := mapFile(g.path)
	if errors.Is(err, os.ErrNotExist) {
		if g.known > g.first {
			g.known = g.first
			g.report(g.path, fmt.Errorf("%w: the file is gone", ErrDamaged))
		}
		return fmt.Errorf("its objects are %w", ErrNotFound)
	}
	if err != nil {
		return err
	}
	intact := records{first: g.first}
	cause := m.guard(func() error {
		if intact = scanRecords(g.first, m.Data); len(intact.data) < len(m.Data) || intact.end() < g.known {
			return fmt.Errorf("%w: object %d is cut short or fails its checksum", ErrDamaged, intact.end())
		}
		return nil
	})
	if cause == nil {
		g.replace(&segmentView{mapping: m, records: intact})
		return nil
	}
	g.report(g.path, cause)
	if err := os.Truncate(g.path, int64(len(intact.data))); err != nil {
		return err
	}
	return g.remap(intact.ends, mark{})
}

// remap maps the file again after this process has changed it.
func (g *segment) remap(ends []uint32, checked mark) error {
	m, err := mapFile(g.path)
	if err != nil {
		g.replace(nil)
		return err
	}
	g.replace(&segmentView{m, records{g.first, m.Data, ends}, checked})
	return nil
}

func (g *segment) replace(view *segmentView) {
	if g.view = view; view != nil {
		g.known = view.end()
	}
}

// unload makes the next use read every checksum again.
func (g *segment) unload() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.replace(nil)
}

// reload reads every checksum again now.
func (g *segment) reload() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.replace(nil)
	return g.refresh()
}

// copyOut copies the file's objects before end to the heap, where any goroutine can read them
// without risking a fault in the mapping.
func (g *segment) copyOut(end uint64) (held records, checked mark, err error) {
	view, err := g.current(g.first)
	if errors.Is(err, ErrNotFound) {
		return records{first: g.first}, mark{}, nil
	}
	if err != nil {
		return records{}, mark{}, err
	}
	err = view.guard(func() error {
		held = view.clone(end)
		return nil
	})
	return held, view.checked, err
}

// extend appends those of the checked objects that the file lacks. It needs no
// fsync: whatever a power cut loses fails its checksum and is fetched again.
func (g *segment) extend(all records, checked mark) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	err := g.refresh()
	if errors.Is(err, ErrNotFound) {
		return g.rewriteLocked(all, checked)
	}
	if err != nil || g.view.end() > all.end() {
		return err
	}
	f, err := os.OpenFile(g.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = f.Write(all.data[all.offset(g.view.end()):])
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	return g.remap(all.ends, checked)
}

// rewrite replaces the file with checked objects.
func (g *segment) rewrite(all records, checked mark) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.rewriteLocked(all, checked)
}

func (g *segment) rewriteLocked(all records, checked mark) error {
	if err := writeFile(g.path, all.data); err != nil {
		return err
	}
	return g.remap(all.ends, checked)
}

func (g *segment) remove() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.replace(nil)
	g.known = g.first
	return remove(g.path)
}
