package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
)

// seed fixes the data, the damage and the queries.
const seed = 1

// indexNames follows paperdata.IndexNames.
var indexNames = []string{"range", "object-range", "keyword-range"}

// harness runs one section, and collects its results. It implements testapp.TB, so a section can
// use the tests' helpers, and a failed check ends the section as it would end a test.
type harness struct {
	report.Section
	sizes    sizes
	bin      string
	errs     []error
	cleanups []func()
}

// failure is the panic with which check and FailNow end a section.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (*harness) Helper()            {}
func (*harness) FailNow()           { panic(failure{}) }
func (h *harness) Cleanup(f func()) { h.cleanups = append(h.cleanups, f) }

func (h *harness) Errorf(format string, args ...any) {
	h.errs = append(h.errs, fmt.Errorf(format, args...))
}

func (h *harness) TempDir() string {
	dir := must(os.MkdirTemp("", "eveca-bench-"))
	h.Cleanup(func() { check(os.RemoveAll(dir)) })
	return dir
}

func (h *harness) try(measure func(*harness)) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			h.errs = append(h.errs, r.error)
		default:
			panic(r)
		}
		err = errors.Join(h.errs...)
	}()
	h.scope(func() { measure(h) })
	return nil
}

// scope runs work and then its cleanups, so that one chain is gone before the next is timed.
func (h *harness) scope(work func()) {
	outer := h.cleanups
	h.cleanups = nil
	defer func() {
		for _, cleanup := range h.cleanups {
			defer cleanup()
		}
		h.cleanups = outer
	}()
	work()
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

func median[T ~int | ~int64](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// least returns the shortest of some tries.
func least(tries int, work func()) time.Duration {
	best := timed(work)
	for range tries - 1 {
		best = min(best, timed(work))
	}
	return best
}

func ratio[T ~int | ~int64 | ~uint64](a, b T) float64 { return float64(a) / float64(b) }

// milliseconds converts a time for a plot. It counts at least a microsecond, because a logarithmic axis has no
// zero.
func milliseconds(d time.Duration) float64 { return ratio(max(d, time.Microsecond), time.Millisecond) }

func machine() string {
	cpu := procField("/proc/cpuinfo", `model name\s*: (.*)`)
	return fmt.Sprintf("%s, %d cores, %s/%s, %s", cpu, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
}

func loadAverage() string { return procField("/proc/loadavg", `^(\S+)`) }

func procField(file, pattern string) string {
	text, err := os.ReadFile(file)
	match := regexp.MustCompile(pattern).FindSubmatch(text)
	if err != nil || match == nil {
		return "unknown"
	}
	return strings.TrimSpace(string(match[1]))
}
