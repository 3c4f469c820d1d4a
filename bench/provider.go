package main

import (
	"fmt"
	"io/fs"
	"os"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/ads"
)

func measureProvider(h *harness) {
	const heapGoal, restartGoal, linearGoal = 1 << 30, 5 * time.Second, 1.25
	peakHeap := watchHeap(h)
	s := fillStore(h, h.sizes.provider)
	check(s.Close())
	first, all := s.restart(h)
	heap := peakHeap()

	table, total := report.Table{{"Objects", "Time to store and index", "For each object"}}, time.Duration(0)
	var perObject []float64
	for i, took := range s.builds {
		total += took
		if segments := i + 1; segments&(segments-1) == 0 || segments == len(s.builds) {
			objects := segments * h.sizes.segment
			table.Row(report.Count(objects), report.Duration(total), report.Duration(total/time.Duration(objects)))
		}
		perObject = append(perObject, ratio(total, time.Duration(i+1)))
	}
	h.Put("provider", table.String())
	h.Put("provider", fmt.Sprintf("The store takes %s on disk, and the heap peaks at %d MiB. After a restart the first verified proof comes in %s, and one from every tree in %s.",
		report.Bytes(diskBytes(s.dir)), heap>>20, report.Duration(first), report.Duration(all)))

	growth := perObject[len(perObject)-1] / perObject[len(perObject)/4]
	h.Target(report.Target{Work: "Heap with " + report.Count(h.sizes.provider) + " objects and three indexes", Goal: "under 1 GiB", Measured: fmt.Sprint(heap>>20, " MiB"), Met: heap < heapGoal})
	h.Target(report.Target{Work: "Restart to a proof from every tree", Goal: "within " + report.Duration(restartGoal), Measured: report.Duration(all), Met: all <= restartGoal})
	h.Target(report.Target{
		Work: "Build time per object, against that of the first quarter", Goal: "linear: at most " + report.Times(linearGoal),
		Measured: report.Times(growth), Met: growth <= linearGoal,
	})
}

// restart opens a closed store, and returns the time to the first proof, and to a proof from every tree.
func (s *filledStore) restart(h *harness) (first, all time.Duration) {
	start := time.Now()
	s.Store = openStore(s.dir)
	for _, trees := range s.trees {
		for _, tree := range trees {
			everything, page := []ads.Range{{}}, ads.Page{MaxEntries: targetRows}
			proof, cut, err := s.ProveRanges(tree.spec.ID(), &tree.digest, everything, page)
			check(err)
			covered, _, err := page.Split(everything, cut)
			check(err)
			require.Len(h, must(ads.VerifyRanges(tree.spec.Subject(), tree.digest, covered, proof)), targetRows)
			if first == 0 {
				first = time.Since(start)
			}
		}
	}
	return first, time.Since(start)
}

// watchHeap samples the heap, garbage included, until the returned function is called for the peak.
func watchHeap(h *harness) func() uint64 {
	var peak uint64
	var watcher sync.WaitGroup
	done := make(chan struct{})
	watcher.Go(func() {
		samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/heap/unused:bytes"}}
		for tick := time.Tick(2 * time.Millisecond); ; {
			metrics.Read(samples)
			peak = max(peak, samples[0].Value.Uint64()+samples[1].Value.Uint64())
			select {
			case <-tick:
			case <-done:
				return
			}
		}
	})
	stop := sync.OnceValue(func() uint64 {
		close(done)
		watcher.Wait()
		return peak
	})
	h.Cleanup(func() { stop() })
	return stop
}

func diskBytes(dir string) (size int64) {
	check(fs.WalkDir(os.DirFS(dir), ".", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			size += must(entry.Info()).Size()
		}
		return err
	}))
	return size
}
