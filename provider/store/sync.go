package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// Source supplies a dataset's objects. The store trusts none of them.
type Source interface {
	// Objects returns the encodings of one or more objects from first on, and none from end on.
	Objects(ctx context.Context, dataset string, first, end uint64) ([][]byte, error)
}

// sync returns a checkpoint's objects on the heap, checked against its running
// hash, and stores those that are new. The caller holds the segment's work lock.
func (g *segment) sync(ctx context.Context, spec Spec, source Source) (*records, error) {
	want := mark{spec.End, spec.After}
	held, checked, err := g.copyOut(spec.End)
	reused := len(held.ends) > 0
	if err == nil {
		if err := fetch(ctx, &held, spec, source); err != nil {
			return nil, err
		}
		err = checkRun(&held, spec, checked)
	}
	if err == nil {
		return &held, writeError(g.extend(held, want))
	}
	if !errors.Is(err, ErrDamaged) && !reused {
		return nil, err
	}

	// Either the file or the source is wrong. The file stays until a whole new
	// copy has matched.
	fresh := records{first: spec.First}
	if err := fetch(ctx, &fresh, spec, source); err != nil {
		return nil, err
	}
	if err := checkRun(&fresh, spec, mark{}); err != nil {
		return nil, err
	}
	g.report(g.path, err)
	return &fresh, writeError(g.rewrite(fresh, want))
}

// fetch adds objects to a run until it reaches the checkpoint's end.
func fetch(ctx context.Context, run *records, spec Spec, source Source) error {
	most := spec.Bytes + recordHeaderBytes*(spec.End-spec.First)
	if most > math.MaxUint32 {
		return fmt.Errorf("%s: a segment of %d bytes is too large for the store", spec.ID(), spec.Bytes)
	}
	run.data = slices.Grow(run.data, max(0, int(most)-len(run.data)))
	schema := spec.Index.Schema()
	for run.end() < spec.End {
		batch, err := source.Objects(ctx, schema.Dataset(), run.end(), spec.End)
		if err != nil {
			return fmt.Errorf("fetch objects of %s from %d: %w", schema.Dataset(), run.end(), err)
		}
		if len(batch) == 0 || uint64(len(batch)) > spec.End-run.end() {
			return fmt.Errorf("%w: %d objects came for ids %d to %d", ErrMismatch, len(batch), run.end(), spec.End)
		}
		for _, encoding := range batch {
			if _, err := schema.Decode(encoding); err != nil {
				return fmt.Errorf("%w: object %d: %w", ErrMismatch, run.end(), err)
			}
			run.add(encoding)
		}
		if uint64(len(run.data)) > most {
			return fmt.Errorf("%w: the objects take more than the checkpoint's %d bytes", ErrMismatch, spec.Bytes)
		}
	}
	return nil
}

// checkRun compares a run with the checkpoint's running hash. It hashes only the
// objects after an earlier match, and leaves the others to their checksums.
func checkRun(run *records, spec Spec, checked mark) error {
	if checked.end <= spec.First || checked.end > spec.End {
		checked = mark{spec.First, spec.Before}
	}
	schema, running := spec.Index.Schema(), checked.hash
	for id := spec.First; id < spec.End; id++ {
		o, err := run.Object(id)
		if err != nil {
			return err
		}
		if id >= checked.end {
			running = object.Extend(running, schema.Hash(o))
		}
	}
	if running != spec.After {
		return fmt.Errorf("%w: objects %d to %d of %s give the running hash %s, and the chain has %s",
			ErrMismatch, spec.First, spec.End, schema.Dataset(), running, spec.After)
	}
	return nil
}
