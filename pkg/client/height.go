package client

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/pkg/query"
)

// This file answers a statement as of a past height. Objects are only appended, and their heights
// never fall, so a dataset at that height is a prefix of the dataset under the newest header. The
// node says where the prefix ends, and the two objects on either side of that end prove it.

// pastHeight is the height of a request. Its zero value asks for the latest.
type pastHeight struct {
	height int64
	// ends has the size at that height of each of the statement's datasets. It is a claim, by
	// the node or by a saved proof, until proveEnd has passed.
	ends []uint64
}

// words spells the height as a word of a saved proof's first record, such as height=120:3500,0.
func (h pastHeight) words() []string {
	if h.height == 0 {
		return nil
	}
	ends := make([]string, len(h.ends))
	for n, end := range h.ends {
		ends[n] = strconv.FormatUint(end, 10)
	}
	return []string{fmt.Sprintf("height=%d:%s", h.height, strings.Join(ends, ","))}
}

// pastHeightIn is the inverse of words. It reads a misspelt number as some other, so the
// caller must check that the result gives the same word back.
func pastHeightIn(words []string) (h pastHeight) {
	for _, word := range words {
		if rest, ok := strings.CutPrefix(word, "height="); ok {
			height, ends, _ := strings.Cut(rest, ":")
			h.height, _ = strconv.ParseInt(height, 10, 64)
			for text := range strings.FieldsFuncSeq(ends, func(r rune) bool { return r == ',' }) {
				end, _ := strconv.ParseUint(text, 10, 64)
				h.ends = append(h.ends, end)
			}
		}
	}
	return h
}

// rewind sets each snapshot's end to that at the request's height, and returns what the planner
// must know of it. That is nil for the latest height.
func (p *planned) rewind(ctx context.Context) (*query.AsOf, error) {
	past := &p.request.past
	switch latest := heightOf(p.view.block); {
	case past.height == 0:
		return nil, nil //nolint:nilnil // no height was asked for
	case past.height < 0 || past.height > latest:
		return nil, fmt.Errorf("%w %d: the newest block that a header proves is %d", ErrHeight, past.height, latest)
	case !p.request.saved:
		past.ends = make([]uint64, len(p.snapshots))
	case len(past.ends) != len(p.snapshots):
		return nil, malformed("it gives the sizes of %d datasets, and its query names %d", len(past.ends), len(p.snapshots))
	}
	asOf := &query.AsOf{Height: uint64(past.height), Ends: map[string]uint64{}}
	for n, s := range p.snapshots {
		if past.height < s.record.SinceHeight {
			return nil, fmt.Errorf("%w %d: %s begins at block %d", ErrHeight, past.height, s.name, s.record.SinceHeight)
		}
		least, most := s.endsAt(asOf.Height)
		if !p.request.saved {
			var err error
			if past.ends[n], err = p.view.searchEnd(ctx, s, asOf.Height, least, most); err != nil {
				return nil, err
			}
		}
		if s.end = past.ends[n]; s.end < least || s.end > most {
			return nil, p.view.reject(s.wrongEnd(asOf.Height))
		}
		if s.end < s.objects() {
			asOf.Ends[s.name] = s.end
		}
	}
	return asOf, nil
}

// endsAt returns the least and the most objects that the dataset can have held at a height, going
// by its segments' bounds. They differ only if the height lies within one segment.
func (s *snapshot) endsAt(height uint64) (least, most uint64) {
	for _, span := range s.spans {
		switch {
		case span.First == span.End || span.MaxHeight <= height:
		case height < span.MinHeight:
			return span.First, span.First
		default:
			return span.First + 1, span.End - 1
		}
	}
	return s.objects(), s.objects()
}

// searchEnd asks the node for the first id, from least to most, of an object later than a height.
// Each round asks for several objects at once, to save round trips. The result is not verified.
func (v *view) searchEnd(ctx context.Context, s *snapshot, height, least, most uint64) (uint64, error) {
	for least < most {
		ids := make([]uint64, min(most-least, parallelProofs))
		later := make([]bool, len(ids))
		group, ctx := errgroup.WithContext(ctx)
		for n := range ids {
			ids[n] = least + (most-least)*uint64(n+1)/uint64(len(ids)+1)
			group.Go(func() error {
				stamped, err := v.claimedHeight(ctx, s, ids[n])
				later[n] = stamped > height
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return 0, err
		}
		first := sort.Search(len(ids), func(n int) bool { return later[n] })
		if first < len(ids) {
			most = ids[first]
		}
		if first > 0 {
			least = ids[first-1] + 1
		}
	}
	return least, nil
}

// claimedHeight returns what the node says is the height of an object.
func (v *view) claimedHeight(ctx context.Context, s *snapshot, id uint64) (uint64, error) {
	batch, err := v.queries.Objects(ctx, s.name, id, id+1)
	if err != nil {
		return 0, unavailable(v.queries.Node, err)
	}
	if len(batch) != 1 {
		return 0, v.reject(fmt.Errorf("object %d of %s: %d came when one was due", id, s.name, len(batch)), batch...)
	}
	o, err := s.schema.Decode(batch[0])
	if err != nil {
		return 0, v.reject(fmt.Errorf("object %d of %s: %w", id, s.name, err), batch...)
	}
	return o.Stamps().Height, nil
}

// proveEnd proves that the dataset ended at a past height where it is claimed to have.
func (s *source) proveEnd(ctx context.Context, past pastHeight) error {
	height, end := uint64(past.height), s.dataset.end
	if least, most := s.dataset.endsAt(height); past.height == 0 || least == most {
		return nil
	}
	pair, err := s.proveObjects(ctx, []uint64{end - 1, end})
	if err != nil {
		return err
	}
	if pair[0].Stamps().Height > height || pair[1].Stamps().Height <= height {
		return s.view.reject(s.dataset.wrongEnd(height), pair[0].Bytes(), pair[1].Bytes())
	}
	return nil
}

func (s *snapshot) wrongEnd(height uint64) error {
	return fmt.Errorf("%s did not hold %d objects at block %d", s.name, s.end, height)
}

// cutAtEnd leaves out of the planner's description the segments after the snapshot's end. It
// shortens the last one too, unless a digest covers more of it. The planner can then count a whole tree.
func (s *snapshot) cutAtEnd(dataset query.Dataset) query.Dataset {
	if s.end == s.objects() {
		return dataset
	}
	dataset.Segments = dataset.Segments[:s.segmentOf(s.end)+1]
	last := &dataset.Segments[len(dataset.Segments)-1]
	if !slices.ContainsFunc(last.Covered, func(end uint64) bool { return end > s.end }) {
		last.End = s.end
	}
	return dataset
}
