package client

import (
	"cmp"
	"context"
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/object"
)

// This file is the part of a factProof that gives runs of objects.

// objectFacts are the records that hold a dataset's objects.
type objectFacts struct {
	// held has one run for each record, and offsets the records' offsets by their first ids.
	held    idSet
	offsets map[uint64]int64
	used    idSet
}

// startFact is a record of the running hash before an id, from which a run can be checked.
type startFact struct {
	id      uint64
	running object.Hash
	// verified is set once a run from it has led to a proven hash.
	verified bool
}

func (p *factProof) addObjects(record prooffile.Record, offset int64) error {
	dataset, first := string(record.Fields[0]), binary.BigEndian.Uint64(record.Fields[1])
	if first > math.MaxInt64 {
		return misshapen(record)
	}
	if p.runs[dataset] == nil {
		p.runs[dataset] = &objectFacts{offsets: map[uint64]int64{}}
	}
	run := idRun{first, first + uint64(len(record.Fields)-2)}
	if !slices.Equal(p.runs[dataset].held.add(run), []idRun{run}) {
		return repeated(record)
	}
	p.runs[dataset].offsets[first] = offset
	return nil
}

func (p *factProof) addStart(record prooffile.Record) error {
	dataset, id, running := string(record.Fields[0]), record.Fields[1], record.Fields[2]
	if len(id) != 8 || len(running) != object.HashSize {
		return misshapen(record)
	}
	p.starts[dataset] = append(p.starts[dataset], startFact{id: binary.BigEndian.Uint64(id), running: object.Hash(running)})
	return nil
}

func (p *factProof) sortStarts() error {
	for _, starts := range p.starts {
		slices.SortFunc(starts, func(a, b startFact) int { return cmp.Compare(a.id, b.id) })
		for n := 1; n < len(starts); n++ {
			if starts[n].id == starts[n-1].id {
				return repeated(prooffile.Record{Kind: prooffile.RunningHash})
			}
		}
	}
	return nil
}

// startBefore returns the last start that is not after an id, or nil.
func (p *factProof) startBefore(dataset string, id uint64) *startFact {
	starts := p.starts[dataset]
	if n := sort.Search(len(starts), func(i int) bool { return starts[i].id > id }); n > 0 {
		return &starts[n-1]
	}
	return nil
}

func (p *factProof) hasObjects(dataset string, first, end uint64) bool {
	return p.runs[dataset] != nil && len(p.runs[dataset].held.missing(idRun{first, end})) == 0
}

// objects must be asked only for what hasObjects reports.
func (p *factProof) objects(ctx context.Context, dataset string, first, end uint64) iter.Seq2[[][]byte, error] {
	return func(yield func([][]byte, error) bool) {
		for facts := p.runs[dataset]; first < end; {
			held := facts.held[facts.held.after(first)]
			record, err := prooffile.ReadAt(p.file, facts.offsets[held.first])
			if err = cmp.Or(err, ctx.Err()); err != nil {
				yield(nil, err)
				return
			}
			batch := idRun{first, min(end, held.end)}
			facts.used.add(batch)
			if first = batch.end; !yield(record.Fields[2:][batch.first-held.first:batch.end-held.first], nil) {
				return
			}
		}
	}
}

func (p *factProof) runningHash(_ context.Context, dataset string, id uint64) (uint64, object.Hash, error) {
	if start := p.startBefore(dataset, id); start != nil {
		return start.id, start.running, nil
	}
	return 0, object.Hash{}, nil
}

func (p *factProof) usedRun(dataset string, from mark, _ []object.Object) error {
	if from.claimed {
		p.startBefore(dataset, from.id).verified = true
	}
	return nil
}

// checkStarts verifies the running hashes that the query did not use. It goes from the last to the
// first, and checks each only as far as the one after it, so no object is hashed twice.
func (p *factProof) checkStarts(ctx context.Context, src *source) error {
	name, starts := src.dataset.name, p.starts[src.dataset.name]
	for n, start := range slices.Backward(starts) {
		if start.verified {
			continue
		}
		if start.id >= src.dataset.objects() {
			return malformed("it has a running hash past the end of %s", name)
		}
		from, to := src.dataset.marksAroundID(start.id)
		if next := n + 1; next < len(starts) && starts[next].id < to.id {
			to.id, to.running = starts[next].id, starts[next].running
		}
		if !p.hasObjects(name, start.id, to.id) {
			return malformed("it has a running hash of %s that nothing in it proves", name)
		}
		if _, err := src.fetchRun(ctx, from.claim(start.id, start.running), to); err != nil {
			return err
		}
	}
	return nil
}

// checkUnusedObjects verifies each whole run, from mark to mark, that holds an unused object.
func (p *factProof) checkUnusedObjects(ctx context.Context, src *source) error {
	facts := p.runs[src.dataset.name]
	if facts == nil {
		return nil
	}
	for _, run := range facts.held {
		for unused := facts.used.missing(run); len(unused) > 0 && unused[0].first < src.dataset.objects(); unused = facts.used.missing(run) {
			from, to := src.dataset.marksAroundID(unused[0].first)
			if !p.hasObjects(src.dataset.name, from.id, to.id) {
				return nil // checkUnused reports what is still unused
			}
			if _, err := src.fetchRun(ctx, from, to); err != nil {
				return err
			}
		}
	}
	return nil
}
