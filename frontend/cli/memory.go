package cli

import (
	"runtime/debug"

	"github.com/eveca/eveca/pkg/query"
)

// LimitMemory keeps a process that runs one query at a time near that query's budget, where Go's
// collector would let it grow to twice what is in use. A lower GOMEMLIMIT stays. It returns a
// function that undoes it.
func LimitMemory() (undo func()) {
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, query.DefaultMemoryBytes/4*5))
	return func() { debug.SetMemoryLimit(before) }
}
