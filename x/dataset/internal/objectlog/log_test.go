package objectlog

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

func TestTheLogFollowsCommitsAndServesEveryCheckpoint(t *testing.T) {
	h, n := paperHistory(t, 1, 700), startNode(t, t.TempDir())
	for _, end := range []int{1, 2, 128, 299, 300, 650, 700} {
		n.settle(h.until(end))
		n.requireWhole(h.until(end))
	}
	for end := segmentObjects + 1; end <= 2*segmentObjects; end++ {
		require.Equal(t, end-segmentObjects, served(t, n.open(h, segmentObjects, end), h, 0, 700), "a reader has its own ids and no others")
	}
	require.Equal(t, Stats{Hits: n.Stats().Hits}, n.Stats())
}

func TestNothingIsTouchedBeforeTheFirstCommit(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "log")
	h, n := paperHistory(t, 1, 10), startNode(t, dir)
	n.Appended(dataset, 0)
	n.Prepare(dataset, 0)
	require.Nil(t, n.open(h, 0, 10))
	n.wait()
	require.Zero(t, n.reads)
	require.NoDirExists(t, dir)
}

func TestABlockWithoutAppendsCostsNoRead(t *testing.T) {
	n := startNode(t, t.TempDir())
	n.settle(paperHistory(t, 1, 10))
	before := n.reads
	n.Committing()
	n.Committed()
	n.wait()
	require.Equal(t, before, n.reads)
}

func TestOnlyTheReadersOwnHistoryIsServed(t *testing.T) {
	h, n := paperHistory(t, 1, 280), startNode(t, t.TempDir())
	n.settle(h.until(270))
	other := h.fork(t, 200)
	require.Equal(t, 200, served(t, n.open(other, 0, 200), other, 0, 280), "what the histories share")
	for _, end := range []int{201, 256, 270} {
		require.Nil(t, n.open(other, 0, end))
	}
	require.Nil(t, n.open(h, 0, 271), "an append that is not committed")
	require.Nil(t, n.open(h, 1, 270), "no segment starts there")
	require.Nil(t, n.Open("other", 0, 270, h.running[270][:]))
	require.Nil(t, n.Open(dataset, 0, 270, nil))
	n.wait()
	n.requireWhole(h.until(270))
	require.Zero(t, n.Stats().Repaired, "a reader on another branch must not make the log write anything")
}

func TestARollbackUnderARunningLog(t *testing.T) {
	h, n := paperHistory(t, 1, 280), startNode(t, t.TempDir())
	for _, next := range []history{h, h.fork(t, 80).until(100), h.fork(t, 150), h.fork(t, 50).until(279), h} {
		n.commit(next)
		served(t, n.open(next, 0, len(next.objects)), next, 0, len(next.objects))
		n.wait()
		n.requireWhole(next)
	}
}

// damages returns ways to spoil the file of the first segment of a history.
func damages(t *testing.T, h history) map[string]func(path string) error {
	t.Helper()
	data := h.file(0)
	// This writes in place, so that a mapping of the file sees it.
	write := func(data []byte) func(string) error {
		return func(path string) error { return os.WriteFile(path, data, 0o600) }
	}
	flip := func(at int) func(string) error {
		flipped := bytes.Clone(data)
		flipped[at] ^= 0x10
		return write(flipped)
	}
	return map[string]func(string) error{
		"emptied":         write(nil),
		"cut at a page":   write(data[:4096]),
		"cut in a record": write(data[:len(data)-1]),
		"zeroed":          write(make([]byte, len(data))),
		"a flipped first": flip(lengthSize),
		"a flipped last":  flip(len(data) - 1),
		"shifted":         write(data[lengthSize+len(h.objects[0].Bytes()):]),
		"another history": write(h.fork(t, 290).file(0)),
		"another segment": write(h.file(segmentObjects)),
	}
}

func TestDamageUnderAReaderIsAMissAndIsRepaired(t *testing.T) {
	h := paperHistory(t, 1, 700)
	for name, damage := range damages(t, h) {
		t.Run(name, func(t *testing.T) {
			n := startNode(t, t.TempDir())
			n.settle(h)
			first, second := n.open(h, 0, segmentObjects), n.open(h, 0, segmentObjects)
			require.NoError(t, damage(n.fileName(0)))
			require.Less(t, served(t, first, h, 0, segmentObjects), segmentObjects)
			n.wait()
			// This reader still has the old file, and must not have the new one written again.
			runtime.GC()
			require.Less(t, served(t, second, h, 0, segmentObjects), segmentObjects)
			n.wait()
			n.requireWhole(h)
			require.EqualValues(t, 2, n.Stats().Damaged)
			require.EqualValues(t, 1, n.Stats().Repaired)
		})
	}
}

