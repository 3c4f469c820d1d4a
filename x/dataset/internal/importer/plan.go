package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"cosmossdk.io/math"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// Request is one import.
type Request struct {
	Rows *Rows
	// Indexes are added to the dataset if it lacks them.
	Indexes []types.Index
	// Copy tells deliberate imports of the same rows apart. 0 and 1 are the first.
	Copy uint64
	// OnlyNew leaves out the rows that the dataset already holds.
	OnlyNew bool
	// NoCheckpoint keeps the last batch from asking for a checkpoint.
	NoCheckpoint bool
}

// Plan is what remains to be done for a request.
type Plan struct {
	// Creates is set if the dataset is new, and Objects is how many it holds if not.
	Creates bool
	Objects uint64
	// NewFields are those of the rows that an existing dataset lacks.
	NewFields []object.Field
	// Indexes are the dataset's once the import is done, and NewIndexes the last of them.
	Indexes, NewIndexes []types.Index
	// Done is how many of the rows an earlier run has appended, or with OnlyNew, how many
	// the dataset holds. Others is then how many more it holds.
	Done, Others uint64
	Cost         Cost

	request   Request
	contents  contents
	progress  standing
	remainder remainder
	// dataset is the dataset as it will be.
	dataset types.Dataset
	limits  batchLimits
	// largestGas is the gas of the costliest transaction.
	largestGas uint64
}

// Resumes reports whether an earlier run of this very import has appended rows.
func (p *Plan) Resumes() bool { return p.progress.done > 0 }

// Cost is what a plan sends and pays.
type Cost struct {
	Rows, Bytes, Transactions, Gas uint64
	// Fees pay for the gas, and Burned for the dataset and its indexes.
	Fees, Burned sdk.Coins
}

// Total is what leaves the account.
func (c Cost) Total() sdk.Coins { return c.Fees.Add(c.Burned...) }

// Plan works out what a request has left to do, and checks it against the dataset.
func (im *Importer) Plan(ctx context.Context, request Request) (*Plan, error) {
	state, err := im.readState(ctx, request)
	if err != nil {
		return nil, err
	}
	return newPlan(request, state, im.clientCtx.FromAddress.String(), im.factory)
}

// PlanOffline plans for a new dataset on a chain with default parameters.
func PlanOffline(request Request, factory tx.Factory) (*Plan, error) {
	return newPlan(request, chainState{params: types.DefaultParams(), limits: batchLimits{maxBatchBytes, maxBatchGas}}, "", factory)
}

func newPlan(request Request, state chainState, sender string, factory tx.Factory) (*Plan, error) {
	schema := request.Rows.schema
	p := &Plan{Creates: state.existing == nil, request: request, contents: state.contents, progress: state.progress, limits: state.limits}
	if done := p.progress.done; request.OnlyNew {
		p.Done, p.Others, p.remainder = state.overlap.shared, state.overlap.others, remainder{offset: done, held: state.overlap.positions}
	} else {
		p.Done, p.remainder = done, remainder{offset: done, from: done}
	}
	if p.Creates {
		p.dataset = types.Dataset{Name: schema.Dataset(), Owner: sender, Fields: types.FieldsFrom(schema.Fields())}
		p.progress.id, p.Cost.Burned = request.id(request.Rows.content), state.params.DatasetFee
	} else if err := p.extend(state.existing); err != nil {
		return nil, err
	}
	had := len(p.dataset.Indexes)
	for _, index := range request.Indexes {
		if !p.dataset.HasIndex(index) {
			p.dataset.Indexes = append(p.dataset.Indexes, index)
			p.Cost.Burned = p.Cost.Burned.Add(state.params.IndexFee...)
		}
	}
	p.Indexes, p.NewIndexes = p.dataset.Indexes, p.dataset.Indexes[had:]
	if err := p.dataset.Validate(); err != nil {
		return nil, err
	}
	return p, p.price(factory)
}

// extend starts from an existing dataset, and adds the fields that only the rows have.
func (p *Plan) extend(existing *types.QueryDatasetResponse) (err error) {
	p.dataset, p.Objects = existing.Dataset, existing.Objects
	if err := p.checkFields(&p.dataset); err != nil {
		return err
	}
	if fields := p.request.Rows.schema.Fields(); len(fields) > len(p.dataset.Fields) {
		p.NewFields = fields[len(p.dataset.Fields):]
		p.dataset, err = p.dataset.WithFields(types.FieldsFrom(p.NewFields), p.Objects)
	}
	return err
}

// checkFields refuses a dataset in which some value of the rows would fill another field than its own.
func (p *Plan) checkFields(d *types.Dataset) error {
	fields := types.FieldsFrom(p.request.Rows.schema.Fields())
	if n := min(len(fields), len(d.Fields)); !slices.Equal(fields[:n], d.Fields[:n]) || n < len(d.Fields)-len(d.AddedAt) {
		return types.ErrDatasetExists.Wrapf("%s has other fields than these rows", d.Name)
	}
	return nil
}

