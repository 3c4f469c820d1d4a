package keeper

import (
	"context"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

type msgServer struct{ k Keeper }

// NewMsgServer returns the module's message server.
func NewMsgServer(k Keeper) types.MsgServer { return msgServer{k} }

func (s msgServer) Create(ctx context.Context, msg *types.MsgCreate) (*types.MsgCreateResponse, error) {
	owner, err := modkit.ParseAccount(s.k.addressCodec, "owner", msg.Owner)
	if err != nil {
		return nil, err
	}
	writers, err := s.k.canonicalWriters(msg.Writers)
	if err != nil {
		return nil, err
	}
	dataset := types.Dataset{Name: msg.Name, Owner: owner.Text, Writers: writers, Open: msg.Open, Fields: msg.Fields, Indexes: msg.Indexes}
	if err := s.k.create(ctx, dataset); err != nil {
		return nil, err
	}
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	fee := params.DatasetFee
	if len(msg.Indexes) > 0 {
		fee = fee.Add(params.IndexFee.MulInt(math.NewInt(int64(len(msg.Indexes))))...)
	}
	return &types.MsgCreateResponse{}, s.k.burnFee(ctx, owner.Text, fee)
}

func (s msgServer) Append(ctx context.Context, msg *types.MsgAppend) (*types.MsgAppendResponse, error) {
	sender, err := modkit.ParseAccount(s.k.addressCodec, "sender", msg.Sender)
	if err != nil {
		return nil, err
	}
	dataset, err := s.k.Dataset(ctx, msg.Dataset)
	if err != nil {
		return nil, err
	}
	if !dataset.MayAppend(sender.Text) {
		return nil, types.ErrNotWriter.Wrapf("%s may not append to %s", sender.Text, dataset.Name)
	}
	schema, err := dataset.Schema()
	if err != nil {
		return nil, err
	}
	rows, err := encodedRows(schema, msg)
	if err != nil {
		return nil, err
	}
	if err := s.k.advanceImport(ctx, msg, sender.Text, len(rows)); err != nil {
		return nil, err
	}
	first, err := s.k.appendRows(ctx, schema, sender.Text, rows, timed)
	if err != nil {
		return nil, err
	}
	if msg.Checkpoint {
		err = s.k.requestCheckpoint(sdk.UnwrapSDKContext(ctx), dataset.Name)
	}
	return &types.MsgAppendResponse{FirstId: first}, err
}

func encodedRows(schema *object.Schema, msg *types.MsgAppend) ([][]byte, error) {
	if len(msg.Rows) == 0 {
		return msg.EncodedRows, nil
	}
	if len(msg.EncodedRows) > 0 {
		return nil, types.ErrInvalidRow.Wrap("an append has rows or encoded_rows, not both")
	}
	rows := make([][]byte, len(msg.Rows))
	for i, row := range msg.Rows {
		var err error
		if rows[i], err = row.Encode(schema); err != nil {
			return nil, types.ErrInvalidRow.Wrapf("row %d: %v", i, err)
		}
	}
	return rows, nil
}

func (s msgServer) AddFields(ctx context.Context, msg *types.MsgAddFields) (*types.MsgAddFieldsResponse, error) {
	dataset, err := s.k.OwnedDataset(ctx, msg.Dataset, msg.Owner)
	if err != nil {
		return nil, err
	}
	if dataset.Module != "" {
		return nil, types.ErrInvalidDataset.Wrapf("only the %s module adds fields to %s", dataset.Module, dataset.Name)
	}
	_, err = s.k.addFields(ctx, dataset, msg.Fields)
	return &types.MsgAddFieldsResponse{}, err
}

func (s msgServer) AddIndex(ctx context.Context, msg *types.MsgAddIndex) (*types.MsgAddIndexResponse, error) {
	dataset, err := s.k.OwnedDataset(ctx, msg.Dataset, msg.Owner)
	if err != nil {
		return nil, err
	}
	number := uint32(len(dataset.Indexes))
	if _, err := s.k.addIndex(ctx, dataset, types.Index{Fields: msg.Fields, Totals: msg.Totals}); err != nil {
		return nil, err
	}
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	return &types.MsgAddIndexResponse{Index: number}, s.k.burnFee(ctx, dataset.Owner, params.IndexFee)
}

func (s msgServer) SetWriters(ctx context.Context, msg *types.MsgSetWriters) (*types.MsgSetWritersResponse, error) {
	dataset, err := s.k.OwnedDataset(ctx, msg.Dataset, msg.Owner)
	if err != nil {
		return nil, err
	}
	if dataset.Writers, err = s.k.canonicalWriters(msg.Writers); err != nil {
		return nil, err
	}
	dataset.Open = msg.Open
	if err := s.k.update(ctx, dataset); err != nil {
		return nil, err
	}
	return &types.MsgSetWritersResponse{},
		modkit.Emit(ctx, &types.EventWritersSet{Dataset: dataset.Name, Writers: dataset.Writers, Open: dataset.Open})
}

func (s msgServer) UpdateParams(ctx context.Context, msg *types.MsgUpdateParams) (*types.MsgUpdateParamsResponse, error) {
	if err := s.k.authority.Check(msg.Authority); err != nil {
		return nil, err
	}
	return &types.MsgUpdateParamsResponse{}, s.k.setParams(ctx, msg.Params)
}

func (k Keeper) setParams(ctx context.Context, params types.Params) error {
	if err := params.Validate(); err != nil {
		return err
	}
	if err := params.CheckBlockGas(sdk.UnwrapSDKContext(ctx).ConsensusParams().Block.GetMaxGas()); err != nil {
		return err
	}
	return k.params.Set(ctx, params)
}
