// Package repeats tells a list of rows that repeats earlier ones, as overlapping exports do,
// from a list in which a few rows happen to be equal. It works on the rows' hashes.
package repeats

import (
	"hash/maphash"
	"math"
	"math/bits"
)

// shortestRun is the fewest consecutive rows that count as a run.
const shortestRun = 3

var seed = maphash.MakeSeed()

// Hash returns the hash of an encoded row, which holds only within this process.
func Hash(row []byte) uint64 { return maphash.Bytes(seed, row) }

// window is the hashes of the latest rows of a list.
type window [shortestRun]uint64

func (w *window) push(hash uint64) { *w = window{w[1], w[2], hash} }

// key is the same for the rows in either direction, as an export may list the newest first.
func (w *window) key() uint64 { return w[0] + w[2] + bits.RotateLeft64(w[1], 1) }

// isRun is false for one row over and over, which says nothing about order.
func (w *window) isRun() bool { return w[0] != 0 && w[0] != w[1] && w[1] != w[2] }

// Earlier is the rows that a Search looks for. Its zero value has none.
type Earlier struct {
	counts map[uint64]uint64
	runs   map[uint64]bool
}

// Add adds rows that follow one another.
func (e *Earlier) Add(hashes []uint64) {
	if e.counts == nil {
		e.counts, e.runs = map[uint64]uint64{}, map[uint64]bool{}
	}
	var w window
	for _, hash := range hashes {
		e.counts[hash]++
		if w.push(hash); w.isRun() {
			e.runs[w.key()] = true
		}
	}
}

// Len returns the number of different rows.
func (e *Earlier) Len() int { return len(e.counts) }

// Search compares one list with the earlier rows.
type Search struct {
	// Rows counts the list's rows so far, and Shared those that are among the earlier rows.
	// Each earlier row accounts for one equal row.
	Rows, Shared uint64

	earlier *Earlier
	matched map[uint64]uint64
	window  window
	// run is the length of the run that ends at the latest row. inRuns counts the rows of all runs.
	run, longestRun, inRuns uint64
}

// Search starts the comparison of a list.
func (e *Earlier) Search() *Search { return &Search{earlier: e, matched: map[uint64]uint64{}} }

// See takes the list's next row.
func (s *Search) See(hash uint64) {
	s.Rows++
	s.window.push(hash)
	count := s.earlier.counts[hash]
	if count > 0 && s.matched[hash] < count {
		s.matched[hash]++
		s.Shared++
	}
	if count == 0 || !s.earlier.runs[s.window.key()] {
		s.run = 0
		return
	}
	longer := max(s.run+1, shortestRun)
	s.inRuns += longer - s.run
	s.run, s.longestRun = longer, max(s.longestRun, longer)
}

// HasRun reports whether the list repeats a run of the earlier rows that chance does not
// explain. The more equal rows lie outside runs, the longer a run has to be.
func (s *Search) HasRun() bool {
	const mostChance = 0.01
	if s.longestRun == 0 {
		return false
	}
	scattered := float64(s.Shared-min(s.inRuns, s.Shared)) / float64(s.Rows)
	return float64(s.Rows)*math.Pow(scattered, float64(s.longestRun)) < mostChance
}

// IsMost reports whether so many shared rows are most of a list.
func IsMost(shared, rows uint64) bool { return shared > rows/2 }
