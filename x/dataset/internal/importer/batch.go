package importer

import (
	"errors"
	"fmt"
	"iter"

	"github.com/eveca/eveca/x/dataset/types"
)

// remainder says which of an import's rows are still to be sent.
type remainder struct {
	// offset is how many rows the chain has counted under the import's id.
	offset uint64
	// The rows before from, and those in held, are in the dataset.
	from uint64
	held rowSet
}

func (r remainder) skips(n uint64) bool { return n < r.from || r.held.has(n) }

// batch is the rows of one transaction.
type batch struct {
	offset uint64
	rows   [][]byte
	size   uint64
	// checkpoint is set if the batch asks for one.
	checkpoint bool
}

func (b batch) end() uint64 { return b.offset + uint64(len(b.rows)) }

func (b batch) gas() uint64 {
	gas := types.AppendGas(uint64(len(b.rows)), b.size)
	if b.checkpoint {
		gas += types.GasPerCheckpoint
	}
	return gas
}

// batchLimits bound one transaction.
type batchLimits struct{ bytes, gas uint64 }

// hold reports whether one transaction can take so many rows and bytes. It leaves room for
// a checkpoint, because any batch may turn out to be the last.
func (l batchLimits) hold(rows, size uint64) bool {
	const framing = 4 // a row's protobuf tag and length
	return size+rows*framing <= l.bytes && types.AppendGas(rows, size)+types.GasPerCheckpoint <= l.gas
}

// batches cuts the rows that a plan has yet to send into the largest batches within its limits.
func (p *Plan) batches() iter.Seq2[batch, error] {
	return func(yield func(batch, error) bool) {
		next := batch{offset: p.remainder.offset}
		err := p.request.Rows.each(func(n uint64, row []byte) error {
			size := uint64(len(row))
			switch {
			case p.remainder.skips(n):
				return nil
			case !p.limits.hold(1, size):
				return fmt.Errorf("row %d has %d bytes, which is more than this chain's blocks can take", n, size)
			case !p.limits.hold(uint64(len(next.rows))+1, next.size+size):
				if !yield(next, nil) {
					return errStop
				}
				next = batch{offset: next.end()}
			}
			next.rows, next.size = append(next.rows, row), next.size+size
			return nil
		})
		switch {
		case errors.Is(err, errStop):
		case err != nil:
			yield(batch{}, err)
		case len(next.rows) > 0:
			next.checkpoint = !p.request.NoCheckpoint
			yield(next, nil)
		}
	}
}
