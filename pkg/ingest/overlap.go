package ingest

import (
	"slices"

	"github.com/eveca/eveca/internal/repeats"
)

// An overlapFinder keeps endRows rows from each end of a file, and only fewEndRows once it
// holds mostKeptRows, so that its memory does not grow with the files' rows.
const (
	endRows      = 4096
	fewEndRows   = 4
	mostKeptRows = 1 << 17
)

// overlapFinder notices a file that repeats the rows of earlier ones, as exports of
// overlapping periods do. Of two such files, the later holds an end of the earlier, unless it
// lies wholly inside it.
type overlapFinder struct {
	earlier repeats.Earlier
	// The rest is of the file being read. last has at least its latest endRows rows.
	search      *repeats.Search
	first, last []uint64
}

func (o *overlapFinder) beginFile() {
	o.search, o.first, o.last = o.earlier.Search(), o.first[:0], o.last[:0]
}

func (o *overlapFinder) see(row []byte) {
	hash := repeats.Hash(row)
	o.search.See(hash)
	if len(o.first) < endRows {
		o.first = append(o.first, hash)
		return
	}
	if len(o.last) == 2*endRows {
		o.last = append(o.last[:0], o.last[endRows:]...)
	}
	o.last = append(o.last, hash)
}

// endFile returns an error if the file overlaps earlier ones.
func (o *overlapFinder) endFile(p *part) error {
	var err error
	if s := o.search; s.HasRun() || repeats.IsMost(s.Shared, s.Rows) {
		err = p.line(0).errorf(ErrAmbiguous, "at least %d of its %d rows are in an earlier file too", s.Shared, s.Rows).
			remedy("import the files one at a time with --only-new to store those once, or store them twice with --allow-repeats")
	}
	kept, most := slices.Concat(o.first, o.last), endRows
	if o.earlier.Len() >= mostKeptRows {
		most = fewEndRows
	}
	if len(kept) > 2*most {
		o.earlier.Add(kept[:most])
		kept = kept[len(kept)-most:]
	}
	o.earlier.Add(kept)
	return err
}
