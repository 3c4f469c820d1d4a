package types

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// validatePins checks that each pin is on a sampled digest of its own segment.
func (g *GenesisState) validatePins() error {
	unpinned := map[SegmentIndex]*AcceptedDigest{}
	for _, index := range g.Accepted {
		for i, digest := range index.Digests {
			if digest.Assurance == AssuranceSampled {
				unpinned[SegmentIndex{index.Dataset, index.Index, digest.Span.Segment}] = &index.Digests[i]
			}
		}
	}
	for _, pin := range g.Pins {
		segment := SegmentIndex{pin.Target.Dataset, pin.Target.Index, pin.Span.Segment}
		if err := pin.validate(unpinned[segment]); err != nil {
			return fmt.Errorf("the pin on %s: %w", pin.Target.Describe(), err)
		}
		delete(unpinned, segment)
	}
	return nil
}

func (p Pin) validate(newest *AcceptedDigest) error {
	switch {
	case newest == nil:
		return errors.New("its segment has no sampled digest, or is pinned twice")
	case p.Span.End != p.Target.End || p.Span.First != newest.Span.First || len(p.Digest) != len(newest.Digest):
		return errors.New("its span or digest is invalid")
	case p.Span.End > newest.Span.End || newest.LastExact != nil && p.Span.End <= newest.LastExact.Span.End:
		return errors.New("it is not between its segment's last exact digest and its newest")
	case p.Span.End == newest.Span.End && !bytes.Equal(p.Digest, newest.Digest):
		return errors.New("its digest is not the accepted one")
	case p.Fallback != nil && !p.Overdue:
		return errors.New("it waits for the fallback before its deadline")
	}
	return errors.Join(p.Span.Validate(), eachValidatorOnce(p.Endorsers))
}

func eachValidatorOnce(watchers []Watcher) error {
	listed := make(map[string]bool, len(watchers))
	for _, watcher := range watchers {
		validator := strings.ToLower(watcher.Validator) // bech32 has an upper-case spelling too
		if listed[validator] {
			return fmt.Errorf("validator %s is listed with two watchers", validator)
		}
		listed[validator] = true
	}
	return nil
}
