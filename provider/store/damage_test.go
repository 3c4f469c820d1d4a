package store_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/provider/store"
	"github.com/eveca/eveca/testutil/paperdata"
)

func flip(t *testing.T, path string, at int64) {
	t.Helper()
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(t, err)
	b := make([]byte, 1)
	_, err = f.ReadAt(b, at)
	require.NoError(t, err)
	_, err = f.WriteAt([]byte{b[0] ^ 0x10}, at)
	require.NoError(t, errors.Join(err, f.Close()))
}

func TestDamageIsFoundAndRepaired(t *testing.T) {
	harms := map[string]func(t *testing.T, path string, at int64){
		"flip":     flip,
		"truncate": func(t *testing.T, path string, at int64) { require.NoError(t, os.Truncate(path, at)) },
		"delete":   func(t *testing.T, path string, _ int64) { require.NoError(t, os.Remove(path)) },
	}
	for _, file := range []string{"100.objects", "2-300.tree"} {
		for name, harm := range harms {
			for _, when := range []string{"running", "stopped"} {
				t.Run(fmt.Sprint(file, " ", name, " ", when), func(t *testing.T) {
					f := newFixture(t, 1)
					spec := f.spec(paperdata.KeywordIndex, 200)
					f.ensure(spec)
					info, err := os.Stat(f.path(file))
					require.NoError(t, err)
					for _, at := range []int64{0, 5, 40, info.Size() / 2, info.Size() - 1} {
						harm(t, f.path(file), at)
						if when == "stopped" {
							f.reopen()
						}
						require.ErrorIs(t, f.prove(spec, f.truth(spec)), store.ErrNotFound, "at %d", at)
						f.ensure(spec)
					}
				})
			}
		}
	}
}

// Rot leaves a file's size and time as they were.
func TestRotReachesNoCommitmentOrResponse(t *testing.T) {
	finders := map[string]func(*fixture, store.Spec){
		"scrub": func(f *fixture, _ store.Spec) { require.NoError(f.t, f.Scrub(f.t.Context())) },
		"root": func(f *fixture, spec store.Spec) {
			_, err := f.Root(spec.ID())
			require.Error(f.t, err)
		},
		"token": func(f *fixture, spec store.Spec) {
			_, _, err := f.ProveToken(spec.ID(), f.truth(spec), []uint64{0, 1}, 1<<20)
			require.Error(f.t, err)
		},
		"growth": func(f *fixture, _ store.Spec) { f.ensure(f.spec(0, 40)); require.NoError(f.t, f.Scrub(f.t.Context())) },
		"query":  func(f *fixture, spec store.Spec) { require.Error(f.t, f.prove(spec, f.truth(spec))) },
	}
	for file, names := range map[string][]string{"100.objects": {"scrub", "token", "growth", "query"}, "0-132.tree": {"scrub", "root", "token", "growth"}} {
		for _, name := range names {
			t.Run(file+" "+name, func(t *testing.T) {
				f := newFixture(t, 1)
				spec := f.spec(0, 32)
				f.ensure(spec)
				info, err := os.Stat(f.path(file))
				require.NoError(t, err)
				flip(t, f.path(file), info.Size()*3/5)
				require.NoError(t, os.Chtimes(f.path(file), info.ModTime(), info.ModTime()))
				finders[name](f, spec)
				require.Positive(t, f.Damaged())
				f.ensure(spec)
			})
		}
	}
}

// A kill can leave any prefix of an append, and a temporary file.
func TestEveryTornAppendIsRecovered(t *testing.T) {
	f := newFixture(t, 1)
	old, next := f.spec(0, 3), f.spec(0, 5)
	f.ensure(old)
	before, err := os.ReadFile(f.path("100.objects"))
	require.NoError(t, err)
	f.ensure(next)
	after, err := os.ReadFile(f.path("100.objects"))
	require.NoError(t, err)
	for size := len(before); size <= len(after); size += 7 {
		require.NoError(t, f.Close())
		require.NoError(t, os.WriteFile(f.path("100.objects"), after[:size], 0o600))
		require.NoError(t, os.Rename(f.path("0-105.tree"), f.path("123.tmp")))
		f.open()
		require.NoFileExists(t, f.path("123.tmp"))
		require.NoError(t, f.prove(old, f.truth(old)))
		f.ensure(next)
	}
}

func TestFilesChangeUnderQueries(t *testing.T) {
	f := newFixture(t, 1)
	spec := f.spec(paperdata.KeywordIndex, 600)
	digest := f.truth(spec)
	done := make(chan struct{})
	var readers sync.WaitGroup
	defer readers.Wait()
	defer close(done)
	for range 4 {
		readers.Go(func() {
			for {
				select {
				case <-done:
					return
				default:
				}
				if proof, _, err := f.ProveRanges(spec.ID(), &digest, everything, ads.Page{}); err == nil {
					_, err = ads.VerifyRanges(spec.Subject(), digest, everything, proof)
					assert.NoError(t, err)
				}
				if proof, _, err := f.ProveToken(spec.ID(), digest, []uint64{0, 100, 300}, 1<<20); err == nil {
					audit, err := ads.VerifyToken(spec.Subject(), digest, []uint64{0, 100, 300}, proof, f.data.Objects)
					assert.True(t, err == nil && len(audit.Bad) == 0, err)
				}
			}
		})
	}
	for round := range 12 {
		f.ensure(spec)
		switch round % 3 {
		case 0:
			require.NoError(t, os.Truncate(f.path("100.objects"), 0))
		case 1:
			require.NoError(t, os.Truncate(f.path("2-700.tree"), 0))
		default:
			require.NoError(t, f.Remove(spec.ID()))
		}
	}
}

// betweenFiles calls a function whenever a scrub asks whether to go on.
type betweenFiles struct {
	context.Context
	call func()
}

func (b betweenFiles) Err() error {
	b.call()
	return nil
}

func TestScrubLeavesTheOtherFilesLoaded(t *testing.T) {
	f := newFixture(t, 1)
	for index := range f.data.Indexes {
		f.ensure(f.spec(index, 100))
	}
	const files = 4
	var loaded []int
	require.NoError(t, f.Scrub(betweenFiles{t.Context(), func() { loaded = append(loaded, f.Loaded()) }}))
	require.Equal(t, []int{files, files, files, files}, loaded)
	require.Equal(t, files, f.Loaded())
}
