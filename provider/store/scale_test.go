package store_test

import (
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
	"github.com/eveca/eveca/provider/store/storetest"
	"github.com/eveca/eveca/testutil/paperdata"
)

// BenchmarkSixteenSegments builds the paper's three indexes on 3,200,000 objects,
// restarts, and proves from every tree. The heap includes one generated segment.
func BenchmarkSixteenSegments(b *testing.B) {
	const segments, objects = 16, 200_000
	for b.Loop() {
		dir := b.TempDir()
		s, err := store.Open(dir, "bench", quiet)
		require.NoError(b, err)
		data, err := paperdata.Generate(1, 1)
		require.NoError(b, err)
		generator, err := paperdata.NewGenerator(1)
		require.NoError(b, err)

		var took [2]time.Duration
		segment := storetest.Segment{Run: make([]object.Object, objects)}
		for n := range segments {
			for i := range segment.Run {
				segment.Run[i], err = generator.Object()
				require.NoError(b, err)
			}
			var spec store.Spec
			for i, index := range data.Indexes {
				spec = segment.Spec(index, uint32(i), objects)
				start := time.Now()
				_, err := s.Ensure(b.Context(), spec, segment)
				require.NoError(b, err)
				took[2*n/segments] += time.Since(start)
			}
			segment.Before = spec.After
		}
		require.NoError(b, s.Close())

		start := time.Now()
		s, err = store.Open(dir, "bench", quiet)
		require.NoError(b, err)
		for _, id := range s.Trees() {
			_, _, err := s.ProveRanges(id, nil, everything, ads.Page{MaxEntries: 100})
			require.NoError(b, err)
		}
		b.ReportMetric(time.Since(start).Seconds(), "restart-s")
		b.ReportMetric(took[0].Seconds(), "first-half-s")
		b.ReportMetric(took[1].Seconds(), "second-half-s")
		b.ReportMetric(runtimeMiB(), "peak-MiB")
		require.NoError(b, s.Close())
	}
}

// runtimeMiB is all that the runtime has ever mapped, which bounds the heap's peak.
func runtimeMiB() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64()) / (1 << 20)
}
