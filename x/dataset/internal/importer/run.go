package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/txsend"
	"github.com/eveca/eveca/x/dataset/types"
)

const (
	// inFlight batches are more than a default block holds, so no block waits for the importer.
	inFlight = 16
	// patience is how long one transaction may take to reach a block.
	patience = 2 * time.Minute
	// maxSetbacks is how often in a row an import may start again without having advanced.
	maxSetbacks = 5
)

// Progress is told how many of the rows are in blocks, each time that grows.
type Progress func(done uint64)

// Import plans, checks and runs a request. Progress may be nil.
func (im *Importer) Import(ctx context.Context, request Request, progress Progress) error {
	plan, err := im.Plan(ctx, request)
	if err != nil {
		return err
	}
	if err := im.Check(ctx, plan); err != nil {
		return err
	}
	return im.Run(ctx, plan, progress)
}

// Run carries a plan out, and returns when every row is in a block. After an error,
// batches may still be on their way; running the request again is always safe.
func (im *Importer) Run(ctx context.Context, plan *Plan, progress Progress) error {
	if progress == nil {
		progress = func(uint64) {}
	}
	for setbacks := 0; ; {
		err := attempt{plan, txsend.New(im.clientCtx, im.factory), im.clientCtx.FromAddress.String(), progress}.run(ctx)
		if !isSetback(err) || setbacks == maxSetbacks {
			return err
		}
		before := plan.Done
		if plan, err = im.Plan(ctx, plan.request); err != nil {
			return err
		}
		if setbacks++; plan.Done > before {
			setbacks = 0
			progress(plan.Done)
		}
	}
}

// isSetback reports whether an error only means that the plan is out of date, as it
// is once the transactions of an earlier run have landed, or this run's were lost.
func isSetback(err error) bool {
	return slices.ContainsFunc(
		[]error{types.ErrImportOffset, types.ErrDatasetExists, types.ErrIndexExists, txsend.ErrReplaced, txsend.ErrDropped, txsend.ErrUntraceable},
		func(setback error) bool { return errors.Is(err, setback) })
}

// attempt carries one plan out until something goes against it.
type attempt struct {
	*Plan
	sender   *txsend.Sender
	address  string
	progress Progress
}

// flight is a batch that has been broadcast.
type flight struct {
	*txsend.Pending
	end uint64
}

func (a attempt) run(ctx context.Context) error {
	if msgs := a.setup(); len(msgs) > 0 {
		if err := patiently(ctx, func(ctx context.Context) error { return a.sendSetup(ctx, msgs) }); err != nil {
			return err
		}
	}
	var flights []flight
	for b, err := range a.request.Rows.batches(a.Done, a.limits) {
		if err != nil {
			return err
		}
		if len(flights) == inFlight {
			if err := a.land(ctx, flights[:1]); err != nil {
				return err
			}
			flights = flights[1:]
		}
		err = patiently(ctx, func(ctx context.Context) error {
			pending, err := a.submit(ctx, b)
			flights = append(flights, flight{pending, b.end()})
			return err
		})
		if err != nil {
			return err
		}
	}
	return a.land(ctx, flights)
}

func (a attempt) sendSetup(ctx context.Context, msgs []sdk.Msg) error {
	if err := a.rehearse(ctx, msgs...); err != nil {
		return err
	}
	_, err := a.sender.Send(ctx, txsend.Tx{Msgs: msgs, Gas: a.setupGas()})
	return err
}

func (a attempt) submit(ctx context.Context, b batch) (*txsend.Pending, error) {
	msg := &types.MsgAppend{
		Sender: a.address, Dataset: a.dataset.Name, EncodedRows: b.rows,
		ImportId: a.request.Rows.importID(a.request.nth()), ImportOffset: b.offset,
	}
	if b.offset == a.Done {
		firstRow := *msg
		firstRow.EncodedRows = b.rows[:1]
		if err := a.rehearse(ctx, &firstRow); err != nil {
			return nil, err
		}
	}
	return a.sender.Submit(ctx, txsend.Tx{Msgs: []sdk.Msg{msg}, Gas: b.gas()})
}

// rehearse waits until the account has nothing in the mempool, and then simulates.
// A plan that an earlier run's transactions have overtaken fails here, for no fee.
func (a attempt) rehearse(ctx context.Context, msgs ...sdk.Msg) error {
	_, err := a.sender.Simulate(ctx, msgs...)
	return err
}

// land waits for the flights in order.
func (a attempt) land(ctx context.Context, flights []flight) error {
	for _, f := range flights {
		err := patiently(ctx, func(ctx context.Context) error {
			_, err := f.Wait(ctx)
			return err
		})
		if err != nil {
			return err
		}
		a.progress(f.end)
	}
	return nil
}

func patiently(ctx context.Context, step func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err := step(limited)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		return fmt.Errorf("the chain took no transaction for %s: %w", patience, err)
	}
	return err
}
