package objectlog

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
)

const (
	dataset        = paperdata.Dataset
	segmentObjects = 300
	// patience and tick are for waiting on the worker while others keep it busy.
	patience, tick = 2 * time.Minute, time.Millisecond
)

// history is a dataset's objects, with the running hash before each and after the last.
type history struct {
	schema  *object.Schema
	objects ads.Slice
	running []object.Hash
	// segmentObjects, if set, replaces the constant.
	segmentObjects int
}

func newHistory(schema *object.Schema, objects ...ads.Slice) history {
	h := history{schema: schema, objects: slices.Concat(objects...), running: make([]object.Hash, 1)}
	for i, o := range h.objects {
		h.running = append(h.running, object.Extend(h.running[i], schema.Hash(o)))
	}
	return h
}

func paperHistory(tb testing.TB, seed uint64, objects int) history {
	tb.Helper()
	d, err := paperdata.Generate(seed, objects)
	require.NoError(tb, err)
	return newHistory(d.Schema, d.Objects)
}

func (h history) until(end int) history {
	h.objects, h.running = h.objects[:end], h.running[:end+1]
	return h
}

// fork returns a history of the same length that differs from an id on.
func (h history) fork(tb testing.TB, at int) history {
	tb.Helper()
	return newHistory(h.schema, h.objects[:at], paperHistory(tb, 99, len(h.objects)).objects[at:])
}

func (h history) segments() (segments []Segment) {
	for run := range slices.Chunk(h.objects, cmp.Or(h.segmentObjects, segmentObjects)) {
		first := run[0].ID()
		end := first + uint64(len(run))
		s := Segment{Schema: h.schema, First: first, End: end, Before: h.running[first], After: h.running[end], Height: end}
		for _, o := range run {
			s.Bytes += uint64(len(o.Bytes()))
		}
		segments = append(segments, s)
	}
	return segments
}

// file returns what the file of the segment that starts at first should hold.
func (h history) file(first int) (data []byte) {
	for _, o := range h.objects[first:min(first+segmentObjects, len(h.objects))] {
		data = appendRecord(data, o)
	}
	return data
}

// memoryState is a committed state.
type memoryState map[string]history

func (s memoryState) Datasets() ([]string, error) { return slices.Sorted(maps.Keys(s)), nil }

func (s memoryState) Segments(name string) ([]Segment, error) { return s[name].segments(), nil }

func (s memoryState) Objects(name string, _, _ uint64) ads.Objects { return s[name].objects }

type silentLogger struct{}

func (silentLogger) Info(string, ...any)  {}
func (silentLogger) Error(string, ...any) {}

// node is a log under a chain that a test commits to.
type node struct {
	*Log
	tb testing.TB

	mu sync.Mutex
	// state is nil while a block is being committed.
	state memoryState
	// reads counts how often the worker has opened the state.
	reads int
}

func startNode(tb testing.TB, dir string) *node {
	tb.Helper()
	n := &node{tb: tb}
	n.Log = New(dir, func() (State, error) {
		n.mu.Lock()
		defer n.mu.Unlock()
		if n.reads++; n.state == nil {
			tb.Error("the log read state that was not committed")
			return nil, errors.New("no state")
		}
		return n.state, nil
	}, silentLogger{})
	tb.Cleanup(n.Close)
	return n
}

func (n *node) setState(state memoryState) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.state = state
}

// commit commits a block after which the dataset has this history.
func (n *node) commit(h history) {
	n.Appended(dataset, uint64(len(n.state[dataset].objects)))
	n.Committing()
	n.setState(nil)
	n.setState(memoryState{dataset: h})
	n.Committed()
}

// settle is commit that also waits for the worker.
func (n *node) settle(h history) {
	n.tb.Helper()
	n.commit(h)
	n.wait()
}

func (n *node) wait() {
	n.tb.Helper()
	require.NoError(n.tb, n.Wait(n.tb.Context()))
}

func (n *node) open(h history, first, end int) *Reader {
	return n.Open(dataset, uint64(first), uint64(end), h.running[end][:])
}

func (n *node) fileName(first int) string { return n.path(segmentKey{dataset, uint64(first)}) }

// served returns how many of some objects a reader gives, and requires them to be the history's.
func served(tb testing.TB, r *Reader, h history, first, end int) (count int) {
	tb.Helper()
	for _, want := range h.objects[first:end] {
		r.Prefetch([]uint64{want.ID(), want.ID() + 1, want.ID() - 1, 1 << 63})
		if got, ok := r.Object(want.ID()); ok {
			if !slices.Equal(want.Bytes(), got) {
				tb.Errorf("the log serves %x for object %d, which is %x", got, want.ID(), want.Bytes())
			}
			count++
		}
	}
	return count
}

// requireWhole requires the log to serve every object of a history, and its files to hold no more.
func (n *node) requireWhole(h history) {
	n.tb.Helper()
	for _, s := range h.segments() {
		first, end := int(s.First), int(s.End)
		require.Equal(n.tb, end-first, served(n.tb, n.open(h, first, end), h, first, end), "the segment from %d", first)
		data, err := os.ReadFile(n.fileName(first))
		require.NoError(n.tb, err)
		require.True(n.tb, slices.Equal(h.file(first), data), "the file of the segment from %d", first)
	}
}
