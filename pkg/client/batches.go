package client

import (
	"iter"

	"github.com/eveca/eveca/pkg/query"
)

// cellOverhead is roughly the memory that a cell takes beside its text.
const cellOverhead = 16

func rowBytes(row Row) (bytes int) {
	for _, cell := range row {
		bytes += len(cell.String()) + cellOverhead
	}
	return bytes
}

// batch is some rows of a result. If it is the last, err says whether they complete it.
type batch struct {
	rows []Row
	last bool
	err  error
	// panicked is what the query panicked with, to be raised again in the caller's goroutine.
	panicked any
}

// batches runs a query in a goroutine of its own, and only while a caller waits for more rows.
//
// iter.Pull does as much, but ends the process if it was started on a locked OS thread and goes
// on anywhere else, as when database/sql closes the rows of a cancelled query.
type batches struct {
	// wanted carries the size of the next batch in bytes, and is closed when no more are wanted.
	wanted chan int
	// made is closed when the goroutine has ended.
	made    chan batch
	stopped bool
}

func startBatches(rows iter.Seq2[query.Row, error]) *batches {
	b := &batches{wanted: make(chan int, 1), made: make(chan batch)}
	go b.run(rows)
	return b
}

func (b *batches) run(rows iter.Seq2[query.Row, error]) {
	var current batch
	defer func() {
		current.last, current.panicked = true, recover()
		b.made <- current
		close(b.made)
	}()
	room, more := <-b.wanted
	if !more {
		return
	}
	for row, err := range rows {
		if current.err = err; err != nil {
			return
		}
		current.rows = append(current.rows, row.Cells)
		if room -= rowBytes(row.Cells); room <= 0 {
			b.made <- current
			current = batch{}
			if room, more = <-b.wanted; !more {
				return
			}
		}
	}
}

// next returns rows of about so many bytes. It must not be called after the last batch, or after stop.
func (b *batches) next(bytes int) batch {
	b.wanted <- bytes
	made := <-b.made
	if made.panicked != nil {
		panic(made.panicked)
	}
	return made
}

// stop returns once the query has released what it holds.
func (b *batches) stop() {
	if !b.stopped {
		b.stopped = true
		close(b.wanted)
	}
	for made := range b.made {
		if made.panicked != nil {
			panic(made.panicked)
		}
	}
}
