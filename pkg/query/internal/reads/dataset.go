package reads

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
)

// Dataset is what the planner needs to know of a dataset at one height. All of it
// is trusted.
type Dataset struct {
	Schema  *object.Schema
	Indexes []*object.Index
	// Segments are in id order, the open one included. They may be empty.
	Segments []Segment
	// Groups is set if the dataset's Source is a Grouper. Without it, groups and sums come from rows.
	Groups bool
}

// Segment describes the objects with First <= id < End.
type Segment struct {
	First, End uint64
	// The stamps of every object lie within these inclusive bounds. Heights never
	// fall as ids rise.
	MinHeight, MaxHeight uint64
	MinTime, MaxTime     time.Time
	// Covered holds, for each index, the id at which its accepted, undisputed digest
	// ends. A value that is missing, or at most First, means that there is none.
	Covered []uint64
	// Exact says, for each index, whether that digest is exact. No token samples totals, so they
	// are taken only from such a digest. A missing value means that it is not.
	Exact []bool
}

// covered returns the first id that the index does not cover.
func (s Segment) covered(index int) uint64 {
	if index >= len(s.Covered) {
		return s.First
	}
	return max(s.Covered[index], s.First)
}

// coveredBy returns the first id that some index of a path does not cover.
func (s Segment) coveredBy(path *access.Path) uint64 {
	end := s.End
	for _, lookup := range path.Lookups {
		end = min(end, s.covered(lookup.Index))
	}
	return end
}

// CheckedDataset is a Dataset that is known to be well formed.
type CheckedDataset struct {
	Dataset
	// name is the name under which the caller gave it.
	name string
	// bounds has the bounds of each segment that is not empty.
	bounds []stampBounds
}

// CheckDataset checks a dataset, and that it has the schema to which the statement was bound.
func CheckDataset(name string, d Dataset, bound *object.Schema) (*CheckedDataset, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	if d.Schema != bound && !slices.Equal(d.Schema.Fields(), bound.Fields()) {
		return nil, errors.New("the dataset's schema is not the one that the statement was bound to")
	}
	checked := &CheckedDataset{d, name, make([]stampBounds, len(d.Segments))}
	for n, s := range d.Segments {
		if s.First == s.End {
			continue
		}
		var err error
		if checked.bounds[n], err = boundsOf(s); err != nil {
			return nil, fmt.Errorf("segment %d: %w", n, err)
		}
	}
	return checked, nil
}

func (d Dataset) check() error {
	if d.Schema == nil {
		return errors.New("the dataset has no schema")
	}
	var next uint64
	for n, s := range d.Segments {
		if s.First != next || s.End < s.First {
			return fmt.Errorf("segment %d holds ids %d to %d, but should start at %d", n, s.First, s.End, next)
		}
		if s.End > s.First && (s.MinHeight > s.MaxHeight || s.MinTime.After(s.MaxTime)) {
			return fmt.Errorf("segment %d has a lowest height or time above its highest", n)
		}
		for index, end := range s.Covered {
			if end > s.End {
				return fmt.Errorf("segment %d ends at %d, but index %d covers it up to %d", n, s.End, index, end)
			}
		}
		next = s.End
	}
	return nil
}
