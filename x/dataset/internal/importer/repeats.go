package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/internal/repeats"
	"github.com/eveca/eveca/pkg/object"
)

// CheckRepeats reads a sample of the dataset, so that its cost does not grow with it: the
// newest rows, up to newestRows or about newestBytes, and olderRuns runs spread over the rest,
// in as many replies.
const (
	newestRows   = 1 << 16
	newestBytes  = 16 << 20
	olderRuns    = 32
	olderRunRows = 2048
)

// ErrRepeats reports an import that would store rows a second time.
var ErrRepeats = errors.New("the rows would be stored twice")

// CheckRepeats returns ErrRepeats if a plan's rows repeat a run of the dataset's, or most of them
// are there already. It passes a plan that resumes an import, or asks for new rows or another copy.
func (im *Importer) CheckRepeats(ctx context.Context, p *Plan) error {
	rows := p.request.Rows
	if p.Objects == 0 || p.Resumes() || p.request.OnlyNew || p.request.Copy > 1 {
		return nil
	}
	if p.progress.doneWithoutFields {
		return fmt.Errorf("%w: %s already holds them, without their newer fields", ErrRepeats, p.dataset.Name)
	}
	held, err := im.heldRows(&p.dataset, rows)
	if err != nil {
		return err
	}
	s := sample{held: held}
	end, err := s.readNewest(ctx, p.Objects)
	if err == nil {
		err = s.readOlder(ctx, end)
	}
	if err != nil {
		return err
	}
	shared, hasRun, err := s.search(rows)
	if err != nil {
		return err
	}
	// Rows in another order form no run, and the sample holds only its share of them.
	const enoughToScale = 100
	likely, atLeast := shared, ""
	if s.visited < p.Objects {
		if atLeast = "at least "; shared >= enoughToScale {
			likely = shared * (p.Objects / s.visited)
		}
	}
	if hasRun || repeats.IsMost(likely, rows.count) {
		return fmt.Errorf("%w: %s already holds %s%d of these %d", ErrRepeats, p.dataset.Name, atLeast, shared, rows.count)
	}
	return nil
}

// sample is the hashes of some runs of a dataset's rows.
type sample struct {
	held           heldRows
	runs           [][]sampledRow
	visited, bytes uint64
}

type sampledRow struct {
	fields int
	hash   uint64
}

// collect returns a visitor that appends to a run.
func (s *sample) collect(run *[]sampledRow) func(object.Object) error {
	return func(o object.Object) error {
		s.visited, s.bytes = s.visited+1, s.bytes+uint64(len(o.Bytes()))
		if row, fields, ok := s.held.rowOf(o); ok {
			*run = append(*run, sampledRow{fields, repeats.Hash(row)})
		}
		return nil
	}
}

// readNewest reads backwards from the dataset's end, and returns the id that it got to. A reply
// may stop short of the range asked for, so the ranges start small and are each read whole.
func (s *sample) readNewest(ctx context.Context, end uint64) (uint64, error) {
	const firstStep, longestStep = 16, 4096
	var newest []sampledRow
	for step := uint64(firstStep); end > 0 && s.visited < newestRows && s.bytes < newestBytes; {
		var run []sampledRow
		first := end - min(step, end)
		if err := s.held.read(ctx, first, end, s.collect(&run)); err != nil {
			return 0, err
		}
		newest, end = slices.Concat(run, newest), first
		step = min(4*step, longestStep, 1+newestBytes/4*s.visited/s.bytes)
	}
	s.runs = append(s.runs, newest)
	return end, nil
}

// readOlder reads runs that are spread evenly over the objects before end.
func (s *sample) readOlder(ctx context.Context, end uint64) (err error) {
	runs := min((end+olderRunRows-1)/olderRunRows, olderRuns)
	for n := range runs {
		var run []sampledRow
		first := end * n / runs
		last := min(end*(n+1)/runs, first+olderRunRows)
		for pages := olderRuns / runs; pages > 0 && first < last; pages-- {
			if first, err = s.held.readPage(ctx, first, last, s.collect(&run)); err != nil {
				return err
			}
		}
		s.runs = append(s.runs, run)
	}
	return nil
}

// search compares rows with the sample. It makes one search for each number of fields that sampled rows have.
func (s *sample) search(rows *Rows) (shared uint64, hasRun bool, err error) {
	earlier := map[int]*repeats.Earlier{}
	for _, run := range s.runs {
		for len(run) > 0 {
			fields := run[0].fields
			var hashes []uint64
			for ; len(run) > 0 && run[0].fields == fields; run = run[1:] {
				hashes = append(hashes, run[0].hash)
			}
			if earlier[fields] == nil {
				earlier[fields] = new(repeats.Earlier)
			}
			earlier[fields].Add(hashes)
		}
	}
	var widths []int
	var searches []*repeats.Search
	for fields, e := range earlier {
		widths, searches = append(widths, fields), append(searches, e.Search())
	}
	err = rows.each(func(_ uint64, row []byte) error {
		for i, search := range searches {
			head, _ := object.CutRow(row, widths[i])
			search.See(repeats.Hash(head))
		}
		return nil
	})
	for _, search := range searches {
		shared += search.Shared
	}
	return min(shared, rows.count), slices.ContainsFunc(searches, (*repeats.Search).HasRun), err
}
