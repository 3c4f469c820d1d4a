// Package modkit holds what the four chain modules have in common.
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
func Try(ctx sdk.Context, name string, step func(sdk.Context) error) bool {
	branch, commit := ctx.CacheContext()
	if err := recovered(branch, step); err != nil {
		ctx.Logger().Error("block hook step failed", "step", name, "err", err)
		ctx.EventManager().EmitEvent(sdk.NewEvent(EventStepFailed, sdk.NewAttribute("step", name)))
		return false
	}
	commit()
	return true
}

func recovered(ctx sdk.Context, step func(sdk.Context) error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	return step(ctx)
}