func TestDamageBetweenRunsIsMendedBeforeAnyRead(t *testing.T) {
	h := paperHistory(t, 1, 700)
	all := damages(t, h)
	all["deleted"] = func(path string) error { return os.RemoveAll(filepath.Dir(path)) }
	all["a flipped length"] = func(path string) error {
		return os.WriteFile(path, append([]byte{0x80}, h.file(0)[1:]...), 0o600)
	}
	all["too long"] = func(path string) error { return os.WriteFile(path, append(h.file(0), h.file(0)...), 0o600) }
	for name, damage := range all {
		t.Run(name, func(t *testing.T) {
			n := startNode(t, t.TempDir())
			n.settle(h)
			n.Close()
			require.NoError(t, damage(n.fileName(0)))

			n = startNode(t, n.dir)
			require.Nil(t, n.open(h, 0, segmentObjects), "nothing is served before it has been hashed")
			n.settle(h)
			n.requireWhole(h)
			require.Zero(t, n.Stats().Damaged)
		})
	}
}

func TestAnOpenSegmentSurvivesLosingItsFile(t *testing.T) {
	h := paperHistory(t, 1, 200)
	for name, damage := range map[string]func(string) error{
		"deleted":   func(path string) error { return os.RemoveAll(filepath.Dir(filepath.Dir(path))) },
		"cut short": func(path string) error { return os.Truncate(path, 100) },
		"ahead on another history": func(path string) error {
			return os.WriteFile(path, h.fork(t, 100).file(0), 0o600)
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := startNode(t, filepath.Join(t.TempDir(), "log"))
			n.settle(h.until(100))
			require.NoError(t, damage(n.fileName(0)))
			n.settle(h)
			n.requireWhole(h)
			require.EqualValues(t, 1, n.Stats().Repaired)
		})
	}
}

func TestAFolderThatCannotBeWrittenOnlyMisses(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "log")
	require.NoError(t, os.WriteFile(dir, nil, 0o600))
	h, n := paperHistory(t, 1, 100), startNode(t, dir)
	n.settle(h)
	require.NotZero(t, n.Stats().Failed)
	require.Nil(t, n.open(h, 0, 100))
	n.wait()

	require.NoError(t, os.Remove(dir))
	require.Nil(t, n.open(h, 0, 100))
	n.wait()
	n.requireWhole(h)
}

func TestLargeObjectsAndFilesThatOutgrowTheirMapping(t *testing.T) {
	schema, err := object.NewSchema(dataset, []object.Field{{Name: "text", Type: object.TypeString}})
	require.NoError(t, err)
	text, err := object.String(strings.Repeat("x", object.MaxRowBytes-3))
	require.NoError(t, err)
	row, err := schema.EncodeRow([]object.Value{text})
	require.NoError(t, err)
	objects := make(ads.Slice, 20) // several batches
	for i := range objects {
		objects[i], err = schema.NewObject(object.Stamps{ID: uint64(i)}, row)
		require.NoError(t, err)
	}
	h, n := newHistory(schema, objects), startNode(t, t.TempDir())
	n.settle(h.until(1))
	old := n.open(h, 0, 1)
	old.contents.file.Data = old.contents.file.Data[:old.contents.fileBytes()]
	n.settle(h)
	n.requireWhole(h)
	require.NotSame(t, old.contents.file, n.open(h, 0, 1).contents.file)
	require.Equal(t, 1, served(t, old, h, 0, 1))
	require.Empty(t, n.open(h, 0, 7).buffer, "opening a checkpoint hashes no large object")
}

func TestMemoryAndTheWorkOfAStartAreBounded(t *testing.T) {
	h, n := paperHistory(t, 1, 5*segmentObjects), startNode(t, t.TempDir())
	n.loaded.capacity = 2 * leastWeight
	loaded := func() (segments []uint64) {
		for key := range n.loaded.segments {
			segments = append(segments, key.first/segmentObjects)
		}
		return segments
	}
	n.setState(memoryState{dataset: h})
	n.Committed()
	n.wait()
	require.ElementsMatch(t, []uint64{3, 4}, loaded(), "the newest are loaded")
	for first := 0; first < len(h.objects); first += segmentObjects {
		require.FileExists(t, n.fileName(first), "and all are on disk")
	}

	n.Prepare(dataset, 0)
	n.wait()
	require.ElementsMatch(t, []uint64{0, 4}, loaded())
	require.NotNil(t, n.open(h, 4*segmentObjects, 5*segmentObjects))
	require.Nil(t, n.open(h, segmentObjects, 2*segmentObjects))
	n.wait()
	require.ElementsMatch(t, []uint64{1, 4}, loaded(), "a miss loads a segment in place of the one unused for longest")
}

