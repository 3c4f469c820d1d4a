// Package modkit holds what the four chain modules have in common.
//
// Its main part runs end blockers. [Try] isolates one step, a [Queue] holds steps that wait
// for their turn, and [Steps] retries those that failed. The rest is helpers for addresses,
// amounts, stores, pages of queries, genesis files and commands.
package modkit

import (
	"fmt"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// EventStepFailed is the type of the event that Try emits for a failed step.
const EventStepFailed = "eveca_step_failed"

// Try runs one step of a block hook, and reports whether it succeeded. A step that
// fails or panics changes nothing and is reported, because an error returned from
// a hook would halt the chain.
//
// Try also recovers a panic from a failed database read, which other nodes will not have met.
// pkg/dbguard notes such a failure below the store, and stops the node before it commits the block.
func Try(ctx sdk.Context, name string, step func(sdk.Context) error) bool {
	branch, commit := ctx.CacheContext()
	if Failed(ctx, name, recovered(branch, step)) {
		return false
	}
	commit()
	return true
}

// Failed reports whether err is set. If so, it logs it and emits EventStepFailed.
func Failed(ctx sdk.Context, name string, err error) bool {
	if err != nil {
		ctx.Logger().Error("block hook step failed", "step", name, "err", err)
		ctx.EventManager().EmitEvent(sdk.NewEvent(EventStepFailed, sdk.NewAttribute("step", name)))
	}
	return err != nil
}

func recovered(ctx sdk.Context, step func(sdk.Context) error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	return step(ctx)
}
