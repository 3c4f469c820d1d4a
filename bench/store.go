package main

import (
	"context"
	"log/slog"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
	"github.com/eveca/eveca/provider/store/storetest"
	"github.com/eveca/eveca/testutil/paperdata"
)

// filledStore is a provider's store with the paper's three indexes.
type filledStore struct {
	*store.Store
	dir string
	// trees holds, for each index, what a client knows of each segment's tree.
	trees [][]knownTree
	// builds is the time to store and index each segment.
	builds []time.Duration
}

type knownTree struct {
	spec   store.Spec
	digest object.Hash
}

func openStore(dir string) *store.Store {
	return must(store.Open(dir, "bench", slog.New(slog.DiscardHandler)))
}

func fillStore(h *harness, objects int) *filledStore {
	indexes, generator := must(paperdata.Generate(seed, 0)).Indexes, must(paperdata.NewGenerator(seed))
	s := &filledStore{dir: h.TempDir(), trees: make([][]knownTree, len(indexes))}
	s.Store = openStore(s.dir)
	h.Cleanup(func() { check(s.Close()) })
	var segment storetest.Segment
	for ; objects > 0; objects -= h.sizes.segment {
		segment.Run = segment.Run[:0]
		for range min(objects, h.sizes.segment) {
			segment.Run = append(segment.Run, must(generator.Object()))
		}
		var took time.Duration
		var tree knownTree
		for i, index := range indexes {
			tree.spec = segment.Spec(index, uint32(i), len(segment.Run))
			took += timed(func() { tree.digest = must(s.Ensure(context.Background(), tree.spec, segment)) })
			s.trees[i] = append(s.trees[i], tree)
		}
		segment.Before, s.builds = tree.spec.After, append(s.builds, took)
	}
	return s
}

// answer is the cost of one verified query over every segment.
type answer struct {
	prove, verify                 time.Duration
	rows, proofBytes, objectBytes int
}

func (s *filledStore) answer(q query) (a answer) {
	ranges := q.ranges()
	for _, tree := range s.trees[q.index] {
		start := time.Now()
		proof, _, err := s.ProveRanges(tree.spec.ID(), &tree.digest, ranges, ads.Page{})
		a.prove += time.Since(start)
		check(err)
		var entries []ads.Entry
		a.verify += timed(func() { entries = must(ads.VerifyRanges(tree.spec.Subject(), tree.digest, ranges, proof)) })
		a.rows, a.proofBytes = a.rows+len(entries), a.proofBytes+len(proof)
		for _, entry := range entries {
			a.objectBytes += len(entry.Object.Bytes())
		}
	}
	return a
}
