// Package genesis builds the genesis file of a local chain whose keys are all at hand.
package genesis

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"cosmossdk.io/math"
	cmtcrypto "github.com/cometbft/cometbft/crypto"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/tx"
	cryptocodec "github.com/cosmos/cosmos-sdk/crypto/codec"
	cryptotypes "github.com/cosmos/cosmos-sdk/crypto/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/tx/signing"
	authsigning "github.com/cosmos/cosmos-sdk/x/auth/signing"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/version"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// Account is an account and its first balance.
type Account struct {
	Address sdk.AccAddress
	Coins   sdk.Coins
}

// Validator is a validator from the first block on. Its operator must be among the accounts.
type Validator struct {
	Moniker   string
	Operator  cryptotypes.PrivKey
	Consensus cmtcrypto.PubKey
	Stake     sdk.Coin
	// Watcher may be nil.
	Watcher sdk.AccAddress
}

func (v Validator) address() string { return sdk.ValAddress(v.Operator.PubKey().Address()).String() }

// Chain describes a new chain.
type Chain struct {
	ID         string
	Time       time.Time
	Accounts   []Account
	Validators []Validator
}

// Build returns the chain's genesis, with every parameter at its default.
func (c Chain) Build(encoding app.Encoding) (*genutiltypes.AppGenesis, error) {
	cdc := encoding.Codec
	auth, bank, genutil := authtypes.DefaultGenesisState(), banktypes.DefaultGenesisState(), genutiltypes.DefaultGenesisState()
	var accounts authtypes.GenesisAccounts
	for i, account := range c.Accounts {
		accounts = append(accounts, authtypes.NewBaseAccount(account.Address, nil, uint64(i), 0))
		bank.Balances = append(bank.Balances, banktypes.Balance{Address: account.Address.String(), Coins: account.Coins})
	}
	var err error
	if auth.Accounts, err = authtypes.PackAccounts(accounts); err != nil {
		return nil, err
	}
	audit := audittypes.DefaultGenesis()
	for _, validator := range c.Validators {
		if validator.Watcher != nil {
			audit.Watchers = append(audit.Watchers, audittypes.Watcher{Validator: validator.address(), Address: validator.Watcher.String()})
		}
		gentx, err := validator.gentx(encoding.TxConfig, c.ID)
		if err != nil {
			return nil, fmt.Errorf("validator %s: %w", validator.Moniker, err)
		}
		genutil.GenTxs = append(genutil.GenTxs, gentx)
	}

	state := app.Basics().DefaultGenesis(cdc)
	state[authtypes.ModuleName] = cdc.MustMarshalJSON(auth)
	state[banktypes.ModuleName] = cdc.MustMarshalJSON(bank)
	state[genutiltypes.ModuleName] = cdc.MustMarshalJSON(genutil)
	state[audittypes.ModuleName] = cdc.MustMarshalJSON(audit)
	encoded, err := json.Marshal(state)
	if err != nil {
		return nil, err
	}
	return &genutiltypes.AppGenesis{
		AppName: app.Name, AppVersion: version.Get().Version,
		ChainID: c.ID, GenesisTime: c.Time, InitialHeight: 1, AppState: encoded,
		Consensus: &genutiltypes.ConsensusGenesis{Params: app.DefaultConsensusParams()},
	}, nil
}

func (v Validator) gentx(config client.TxConfig, chainID string) (json.RawMessage, error) {
	consensus, err := cryptocodec.FromCmtPubKeyInterface(v.Consensus)
	if err != nil {
		return nil, err
	}
	percent := func(n int64) math.LegacyDec { return math.LegacyNewDecWithPrec(n, 2) }
	msg, err := stakingtypes.NewMsgCreateValidator(v.address(), consensus, v.Stake,
		stakingtypes.Description{Moniker: v.Moniker}, stakingtypes.NewCommissionRates(percent(10), percent(20), percent(1)), math.OneInt())
	if err != nil {
		return nil, err
	}
	builder := config.NewTxBuilder()
	if err := builder.SetMsgs(msg); err != nil {
		return nil, err
	}
	builder.SetGasLimit(1_000_000)
	// At genesis every account number counts as 0.
	if err := Sign(config, builder, v.Operator, authsigning.SignerData{ChainID: chainID}); err != nil {
		return nil, err
	}
	return config.TxJSONEncoder()(builder.GetTx())
}

// Sign signs a transaction with a bare key, for the chain id, account number and sequence in signer.
func Sign(config client.TxConfig, builder client.TxBuilder, key cryptotypes.PrivKey, signer authsigning.SignerData) error {
	const mode = signing.SignMode_SIGN_MODE_DIRECT
	signer.PubKey = key.PubKey()
	signer.Address = sdk.AccAddress(signer.PubKey.Address()).String()
	// The signed bytes include the signer's key and sequence, so those go in first.
	blank := signing.SignatureV2{PubKey: signer.PubKey, Data: &signing.SingleSignatureData{SignMode: mode}, Sequence: signer.Sequence}
	if err := builder.SetSignatures(blank); err != nil {
		return err
	}
	signature, err := tx.SignWithPrivKey(context.Background(), mode, signer, builder, key, config, signer.Sequence)
	if err != nil {
		return err
	}
	return builder.SetSignatures(signature)
}
