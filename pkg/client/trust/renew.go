package trust

import (
	"context"
	"errors"
	"fmt"
)

// ErrOtherChain reports a new trust root that does not carry on from the stored one.
var ErrOtherChain = errors.New("the home already trusts another chain")

func otherChain(old, fresh *State) error {
	return fmt.Errorf("%w: block %d of %q does not follow from stored block %d of %q",
		ErrOtherChain, fresh.Latest.Height, fresh.ChainID(), old.Latest.Height, old.ChainID())
}

// CheckContinues checks that a fresh state is on the same chain as the old one. It guards
// against a user's mistake and not against a liar, since the user chose the fresh root. So
// if the validators have changed, it is enough that the node has the old block.
//
// Load old before making fresh. Otherwise a concurrent query could advance old past it.
func (f *Follower) CheckContinues(ctx context.Context, old, fresh *State) error {
	if fresh.ChainID() != old.ChainID() || fresh.Latest.Height < old.Latest.Height {
		return otherChain(old, fresh)
	}
	if checkSignedBy(old.Latest.ValidatorSet, old.ChainID(), fresh.Latest) == nil {
		return nil
	}
	block, err := fetch(ctx, f.Node, old.ChainID(), old.Latest.Height)
	if err != nil {
		return fmt.Errorf("%w, as far as the node can show: %v", otherChain(old, fresh), err) //nolint:errorlint // only a detail
	}
	if !sameHeader(block, old.Latest) {
		return otherChain(old, fresh)
	}
	return nil
}

// Renew stores a fresh state that continues old, which is nil for the first. It keeps
// the pins, and any higher block that has been verified meanwhile.
func (s *StateStore) Renew(ctx context.Context, old, fresh *State) error {
	return s.Store.Update(ctx, func(content []byte) ([]byte, error) {
		if content == nil {
			return fresh.encode()
		}
		stored, err := s.decode(content)
		if err != nil {
			return nil, err
		}
		replaced := old == nil || !sameHeader(stored.Root, old.Root)
		if replaced && checkSignedBy(stored.Latest.ValidatorSet, stored.ChainID(), fresh.Latest) != nil {
			return nil, otherChain(stored, fresh)
		}
		renewed := *fresh
		renewed.Pins = stored.Pins
		if stored.Latest.Height > fresh.Latest.Height {
			renewed.Latest = stored.Latest
		}
		return renewed.encode()
	})
}

// Replace stores a state without regard to the stored one. If the store is an Archiver,
// the old state is kept, and Replace returns where.
func (s *StateStore) Replace(ctx context.Context, fresh *State) (archived string, err error) {
	err = s.Store.Update(ctx, func(content []byte) ([]byte, error) {
		if archiver, ok := s.Store.(Archiver); ok && content != nil {
			var err error
			if archived, err = archiver.Archive(content); err != nil {
				return nil, err
			}
		}
		return fresh.encode()
	})
	return archived, err
}