func (p *Plan) price(factory tx.Factory) error {
	pay := func(gas uint64) {
		p.Cost.Transactions++
		p.Cost.Gas += gas
		p.Cost.Fees = p.Cost.Fees.Add(fee(factory, gas)...)
		p.largestGas = max(p.largestGas, gas)
	}
	if len(p.setup()) > 0 {
		pay(p.setupGas())
	}
	for b, err := range p.batches() {
		if err != nil {
			return err
		}
		p.Cost.Rows += uint64(len(b.rows))
		p.Cost.Bytes += b.size
		pay(b.gas())
	}
	return nil
}

// First returns the values of the first rows that a plan has yet to append, at most so many.
func (p *Plan) First(most int) ([][]object.Value, error) {
	var values [][]object.Value
	schema := p.request.Rows.schema
	err := p.request.Rows.each(func(n uint64, row []byte) error {
		if len(values) == most {
			return errStop
		}
		if p.remainder.skips(n) {
			return nil
		}
		o, err := schema.NewObject(object.Stamps{Time: time.Unix(0, 0)}, row)
		if err == nil {
			values = append(values, schema.Values(o))
		}
		return err
	})
	if errors.Is(err, errStop) {
		err = nil
	}
	return values, err
}

// fee is what the factory offers for a transaction.
func fee(factory tx.Factory, gas uint64) sdk.Coins {
	if factory.GasPrices().IsZero() {
		return factory.Fees()
	}
	return feeAt(factory.GasPrices(), gas)
}

func feeAt(prices sdk.DecCoins, gas uint64) sdk.Coins {
	var fee sdk.Coins
	for _, price := range prices {
		fee = fee.Add(sdk.NewCoin(price.Denom, price.Amount.MulInt(math.NewIntFromUint64(gas)).Ceil().RoundInt()))
	}
	return fee
}

// setup returns the messages that come before the rows.
func (p *Plan) setup() []sdk.Msg {
	d := p.dataset
	if p.Creates {
		return []sdk.Msg{&types.MsgCreate{Owner: d.Owner, Name: d.Name, Fields: d.Fields, Indexes: d.Indexes}}
	}
	var msgs []sdk.Msg
	if len(p.NewFields) > 0 {
		msgs = append(msgs, &types.MsgAddFields{Owner: d.Owner, Dataset: d.Name, Fields: types.FieldsFrom(p.NewFields)})
	}
	for _, index := range p.NewIndexes {
		msgs = append(msgs, &types.MsgAddIndex{Owner: d.Owner, Dataset: d.Name, Fields: index.Fields, Totals: index.Totals})
	}
	return msgs
}

// setupGas is an upper bound on the gas of the setup messages. Each burns a fee, and carries,
// reads and writes at most the dataset's record. A simulation would need a key and funds,
// which a dry run may lack.
func (p *Plan) setupGas() uint64 {
	const perTx, perMsg, perByte = 200_000, 100_000, 50
	return perTx + uint64(len(p.setup())*(perMsg+perByte*p.dataset.Size()))
}

// CheckPermission reports why the account may not carry a plan out, if there is an account.
func (im *Importer) CheckPermission(p *Plan) error {
	switch sender, d := im.clientCtx.FromAddress.String(), p.dataset; {
	case sender == "":
		return nil
	case d.Module != "":
		return types.ErrNotWriter.Wrapf("only the %s module writes to %s", d.Module, d.Name)
	case p.Cost.Rows > 0 && !d.MayAppend(sender):
		return types.ErrNotWriter.Wrapf("%s belongs to %s, who can let %s append with set-writers", d.Name, d.Owner, sender)
	case len(p.NewFields) > 0 && sender != d.Owner:
		return types.ErrNotOwner.Wrapf("%s has no field %q, and only %s can add it, with add-field; --drop leaves a column out", d.Name, p.NewFields[0].Name, d.Owner)
	case len(p.NewIndexes) > 0 && sender != d.Owner:
		return types.ErrNotOwner.Wrapf("only %s can add indexes to %s", d.Owner, d.Name)
	default:
		return nil
	}
}

// Check reports why the account could not carry a plan out: it may not write, or
// cannot pay.
func (im *Importer) Check(ctx context.Context, p *Plan) error {
	if err := im.CheckPermission(p); err != nil || p.Cost.Transactions == 0 {
		return err
	}
	prices, err := im.minimumGasPrices(ctx)
	if err != nil {
		return err
	}
	if least := feeAt(prices, p.largestGas); !least.IsZero() && !fee(im.factory, p.largestGas).IsAnyGTE(least) {
		return sdkerrors.ErrInsufficientFee.Wrapf("the node asks for --gas-prices %s", prices)
	}
	return im.checkBalance(ctx, p.Cost.Total())
}

func (im *Importer) checkBalance(ctx context.Context, total sdk.Coins) error {
	for _, needed := range total {
		balance, err := im.spendable(ctx, needed.Denom)
		if err != nil {
			return err
		}
		if balance.IsLT(needed) {
			return fmt.Errorf("%w: the import costs %s, and %s has %s", sdkerrors.ErrInsufficientFunds, needed, im.clientCtx.FromAddress, balance)
		}
	}
	return nil
}
