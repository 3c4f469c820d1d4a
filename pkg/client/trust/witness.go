package trust

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/eveca/eveca/internal/cometrpc"
)

// witnessTimeout is how long a witness has to reach a height and show its header.
const witnessTimeout = 10 * time.Second

// ErrNoWitness reports that there are witnesses, and none confirmed a header.
var ErrNoWitness = errors.New("no witness confirmed the header")

// crossCheck asks every witness for its header at a verified block's height. One must
// agree, and none may have another that verifies too.
func (f *Follower) crossCheck(ctx context.Context, state *State, block *Block) error {
	ctx, cancel := context.WithTimeout(ctx, min(witnessTimeout, f.Timeout))
	defer cancel()
	answers := make([]error, len(f.Witnesses))
	var group sync.WaitGroup
	for i, witness := range f.Witnesses {
		group.Go(func() { answers[i] = f.ask(ctx, witness, state, block) })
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
			f.Warn(fmt.Errorf("witness %s did not confirm block %d: %w", f.Witnesses[i], block.Height, err))
		}
	}
	if !confirmed {
		return fmt.Errorf("%w of block %d", ErrNoWitness, block.Height)
	}
	return nil
}

func (f *Follower) ask(ctx context.Context, witness cometrpc.Node, state *State, block *Block) error {
	if _, err := await(ctx, witness, f.Timeout, func(s cometrpc.Status) bool { return s.Height >= block.Height }); err != nil {
		return err
	}
	other, err := fetch(ctx, witness, state.ChainID(), block.Height)
	if err != nil || sameHeader(other, block) {
		return err
	}
	if err := f.verify(ctx, witness, state, other); err != nil {
		return err
	}
	return reject(f.Node, fmt.Errorf("%w, and witness %s has the other", forkAt(block.Height), witness), block, other)
}
