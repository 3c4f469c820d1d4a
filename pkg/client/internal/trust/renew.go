package trust

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrOtherChain reports a new trust root that does not carry on from the stored one.
var ErrOtherChain = errors.New("the home already trusts another chain")

func otherChain(old, fresh *State) error {
	return fmt.Errorf("%w: block %d of %q does not follow from stored block %d of %q",
		ErrOtherChain, fresh.Latest.Height, fresh.ChainID(), old.Latest.Height, old.ChainID())
}

// CheckContinues guards against replacing a root by mistake. The user vouches for the
// fresh state, so where the validators have changed, the node's word is enough that
// the old block is on its chain. Read old before fresh is made, or a query may overtake it.
func (f *Follower) CheckContinues(ctx context.Context, old, fresh *State) error {
	if fresh.ChainID() != old.ChainID() || fresh.Latest.Height < old.Latest.Height {
		return otherChain(old, fresh)
	}
	if vouch(old.Latest.ValidatorSet, old.ChainID(), fresh.Latest) == nil {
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
func (s Store) Renew(ctx context.Context, old, fresh *State) error {
	return s.locked(ctx, func() error {
		stored, err := s.Load()
		if errors.Is(err, ErrNoStore) {
			return s.save(fresh)
		}
		if err != nil {
			return err
		}
		replaced := old == nil || !sameHeader(stored.Root, old.Root)
		if replaced && vouch(stored.Latest.ValidatorSet, stored.ChainID(), fresh.Latest) != nil {
			return otherChain(stored, fresh)
		}
		renewed := *fresh
		renewed.Pins = stored.Pins
		if stored.Latest.Height > fresh.Latest.Height {
			renewed.Latest = stored.Latest
		}
		return s.save(&renewed)
	})
}

// Replace stores a state that owes nothing to the stored one. That one is set aside as
// a home of its own, where its pins still check its proofs: Replace returns the folder, if any.
func (s Store) Replace(ctx context.Context, fresh *State) (aside string, err error) {
	err = s.locked(ctx, func() error {
		content, err := os.ReadFile(filepath.Join(s.Dir, storeName))
		if errors.Is(err, fs.ErrNotExist) {
			return s.save(fresh)
		}
		if err != nil {
			return err
		}
		if aside, err = os.MkdirTemp(s.Dir, "replaced-"); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(aside, storeName), content, 0o600); err != nil {
			return err
		}
		return s.save(fresh)
	})
	return aside, err
}
