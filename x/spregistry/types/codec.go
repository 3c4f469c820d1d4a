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
		&MsgRegister{},
		&MsgEdit{},
		&MsgTopUp{},
		&MsgUnbond{},
		&MsgUnjail{},
		&MsgCommit{},
		&MsgUpdateParams{},
	)
	msgservice.RegisterMsgServiceDesc(registry, &_Msg_serviceDesc)
}

// RegisterLegacyAminoCodec registers the module's messages under their Amino names.
func RegisterLegacyAminoCodec(cdc *codec.LegacyAmino) {
	legacy.RegisterAminoMsg(cdc, &MsgRegister{}, "eveca/spregistry/MsgRegister")
	legacy.RegisterAminoMsg(cdc, &MsgEdit{}, "eveca/spregistry/MsgEdit")
	legacy.RegisterAminoMsg(cdc, &MsgTopUp{}, "eveca/spregistry/MsgTopUp")
	legacy.RegisterAminoMsg(cdc, &MsgUnbond{}, "eveca/spregistry/MsgUnbond")
	legacy.RegisterAminoMsg(cdc, &MsgUnjail{}, "eveca/spregistry/MsgUnjail")
	legacy.RegisterAminoMsg(cdc, &MsgCommit{}, "eveca/spregistry/MsgCommit")
	legacy.RegisterAminoMsg(cdc, &MsgUpdateParams{}, "eveca/spregistry/MsgUpdateParams")
}
