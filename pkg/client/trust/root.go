package trust

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/eveca/eveca/internal/cometrpc"
)

// Root is what a user trusts without proof: a *Genesis or a Header.
type Root interface {
	// first returns a block of the node's that is trusted on the strength of the root.
	first(ctx context.Context, f *Follower, period time.Duration, status cometrpc.Status) (*Block, error)
}

// Header names one block by its height and hash.
type Header struct {
	Height int64
	Hash   []byte
}

// Bootstrap returns the state of a client that trusts root, at the node's latest block.
func (f *Follower) Bootstrap(ctx context.Context, settings Settings, root Root) (*State, error) {
	status, err := await(ctx, f.Node, f.Timeout, func(s cometrpc.Status) bool { return s.Height > 0 })
	if err != nil {
		return nil, err
	}
	first, err := root.first(ctx, f, settings.TrustingPeriod, status)
	if err != nil {
		return nil, err
	}
	state := &State{Settings: settings, Root: first, Latest: first}
	if state.Latest, err = f.verifyAt(ctx, state, max(status.Height, first.Height)); err != nil {
		return nil, err
	}
	return state, nil
}

func (h Header) first(ctx context.Context, f *Follower, _ time.Duration, status cometrpc.Status) (*Block, error) {
	// The chain id comes from the node. That is safe, because the trusted hash covers it.
	block, err := fetch(ctx, f.Node, status.ChainID, h.Height)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(block.Hash(), h.Hash) {
		return nil, reject(f.Node, fmt.Errorf("its block %d does not have the trusted hash %X", h.Height, h.Hash), block)
	}
	return block, nil
}

// first looks for a block that the genesis validators signed. It tries the latest, which
// even a pruned node has. If the validators have changed since, it tries the chain's first.
func (g *Genesis) first(ctx context.Context, f *Follower, period time.Duration, status cometrpc.Status) (*Block, error) {
	if err := checkUnexpired("the genesis", g.time, period, f.Now()); err != nil {
		return nil, err
	}
	block, err := g.signedAt(ctx, f, status.Height)
	if errors.Is(err, ErrUntrusted) && status.Earliest <= g.initialHeight && g.initialHeight < status.Height {
		return g.signedAt(ctx, f, g.initialHeight)
	}
	return block, err
}

func (g *Genesis) signedAt(ctx context.Context, f *Follower, height int64) (*Block, error) {
	block, err := fetch(ctx, f.Node, g.chainID, height)
	switch {
	case err != nil:
		return nil, err
	case height < g.initialHeight:
		err = fmt.Errorf("it is at block %d, and the genesis begins at block %d", height, g.initialHeight)
	case checkSignedBy(g.validators, g.chainID, block) != nil:
		err = fmt.Errorf("%w: the validators of this genesis did not sign block %d", ErrUntrusted, height)
	case block.Time.After(f.Now().Add(maxClockDrift)):
		err = fmt.Errorf("block %d is from the future (%s): is this clock right?", height, block.Time)
	default:
		return block, nil
	}
	return nil, reject(f.Node, err, block)
}

// CheckOffline checks a block against the trusted ones, with no network.
// The block may be of any age, and before or after the trusted ones.
func (s *State) CheckOffline(block *Block, now time.Time) error {
	if block.ChainID != s.ChainID() {
		return fmt.Errorf("the header is of chain %q, and this client trusts %q", block.ChainID, s.ChainID())
	}
	if known, ok := s.hashAt(block.Height); ok {
		if !bytes.Equal(known, block.Hash()) {
			return fmt.Errorf("%w: this client has verified another block %d", ErrFork, block.Height)
		}
		return nil
	}
	for _, trusted := range []*Block{s.Latest, s.Root} {
		if checkUnexpired("", trusted.Time, s.TrustingPeriod, now) == nil && checkSignedBy(trusted.ValidatorSet, s.ChainID(), block) == nil {
			return nil
		}
	}
	if err := s.checkUnexpired(now); err != nil {
		return fmt.Errorf("%w: nothing vouches for block %d, as %w", ErrUntrusted, block.Height, err)
	}
	return fmt.Errorf("%w: the validators of trusted block %d did not sign block %d", ErrUntrusted, s.Latest.Height, block.Height)
}

func (s *State) checkUnexpired(now time.Time) error {
	return checkUnexpired(fmt.Sprintf("trusted block %d", s.Latest.Height), s.Latest.Time, s.TrustingPeriod, now)
}

func (s *State) hashAt(height int64) ([]byte, bool) {
	for _, trusted := range []*Block{s.Latest, s.Root} {
		if trusted.Height == height {
			return trusted.Hash(), true
		}
	}
	hash, ok := s.Pins[height]
	return hash, ok
}
