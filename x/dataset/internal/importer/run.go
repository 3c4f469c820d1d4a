package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/x/dataset/types"
)

const (
	// maxPending is how many batches may be on their way to a block at once. It is more
	// than a default block holds, so that the importer can fill every block.
	maxPending = 16
	// txTimeout is how long one transaction may take to reach a block.
	txTimeout = 2 * time.Minute
	// maxReplans is how often in a row an import may be planned again with no new row in a block.
	maxReplans = 5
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
	for replans := 0; ; {
		err := im.newAttempt(plan, progress).run(ctx)
		if !isStalePlan(err) || replans == maxReplans {
			return err
		}
		before := plan.Done
		if plan, err = im.Plan(ctx, plan.request); err != nil {
			return err
		}
		if replans++; plan.Done > before {
			replans = 0
			progress(plan.Done)
		}
	}
}

// isStalePlan reports whether an error only means that the plan is out of date, as it
// is once the transactions of an earlier run are in blocks, or this run's were lost.
func isStalePlan(err error) bool {
	return slices.ContainsFunc([]error{
		types.ErrImportOffset, types.ErrDatasetExists, types.ErrIndexExists, errOwnRowsLanded,
		types.ErrInvalidDataset, // it already has a field that the plan adds
		txsend.ErrReplaced, txsend.ErrDropped, txsend.ErrUntraceable,
	}, func(stale error) bool { return errors.Is(err, stale) })
}

// attempt sends the transactions of one plan, and stops at the first error.
type attempt struct {
	*Plan
	importer *Importer
	sender   *txsend.Sender
	report   Progress
}

func (im *Importer) newAttempt(plan *Plan, progress Progress) attempt {
	return attempt{plan, im, txsend.New(im.clientCtx, im.factory), progress}
}

// sentBatch is a batch that has been broadcast.
type sentBatch struct {
	*txsend.Pending
	end uint64
}

func (a attempt) run(ctx context.Context) error {
	if msgs := a.setup(); len(msgs) > 0 {
		if err := withTxTimeout(ctx, func(ctx context.Context) error { return a.sendSetup(ctx, msgs) }); err != nil {
			return err
		}
	}
	var sent []sentBatch
	for b, err := range a.batches() {
		if err != nil {
			return err
		}
		if len(sent) == maxPending {
			if err := a.awaitBlocks(ctx, sent[:1]); err != nil {
				return err
			}
			sent = sent[1:]
		}
		err = withTxTimeout(ctx, func(ctx context.Context) error {
			pending, err := a.submit(ctx, b)
			sent = append(sent, sentBatch{pending, b.end()})
			return err
		})
		if err != nil {
			return err
		}
	}
	return a.awaitBlocks(ctx, sent)
}

func (a attempt) sendSetup(ctx context.Context, msgs []sdk.Msg) error {
	if err := a.simulate(ctx, msgs...); err != nil {
		return err
	}
	if _, err := a.sender.Send(ctx, txsend.Tx{Msgs: msgs, Gas: a.setupGas()}); err != nil || len(a.NewFields) == 0 {
		return err
	}
	// Rows fill fields by position, and the owner may have added another field just before.
	now, err := a.importer.Dataset(ctx, a.dataset.Name)
	if err != nil || now == nil {
		return errors.Join(errors.New("the dataset cannot be read again"), err)
	}
	return a.checkFields(&now.Dataset)
}

func (a attempt) submit(ctx context.Context, b batch) (*txsend.Pending, error) {
	msg := &types.MsgAppend{
		Sender: a.importer.clientCtx.FromAddress.String(), Dataset: a.dataset.Name, EncodedRows: b.rows,
		ImportId: a.progress.id, ImportOffset: b.offset, Checkpoint: b.checkpoint,
	}
	if b.offset == a.remainder.offset {
		firstRow := *msg
		firstRow.EncodedRows = b.rows[:1]
		if err := a.simulate(ctx, &firstRow); err != nil {
			return nil, err
		}
		// Another import of the same rows, under another name, may have been in the mempool.
		if a.request.OnlyNew {
			if err := a.importer.checkNoOwnRows(ctx, a.Plan); err != nil {
				return nil, err
			}
		}
	}
	return a.sender.Submit(ctx, txsend.Tx{Msgs: []sdk.Msg{msg}, Gas: b.gas()})
}

// simulate waits until the account has nothing in the mempool, and then simulates.
// If an earlier run's transactions have made the plan stale, it fails here and pays no fee.
func (a attempt) simulate(ctx context.Context, msgs ...sdk.Msg) error {
	_, err := a.sender.Simulate(ctx, msgs...)
	return err
}

// awaitBlocks waits, in order, until each batch is in a block.
func (a attempt) awaitBlocks(ctx context.Context, sent []sentBatch) error {
	for _, f := range sent {
		err := withTxTimeout(ctx, func(ctx context.Context) error {
			_, err := f.Wait(ctx)
			return err
		})
		if err != nil {
			return err
		}
		a.report(a.Done + f.end - a.remainder.offset)
	}
	return nil
}

func withTxTimeout(ctx context.Context, step func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, txTimeout)
	defer cancel()
	err := step(limited)
	if err != nil && deadline.Err(limited) != nil && deadline.Err(ctx) == nil {
		return fmt.Errorf("the chain took no transaction for %s: %w", txTimeout, err)
	}
	return err
}
