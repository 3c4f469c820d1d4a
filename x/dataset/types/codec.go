package types

import (
	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/codec/legacy"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/msgservice"
)

// RegisterInterfaces registers the module's messages.
func RegisterInterfaces(registry codectypes.InterfaceRegistry) {
	registry.RegisterImplementations((*sdk.Msg)(nil),
		&MsgCreate{},
		&MsgAppend{},
		&MsgAddFields{},
		&MsgAddIndex{},
		&MsgSetWriters{},
		&MsgUpdateParams{},
	)
	msgservice.RegisterMsgServiceDesc(registry, &_Msg_serviceDesc)
}

// RegisterLegacyAminoCodec registers the module's messages under their Amino names.
func RegisterLegacyAminoCodec(cdc *codec.LegacyAmino) {
	legacy.RegisterAminoMsg(cdc, &MsgCreate{}, "eveca/dataset/MsgCreate")
	legacy.RegisterAminoMsg(cdc, &MsgAppend{}, "eveca/dataset/MsgAppend")
	legacy.RegisterAminoMsg(cdc, &MsgAddFields{}, "eveca/dataset/MsgAddFields")
	legacy.RegisterAminoMsg(cdc, &MsgAddIndex{}, "eveca/dataset/MsgAddIndex")
	legacy.RegisterAminoMsg(cdc, &MsgSetWriters{}, "eveca/dataset/MsgSetWriters")
	legacy.RegisterAminoMsg(cdc, &MsgUpdateParams{}, "eveca/dataset/MsgUpdateParams")
}
