package client

import (
	"context"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// This file reads a few objects by proving the pages of the chain's state that hold them.

func pageStart(id uint64) uint64 { return id - id%chainstate.PageObjects }

func (s *source) hasPages(saved partialEvidence, scan query.Scan) bool {
	for id := pageStart(scan.First); id < scan.End; id += chainstate.PageObjects {
		if !saved.hasState(chainstate.PageKey(s.dataset.name, id)) {
			return false
		}
	}
	return true
}

// scanPages reads a scan out of the state. Whole pages are fetched, so whole pages count toward the limit.
func (s *source) scanPages(ctx context.Context, scan query.Scan) ([]object.Object, error) {
	if err := s.scans.charge(min(pageStart(scan.End-1)+chainstate.PageObjects, s.dataset.objects()) - pageStart(scan.First)); err != nil {
		return nil, err
	}
	ids := make([]uint64, scan.End-scan.First)
	for i := range ids {
		ids[i] = scan.First + uint64(i)
	}
	return s.proveObjects(ctx, ids)
}

// proveObjects reads objects out of the state. The ids must ascend, and be below the dataset's end.
func (s *source) proveObjects(ctx context.Context, ids []uint64) ([]object.Object, error) {
	var keys []chainstate.Key
	for _, id := range slices.CompactFunc(slices.Clone(ids), func(a, b uint64) bool { return pageStart(a) == pageStart(b) }) {
		keys = append(keys, chainstate.PageKey(s.dataset.name, id))
	}
	pages, err := s.view.prove(ctx, keys)
	if err != nil {
		return nil, err
	}
	encodings := make([][]byte, len(ids))
	var largeKeys []chainstate.Key
	for i, id := range ids {
		if i > 0 && pageStart(id) != pageStart(ids[i-1]) {
			pages = pages[1:]
		}
		if encodings[i], err = chainstate.ObjectInPage(pages[0].value, id); err != nil {
			return nil, err
		}
		if len(encodings[i]) == 0 {
			largeKeys = append(largeKeys, chainstate.LargeKey(s.dataset.name, id))
		}
	}
	large, err := s.view.prove(ctx, largeKeys)
	if err != nil {
		return nil, err
	}
	objects := make([]object.Object, len(ids))
	for i, encoding := range encodings {
		if len(encoding) == 0 {
			encoding, large = large[0].value, large[1:]
		}
		if objects[i], err = s.dataset.schema.Decode(encoding); err != nil {
			return nil, fmt.Errorf("object %d in the chain's state: %w", ids[i], err)
		}
	}
	return objects, nil
}
