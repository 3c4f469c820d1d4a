package trust

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cometbft/cometbft/light"

	"github.com/eveca/eveca/internal/base/backoff"
	"github.com/eveca/eveca/internal/base/noderpc"
)

const (
	// maxClockDrift is how far ahead of our clock a header may be.
	maxClockDrift = 30 * time.Second
	// maxPivots bounds the blocks that a node can make us fetch to verify one.
	maxPivots = 1024
	// firstProvable is the first header whose state the SDK will prove.
	firstProvable = 3

	firstPoll, slowestPoll = 20 * time.Millisecond, 250 * time.Millisecond
)

// ErrNoBlock reports a node that made no progress in time.
var ErrNoBlock = errors.New("no new block")

// Follower verifies a node's headers.
type Follower struct {
	Node      *noderpc.Conn
	Witnesses []*noderpc.Conn
	// Patience is how long to wait for a block.
	Patience time.Duration
	Now      func() time.Time
	// Warn hears of witnesses that were passed over.
	Warn func(error)
}

// Next returns a verified, recent header that commits to the state after every block
// that the node had when it was asked. That takes one more block, as the app hash of a
// height is in the header after it.
func (f *Follower) Next(ctx context.Context, state *State) (*Block, error) {
	status, err := f.Node.Status(ctx)
	if err != nil {
		return nil, err
	}
	if status.ChainID != state.ChainID() {
		return nil, reject(f.Node, fmt.Errorf("it is on chain %q, not %q", status.ChainID, state.ChainID()))
	}
	want := max(status.Height+1, status.Earliest+1, firstProvable)
	if want < state.Latest.Height {
		return nil, reject(f.Node, fmt.Errorf("%w: it is at block %d, behind block %d that this client has verified",
			ErrStale, status.Height, state.Latest.Height))
	}
	// The first block after a halt bears the time of the halt, so wait out stale ones too.
	status, err = await(ctx, f.Node, f.Patience, func(s noderpc.Status) bool {
		return s.Height >= want && f.checkAge(state, s.Height, s.Time) == nil
	})
	if stale := f.checkAge(state, status.Height, status.Time); stale != nil && errors.Is(err, ErrNoBlock) {
		return nil, reject(f.Node, stale)
	}
	if err != nil {
		return nil, err
	}
	block, err := f.verifyAt(ctx, state, status.Height)
	if err != nil {
		return nil, err
	}
	if err := f.checkAge(state, block.Height, block.Time); err != nil {
		return nil, reject(f.Node, err, block)
	}
	return block, nil
}

func (f *Follower) checkAge(state *State, height int64, at time.Time) error {
	if age := f.Now().Sub(at); age > state.MaxHeaderAge {
		return fmt.Errorf("%w: block %d is %s old, and the limit is %s: the node is behind, the chain has halted or this clock is wrong",
			ErrStale, height, age.Round(time.Second), state.MaxHeaderAge)
	}
	return nil
}

// await polls a node until its status is ready. With ErrNoBlock it returns the last status.
func await(ctx context.Context, node *noderpc.Conn, patience time.Duration, ready func(noderpc.Status) bool) (noderpc.Status, error) {
	deadline := time.Now().Add(patience)
	for pause := firstPoll; ; pause = min(pause*5/4, slowestPoll) {
		status, err := node.Status(ctx)
		if err != nil || ready(status) {
			return status, err
		}
		if time.Now().After(deadline) {
			return status, fmt.Errorf("%w after block %d in %s", ErrNoBlock, status.Height, patience)
		}
		if err := backoff.Sleep(ctx, pause); err != nil {
			return status, err
		}
	}
}

// verifyAt returns the node's block at a height, verified and confirmed by a witness.
func (f *Follower) verifyAt(ctx context.Context, state *State, height int64) (*Block, error) {
	if err := state.checkUnexpired(f.Now()); err != nil {
		return nil, err
	}
	block, err := fetch(ctx, f.Node, state.ChainID(), height)
	if err != nil {
		return nil, err
	}
	if err := f.verify(ctx, f.Node, state, block); err != nil {
		return nil, err
	}
	if err := f.crossCheck(ctx, state, block); err != nil {
		return nil, err
	}
	return block, nil
}

// verify is CometBFT's skipping verification, from the latest trusted block. Where the
// validators have changed too much for one step, it first verifies a block half way.
func (f *Follower) verify(ctx context.Context, node *noderpc.Conn, state *State, target *Block) error {
	trusted := state.Latest
	if sameHeader(target, trusted) {
		return nil
	}
	pending := []*Block{target}
	for pivots := 0; len(pending) > 0; {
		next := pending[len(pending)-1]
		err := step(trusted, next, state.TrustingPeriod, f.Now())
		if err == nil {
			trusted, pending = next, pending[:len(pending)-1]
			continue
		}
		err = fmt.Errorf("header %d does not follow from trusted header %d: %w", next.Height, trusted.Height, err)
		if pivots++; pivots > maxPivots || !errors.As(err, new(light.ErrNewValSetCantBeTrusted)) {
			return reject(node, err, next)
		}
		pivot, fetchErr := fetch(ctx, node, state.ChainID(), trusted.Height+(next.Height-trusted.Height)/2)
		if errors.As(fetchErr, new(*noderpc.RPCError)) {
			return reject(node, fmt.Errorf("%w: %w, and the node lacks the headers between", ErrUntrusted, err), next)
		}
		if fetchErr != nil {
			return fetchErr
		}
		pending = append(pending, pivot)
	}
	return nil
}

func step(trusted, next *Block, period time.Duration, now time.Time) (err error) {
	defer catch(&err)
	return light.Verify(trusted.SignedHeader, trusted.ValidatorSet, next.SignedHeader, next.ValidatorSet,
		period, now, maxClockDrift, light.DefaultTrustLevel)
}
