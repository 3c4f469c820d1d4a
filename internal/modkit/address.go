package modkit

import (
	"fmt"

	"cosmossdk.io/core/address"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
)

// Account is an address in both its forms.
type Account struct {
	Bytes sdk.AccAddress
	// Text is the canonical spelling. Bech32 also has an upper-case one, which must
	// not pass for a second identity.
	Text string
}

// ParseAccount reads the address in the message field that role names.
func ParseAccount(codec address.Codec, role, text string) (Account, error) {
	raw, err := codec.StringToBytes(text)
	if err == nil {
		text, err = codec.BytesToString(raw)
	}
	if err != nil {
		return Account{}, sdkerrors.ErrInvalidAddress.Wrapf("%s: %v", role, err)
	}
	return Account{raw, text}, nil
}

// Authority is the account that may change a module's parameters.
type Authority struct {
	Account
	codec address.Codec
}

// MustAuthority panics on a bad address: that is a fault in the app's wiring.
func MustAuthority(codec address.Codec, text string) Authority {
	account, err := ParseAccount(codec, "authority", text)
	if err != nil {
		panic(fmt.Errorf("a keeper needs its authority: %w", err))
	}
	return Authority{account, codec}
}

// Check refuses any signer but the authority.
func (a Authority) Check(signer string) error {
	account, err := ParseAccount(a.codec, "authority", signer)
	if err != nil {
		return err
	}
	if account.Text != a.Text {
		return sdkerrors.ErrUnauthorized.Wrapf("only %s may change parameters, not %s", a.Text, account.Text)
	}
	return nil
}

// OptionalAccount returns the canonical spelling of a query's address filter, which may be empty.
func OptionalAccount(codec address.Codec, role, filter string) (string, error) {
	if filter == "" {
		return "", nil
	}
	account, err := ParseAccount(codec, role, filter)
	return account.Text, err
}
