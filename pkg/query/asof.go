package query

import (
	"context"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

// AsOf is a past height at which to answer a statement. All of it is trusted.
type AsOf struct {
	Height uint64
	// Ends has, by name, how many objects each dataset held after that block. A dataset
	// that has not grown since needs no entry.
	Ends map[string]uint64
}

// hideLaterObjects narrows each read to the objects that existed at the statement's height.
func (b *Bound) hideLaterObjects() {
	if b.asOf == nil {
		return
	}
	for _, read := range b.reads {
		if end, grown := b.asOf.Ends[b.names[read.Schema]]; grown {
			read.Where = cond.And(read.Where, cond.AsOf{
				ByHeight: cond.In{Column: object.ColumnHeight, Set: cond.Compared(syntax.Less|syntax.Equal, object.Uint(b.asOf.Height))},
				ByID:     cond.In{Column: object.ColumnID, Set: cond.Compared(syntax.Less, object.Uint(end))},
			})
		}
	}
}

// MayRead reports whether some objects could change the statement's answer if they were appended
// to a dataset. They cannot if each fails the condition of every read of that dataset. It takes
// no account of a LIMIT, of a join's keys, or of tests that no index could serve.
func (b *Bound) MayRead(ctx context.Context, dataset string, objects []object.Object) (bool, error) {
	meter := work.NewMeter(ctx)
	for _, read := range b.reads {
		if b.names[read.Schema] != dataset {
			continue
		}
		passes := cond.Passes(read.Where)
		for _, o := range objects {
			if err := meter.Spend(len(o.Row()) * passes); err != nil {
				return false, err
			}
			if read.Where.Holds(read.Schema, o) {
				return true, nil
			}
		}
	}
	return false, nil
}
