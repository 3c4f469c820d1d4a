package keeper

import (
	"fmt"
	"slices"
	"strconv"

	abci "github.com/cometbft/cometbft/abci/types"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/history/types"
)

// table holds the rows that one block adds to one dataset.
type table struct {
	dataset string
	rows    [][]object.Value
	// loud is set once a row is not quiet. Only then do the rows start the timer of a checkpoint.
	loud    bool
	misfits uint64
}

func (t *table) add(quiet bool, row ...object.Value) {
	t.rows, t.loud = append(t.rows, row), t.loud || !quiet
}

// fit takes the results of making a value. If that failed, it counts a misfit and returns null.
func (t *table) fit(value object.Value, err error) object.Value {
	if err != nil {
		t.misfits++
		return object.Value{}
	}
	return value
}

// origin is the part of a block that emitted an event.
type origin struct {
	// txHash is empty in a block hook.
	txHash string
	// msg is nil outside a message.
	msg    sdk.Msg
	reason string
	// quiet is set in a transaction that does nothing but take part in audits.
	quiet bool
}

// recording gathers one block's rows.
type recording struct {
	Keeper
	omitted       []string
	txs, balances table
	mapped        []mappedTable
	// lastSpender is the account in the latest coin_spent event, which pays those that follow it.
	lastSpender string
}

// record appends a block's rows, in the order in which the block ran.
func (k Keeper) record(ctx sdk.Context, decode sdk.TxDecoder, txs [][]byte, res *abci.ResponseFinalizeBlock) error {
	config, err := k.findConfig(ctx)
	if config == nil || err != nil {
		return err
	}
	r := &recording{
		Keeper: k, omitted: config.OmittedAccounts,
		txs: table{dataset: types.TxsDataset}, balances: table{dataset: types.BalanceChangesDataset},
	}
	for _, mapping := range config.Mappings {
		r.mapped = append(r.mapped, mappedTable{table{dataset: mapping.Dataset}, mapping})
	}

	// BaseApp lists the events of the hooks before and after the transactions together, and marks the latter.
	end := len(res.Events)
	for end > 0 && lastAttribute(res.Events[end-1], "mode") == "EndBlock" {
		end--
	}
	r.addHookEvents(res.Events[:end])
	for position, result := range res.TxResults {
		if err := r.addTx(decode, txs[position], position, result); err != nil {
			return fmt.Errorf("transaction %d: %w", position, err)
		}
	}
	r.addHookEvents(res.Events[end:])
	if err := r.addOpeningRows(ctx); err != nil {
		return err
	}
	return r.write(ctx)
}

func (r *recording) addHookEvents(events []abci.Event) {
	for _, event := range events {
		r.addEvent(event, origin{reason: types.ReasonBlock})
	}
}

// addTxEvents adds the events of a transaction with these messages. BaseApp numbers those that a
// message emitted. The others come from taking the fee.
func (r *recording) addTxEvents(events []abci.Event, msgs []sdk.Msg, from origin) {
	for _, event := range events {
		from.msg, from.reason = nil, types.ReasonFee
		if i, err := strconv.Atoi(lastAttribute(event, "msg_index")); err == nil && i >= 0 && i < len(msgs) {
			from.msg, from.reason = msgs[i], sdk.MsgTypeURL(msgs[i])
		}
		r.addEvent(event, from)
	}
}

func (r *recording) addEvent(event abci.Event, from origin) {
	r.addBalanceChanges(event, from)
	for i := range r.mapped {
		if t := &r.mapped[i]; slices.Contains(t.mapping.Events, event.Type) {
			t.addEvent(sources{event, from.txHash, func() string { return r.signerOf(from.msg) }}, r.isQuietEvent(event, from))
		}
	}
}

// signerOf returns a message's first signer, or "" if there is no message.
func (k Keeper) signerOf(msg sdk.Msg) string {
	if msg == nil {
		return ""
	}
	// The message has run, so its signers can be read.
	signers, _, err := k.cdc.GetMsgV1Signers(msg)
	if err != nil || len(signers) == 0 {
		return ""
	}
	return sdk.AccAddress(signers[0]).String()
}

func (r *recording) write(ctx sdk.Context) error {
	tables := []table{r.txs, r.balances}
	for _, t := range r.mapped {
		if len(t.rows) == 0 {
			continue
		}
		dataset, err := r.datasets.Dataset(ctx, t.dataset)
		if err != nil {
			return err
		}
		if dataset.SinceHeight <= ctx.BlockHeight() {
			tables = append(tables, t.table)
		}
	}
	for _, t := range tables {
		if err := r.writeTable(ctx, t); err != nil {
			return fmt.Errorf("%s: %w", t.dataset, err)
		}
	}
	return nil
}

func (k Keeper) writeTable(ctx sdk.Context, t table) error {
	if len(t.rows) == 0 {
		return nil
	}
	appendRows := k.datasets.AppendQuietly
	if t.loud {
		appendRows = k.datasets.Append
	}
	if _, err := appendRows(ctx, t.dataset, t.rows...); err != nil || t.misfits == 0 {
		return err
	}
	earlier, _, err := modkit.Find(ctx, k.misfits, t.dataset)
	if err != nil {
		return err
	}
	return k.misfits.Set(ctx, t.dataset, earlier+t.misfits)
}

// lastAttribute returns the value of an event's last attribute if that has this key, or else "".
// BaseApp appends its own attributes, so no module's can pass for one of them.
func lastAttribute(event abci.Event, key string) string {
	if n := len(event.Attributes); n > 0 && event.Attributes[n-1].Key == key {
		return event.Attributes[n-1].Value
	}
	return ""
}
