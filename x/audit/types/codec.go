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
		&MsgRespond{},
		&MsgDispute{},
		&MsgCertify{},
		&MsgSetWatcher{},
		&MsgEndorse{},
		&MsgSetAssurance{},
		&MsgFundPool{},
		&MsgSetPrice{},
		&MsgUpdateParams{},
	)
	msgservice.RegisterMsgServiceDesc(registry, &_Msg_serviceDesc)
}

// RegisterLegacyAminoCodec registers the module's messages under their Amino names.
func RegisterLegacyAminoCodec(cdc *codec.LegacyAmino) {
	legacy.RegisterAminoMsg(cdc, &MsgRespond{}, "eveca/audit/MsgRespond")
	legacy.RegisterAminoMsg(cdc, &MsgDispute{}, "eveca/audit/MsgDispute")
	legacy.RegisterAminoMsg(cdc, &MsgCertify{}, "eveca/audit/MsgCertify")
	legacy.RegisterAminoMsg(cdc, &MsgSetWatcher{}, "eveca/audit/MsgSetWatcher")
	legacy.RegisterAminoMsg(cdc, &MsgEndorse{}, "eveca/audit/MsgEndorse")
	legacy.RegisterAminoMsg(cdc, &MsgSetAssurance{}, "eveca/audit/MsgSetAssurance")
	legacy.RegisterAminoMsg(cdc, &MsgFundPool{}, "eveca/audit/MsgFundPool")
	legacy.RegisterAminoMsg(cdc, &MsgSetPrice{}, "eveca/audit/MsgSetPrice")
	legacy.RegisterAminoMsg(cdc, &MsgUpdateParams{}, "eveca/audit/MsgUpdateParams")
}
