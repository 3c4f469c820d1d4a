package trust

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/eveca/eveca/internal/cometrpc"
)

// witnessTimeout is how long a witness has to answer, and to reach the height of a header from the past.
const witnessTimeout = 10 * time.Second

// ErrNoWitness reports that there are witnesses, and none confirmed a header.
var ErrNoWitness = errors.New("no witness confirmed the header")

// crossCheck compares the last block of a trace with every witness's chain. One witness must
// have that block, and none may have a conflicting one that verifies too.
func (f *Follower) crossCheck(ctx context.Context, state *State, verified trace) error {
	answers := make([]error, len(f.Witnesses))
	var group sync.WaitGroup
	for i, witness := range f.Witnesses {
		witness.Timeout = f.patience()
		group.Go(func() { answers[i] = f.ask(ctx, witness, state, verified) })
	}
	group.Wait()

	confirmed := len(answers) == 0
	for i, err := range answers {
		switch {
		case err == nil:
			confirmed = true
		case errors.Is(err, ErrFork):
			return err
		default:
			f.Warn(fmt.Errorf("witness %s did not confirm block %d: %w", f.Witnesses[i], verified.last().Height, err))
		}
	}
	if !confirmed {
		return fmt.Errorf("%w of block %d", ErrNoWitness, verified.last().Height)
	}
	return nil
}

func (f *Follower) patience() time.Duration { return min(witnessTimeout, f.Timeout) }

// catchUpTime is how long to wait for a witness that is behind a block. A forger can date its
// block ahead of our clock, and an honest chain needs a few more blocks to pass that date.
func (f *Follower) catchUpTime(block *Block) time.Duration {
	return max(f.patience(), block.Time.Sub(f.Now())+2*f.patience())
}

// ask returns nil if a witness has the last block of a trace, and ErrFork if it proves that block wrong.
//
// Forgers may choose a height that the real chain has not reached, so that no witness has a block
// to compare. Time rises with height, so a lower block with the same or a later time conflicts too.
func (f *Follower) ask(ctx context.Context, witness cometrpc.Node, state *State, verified trace) error {
	block := verified.last()
	wait := f.catchUpTime(block)
	asking, cancel := context.WithTimeout(ctx, wait+f.patience())
	defer cancel()
	status, err := await(asking, witness, wait, func(s cometrpc.Status) bool { return s.Height >= block.Height || !s.Time.Before(block.Time) })
	if err != nil {
		return err
	}
	other, err := fetch(asking, witness, state.ChainID(), min(status.Height, block.Height))
	if err != nil || sameHeader(other, block) {
		return err
	}
	conflict := forkAt(block.Height)
	if other.Height < block.Height {
		if other.Time.Before(block.Time) {
			return fmt.Errorf("its block %d does not have the time that its status gives", other.Height)
		}
		conflict = fmt.Errorf("%w: trusted validators signed block %d with a time no later than that of block %d", ErrFork, block.Height, other.Height)
	}
	if _, err := f.verify(asking, witness, state, state.Latest, other); err != nil {
		return err
	}
	f.reportFork(ctx, state, verified, witness, other)
	return reject(f.Node, fmt.Errorf("%w, and witness %s has the other", conflict, witness), block, other)
}
