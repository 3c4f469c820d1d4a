package keeper

import (
	"context"
	"errors"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// defineTransfers creates the transfers dataset, or gives an earlier release's the index that it lacks.
func (k Keeper) defineTransfers(ctx context.Context) error {
	// Governance may have used every place for an index.
	if stored, _, err := modkit.Find(ctx, k.datasets, types.TransfersDataset); err != nil || len(stored.Indexes) == types.MaxIndexes {
		return err
	}
	return k.Writer(types.ModuleName).Define(ctx, types.Dataset{
		Name: types.TransfersDataset, Fields: types.FieldsFrom(types.TransfersFields()),
		Indexes: []types.Index{{Fields: []string{"sender"}}, {Fields: []string{"recipient"}}, {Fields: []string{"tx_hash"}}},
	})
}

// TransferRecorder returns a bank send restriction that allows every transfer, and records
// it in the transfers dataset. Fees and movements between module
// accounts are left out, so that an idle chain adds nothing. Install it after any
// restriction that redirects coins.
//
// Rows wait in the store until the end of the block. So a failed transaction's rows are
// rolled back with it, and a block writes the dataset's open page only once.
func (k Keeper) TransferRecorder(feeCollector sdk.AccAddress, modules []sdk.AccAddress) banktypes.SendRestrictionFn {
	schema, err := object.NewSchema(types.TransfersDataset, types.TransfersFields())
	if err != nil {
		panic(err)
	}
	hashes := newTxHashes()
	isModule := func(account sdk.AccAddress) bool {
		return slices.ContainsFunc(modules, func(module sdk.AccAddress) bool { return module.Equals(account) })
	}
	return func(ctx context.Context, from, to sdk.AccAddress, amount sdk.Coins) (sdk.AccAddress, error) {
		if to.Equals(feeCollector) || isModule(from) && isModule(to) {
			return to, nil
		}
		txHash, err := hashes.value(sdk.UnwrapSDKContext(ctx).TxBytes())
		if err != nil {
			return nil, err
		}
		return to, k.recordTransfer(ctx, schema, from, to, amount, txHash)
	}
}

func (k Keeper) recordTransfer(
	ctx context.Context, schema *object.Schema, from, to sdk.AccAddress, amount sdk.Coins, txHash object.Value,
) error {
	sender, errFrom := k.addressValue(from)
	recipient, errTo := k.addressValue(to)
	if err := errors.Join(errFrom, errTo); err != nil {
		return err
	}
	for _, coin := range amount {
		denom, errDenom := object.String(coin.Denom)
		number, errAmount := object.ParseNumber(coin.Amount.String())
		row, errRow := schema.EncodeRow([]object.Value{sender, recipient, denom, number, txHash})
		if err := errors.Join(errDenom, errAmount, errRow); err != nil {
			return err
		}
		if err := k.queueTransfer(ctx, row); err != nil {
			return err
		}
	}
	return nil
}

// queueTransfer stores a row until the end of the block. The gas of this write also pays for appending the row
// there.
func (k Keeper) queueTransfer(ctx context.Context, row []byte) error {
	position, err := k.transferSeq.Next(ctx)
	if err != nil {
		return err
	}
	return k.transfers.Set(ctx, position, row)
}

func (k Keeper) addressValue(account sdk.AccAddress) (object.Value, error) {
	text, err := k.addressCodec.BytesToString(account)
	if err != nil {
		return object.Value{}, err
	}
	return object.String(text)
}

func (k Keeper) hasTransfers(ctx sdk.Context) (bool, error) {
	pending, err := k.transferSeq.Peek(ctx)
	return pending > 0, err
}

func (k Keeper) appendTransfers(ctx sdk.Context) error {
	if err := k.transferSeq.Set(ctx, 0); err != nil {
		return err
	}
	rows, err := modkit.Values(ctx, k.transfers, nil)
	if err != nil || len(rows) == 0 {
		return err
	}
	writer := k.Writer(types.ModuleName)
	schema, err := writer.schema(ctx, types.TransfersDataset)
	if err != nil {
		return err
	}
	if _, err := writer.appendEncoded(ctx, schema, rows, timed); err != nil {
		return err
	}
	return k.transfers.Clear(ctx, nil)
}
