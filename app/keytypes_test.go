package app_test

import (
	"testing"

	"cosmossdk.io/math"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
)

func TestNoValidatorGetsAKeyThatLightClientsCannotRead(t *testing.T) {
	rate := math.LegacyNewDecWithPrec(1, 1)
	join, err := stakingtypes.NewMsgCreateValidator(sdk.ValAddress(testapp.Address("bob")).String(), testapp.Key("node").PubKey(),
		scenario.Coin(1_000_000), stakingtypes.Description{Moniker: "bob"}, stakingtypes.NewCommissionRates(rate, rate, rate), math.OneInt())
	require.NoError(t, err)

	c := testapp.New(t, testapp.Options{})
	params := c.Ctx().ConsensusParams()
	for keyType := range cmttypes.ABCIPubKeyTypesToNames {
		if keyType != cmttypes.ABCIPubKeyTypeEd25519 {
			keys := &cmtproto.ValidatorParams{PubKeyTypes: []string{cmttypes.ABCIPubKeyTypeEd25519, keyType}}
			err := c.Govern(&consensustypes.MsgUpdateParams{Authority: app.Authority(), Block: params.Block, Evidence: params.Evidence, Validator: keys})
			require.ErrorContains(t, err, "light clients", keyType)
		}
	}

	// Earlier releases let such a proposal pass.
	params.Validator.PubKeyTypes = append(params.Validator.PubKeyTypes, cmttypes.ABCIPubKeyTypeSecp256k1)
	require.NoError(t, c.App.StoreConsensusParams(c.Ctx(), params))
	c.Blocks(1)
	imported := c.Reimport()
	imported.Blocks(1)
	upgradeInPlace(t, c, app.UpgradeV3)
	for _, chain := range []*testapp.Chain{c, imported} {
		_, err = chain.Send("bob", join)
		require.ErrorIs(t, err, stakingtypes.ErrValidatorPubKeyTypeNotSupported)
	}

	// CometBFT would halt if a type that is in use were dropped.
	old := testapp.New(t, testapp.Options{})
	require.NoError(t, old.App.StoreConsensusParams(old.Ctx(), params))
	old.MustSend("bob", join)
	upgradeInPlace(t, old, app.UpgradeV3)
	require.Equal(t, params.Validator, old.Ctx().ConsensusParams().Validator)
	imported = old.Reimport()
	imported.Blocks(1)
	require.Equal(t, params.Validator, imported.Ctx().ConsensusParams().Validator)

	fresh := old.Export()
	fresh.InitialHeight = 1
	_, err = testapp.FromGenesis(t, fresh, testapp.Options{})
	require.ErrorContains(t, err, "has a secp256k1 key")
}