func TestCloseDoesNotWaitForACommitThatNeverEnds(t *testing.T) {
	h, n := paperHistory(t, 1, 100), startNode(t, t.TempDir())
	n.settle(h.until(50))
	n.Committing()
	n.Committing()
	require.Nil(t, n.open(h, 0, 100))
	n.Close()
	n.wait()
	require.Equal(t, 50, served(t, n.open(h, 0, 50), h, 0, 50))
}

// Readers stand for simulations and queries, at any height and on either side of a fork.
func TestReadersNeverSeeAWrongObjectWhileBlocksRunAndFilesRot(t *testing.T) {
	h, n := paperHistory(t, 1, 900), startNode(t, t.TempDir())
	histories := []history{h, h.fork(t, 400)}
	done := make(chan struct{})
	var readers sync.WaitGroup
	for seed := range uint64(3) {
		readers.Go(func() {
			for random := rand.New(rand.NewPCG(seed, 0)); ; runtime.Gosched() {
				select {
				case <-done:
					return
				default:
				}
				own, end := histories[random.IntN(2)], 1+random.IntN(len(h.objects))
				first := (end - 1) / segmentObjects * segmentObjects
				served(t, n.open(own, first, end), own, first, end)
			}
		})
	}
	random := rand.New(rand.NewPCG(7, 0))
	for end := 10; end <= len(h.objects); end += 10 {
		n.commit(h.until(end))
		first := random.IntN(end) / segmentObjects * segmentObjects
		switch random.IntN(6) {
		case 0:
			_ = os.Truncate(n.fileName(first), random.Int64N(30_000)) // the file may not be there yet
		case 1:
			_ = os.WriteFile(n.fileName(first), histories[1].file(first), 0o600)
		case 2:
			require.Eventually(t, func() bool { return n.open(h, first, min(end, first+segmentObjects)) != nil }, patience, tick)
		}
	}
	close(done)
	readers.Wait()
	for range 2 { // the first pass finds what is still damaged or behind
		n.wait()
		for first := 0; first < len(h.objects); first += segmentObjects {
			served(t, n.open(h, first, first+segmentObjects), h, first, first+segmentObjects)
		}
	}
	n.wait()
	for first := 0; first < len(h.objects); first += segmentObjects {
		require.Equal(t, segmentObjects, served(t, n.open(h, first, first+segmentObjects), h, first, first+segmentObjects))
	}
}

// FuzzFile starts a log on any bytes in place of a segment's file, and then writes other bytes
// over the file while it is being read.
func FuzzFile(f *testing.F) {
	h := paperHistory(f, 1, 5)
	good := h.file(0)
	f.Add(good, good)
	f.Add(good[:len(good)/2], h.fork(f, 2).file(0))
	f.Add(h.fork(f, 4).file(0), []byte{})
	f.Add([]byte{0xFF, 0xFF, 0xFF, 0xFF, 1}, good[1:])
	f.Add(bytes.Repeat([]byte{0, 0, 0, 1, 0x80}, 9), make([]byte, len(good)))
	f.Fuzz(func(t *testing.T, before, after []byte) {
		n := startNode(t, t.TempDir())
		path := n.fileName(0)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, before, 0o600))
		n.settle(h)
		n.requireWhole(h)

		require.NoError(t, os.WriteFile(path, after, 0o600))
		served(t, n.open(h, 0, 3), h, 0, 5)
		served(t, n.open(h, 0, 5), h, 0, 5)
		n.wait()
		require.Equal(t, 5, served(t, n.open(h, 0, 5), h, 0, 5))
	})
}

func TestARunningHashIsNearAndCostsNoRead(t *testing.T) {
	h, n := paperHistory(t, 1, 700), startNode(t, t.TempDir())
	n.settle(h)
	reads, stats := n.reads, n.Stats()
	running := []object.Hash{{}}
	for id, o := range h.objects {
		running = append(running, object.Extend(running[id], h.schema.Hash(o)))
		at, hash, ok := n.RunningHash(dataset, uint64(id))
		require.True(t, ok)
		require.Equal(t, running[at], hash)
		require.Equal(t, id/segmentObjects, int(at)/segmentObjects)
		between := 0
		for _, o := range h.objects[at:id] {
			between += len(o.Bytes())
		}
		require.Less(t, between, markBytes)
	}
	_, _, ok := n.RunningHash(dataset, 700)
	require.False(t, ok)
	_, _, ok = n.RunningHash("other", 0)
	require.False(t, ok)
	n.wait()
	require.Equal(t, reads, n.reads)
	require.Equal(t, stats, n.Stats())
}
