package devnet

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	cmtcrypto "github.com/cometbft/cometbft/crypto"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	cryptotypes "github.com/cosmos/cosmos-sdk/crypto/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/devnet/genesis"
)

// operatorFunds is what the account of an unlisted operator holds beyond its stake.
const operatorFunds = 1_000_000_000_000

func genesisFile(home string) string { return filepath.Join(home, "config", "genesis.json") }

func (d *Devnet) writeGenesis(consensusKeys []cmtcrypto.PubKey) error {
	chain, err := d.newChain(consensusKeys)
	if err != nil {
		return err
	}
	file, err := chain.Build(d.encoding)
	if err != nil {
		return err
	}
	if file, err = overrideGenesis(d.encoding, file, d.state.Config.Genesis); err != nil {
		return err
	}
	for _, v := range d.Validators {
		if err := file.SaveAs(genesisFile(v.Home)); err != nil {
			return err
		}
	}
	return nil
}

// newChain makes the keys, and lists who holds and stakes what.
func (d *Devnet) newChain(consensusKeys []cmtcrypto.PubKey) (*genesis.Chain, error) {
	keys, err := d.keyring()
	if err != nil {
		return nil, err
	}
	b := chainBuilder{keyring: keys, keys: map[string]cryptotypes.PrivKey{}}
	b.ID, b.Time = d.ChainID, time.Now().UTC()
	for _, account := range d.state.Config.Accounts {
		if err := b.addAccount(account); err != nil {
			return nil, fmt.Errorf("account %s: %w", account.Name, err)
		}
	}
	for _, p := range d.Providers {
		if err := b.addAccount(AccountConfig{Address: p.Address, Coins: p.Coins}); err != nil {
			return nil, fmt.Errorf("%s: %w", p.Name, err)
		}
	}
	for i, config := range d.state.Config.Validators {
		if err := b.addValidator(validatorName(i), config, consensusKeys[i]); err != nil {
			return nil, fmt.Errorf("%s: %w", validatorName(i), err)
		}
	}
	coins, err := d.watcherCoins()
	if err != nil {
		return nil, err
	}
	for _, w := range d.Watchers {
		address, err := sdk.AccAddressFromBech32(w.Address)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", w.Name, err)
		}
		b.Accounts = append(b.Accounts, genesis.Account{Address: address, Coins: coins})
		b.Validators[slices.Index(d.Validators, w.Validator)].Watcher = address
	}
	return &b.Chain, nil
}

type chainBuilder struct {
	genesis.Chain
	keyring keyring.Keyring
	keys    map[string]cryptotypes.PrivKey
}

func (b *chainBuilder) addAccount(config AccountConfig) error {
	coins, err := parseCoins(config.Coins)
	if err != nil {
		return err
	}
	var address sdk.AccAddress
	if config.Address != "" {
		address, err = sdk.AccAddressFromBech32(config.Address)
	} else {
		address, err = b.addKey(config.Name, config.Mnemonic)
	}
	b.Accounts = append(b.Accounts, genesis.Account{Address: address, Coins: coins})
	return err
}

func (b *chainBuilder) addKey(name, mnemonic string) (_ sdk.AccAddress, err error) {
	if mnemonic == "" {
		_, mnemonic, err = b.keyring.NewMnemonic(name, keyring.English, sdk.FullFundraiserPath, "", hd.Secp256k1)
	} else {
		_, err = b.keyring.NewAccount(name, mnemonic, "", sdk.FullFundraiserPath, hd.Secp256k1)
	}
	if err != nil {
		return nil, err
	}
	secret, err := hd.Secp256k1.Derive()(mnemonic, "", sdk.FullFundraiserPath)
	if err != nil {
		return nil, err
	}
	b.keys[name] = hd.Secp256k1.Generate()(secret)
	return sdk.AccAddress(b.keys[name].PubKey().Address()), nil
}

func (b *chainBuilder) addValidator(moniker string, config ValidatorConfig, consensus cmtcrypto.PubKey) error {
	stake := config.stake()
	if b.keys[config.Name] == nil {
		funds := app.Coins(operatorFunds).Add(stake)
		if err := b.addAccount(AccountConfig{Name: config.Name, Coins: []string{funds.String()}}); err != nil {
			return err
		}
	}
	b.Validators = append(b.Validators, genesis.Validator{Moniker: moniker, Operator: b.keys[config.Name], Consensus: consensus, Stake: stake})
	return nil
}

// overrideGenesis returns the file with the settings laid over it, and checks the result.
func overrideGenesis(encoding app.Encoding, file *genutiltypes.AppGenesis, settings Settings) (*genutiltypes.AppGenesis, error) {
	text, err := json.Marshal(file)
	if err != nil {
		return nil, err
	}
	var document Settings
	if err := decodeJSON(text, &document); err != nil {
		return nil, err
	}
	if err := patch(document, settings, "genesis"); err != nil {
		return nil, err
	}
	if text, err = json.Marshal(document); err != nil {
		return nil, err
	}
	if file, err = genutiltypes.AppGenesisFromReader(bytes.NewReader(text)); err != nil {
		return nil, fmt.Errorf("genesis: %w", err)
	}
	if err := file.ValidateAndComplete(); err != nil {
		return nil, fmt.Errorf("genesis: %w", err)
	}
	var state map[string]json.RawMessage
	if err := json.Unmarshal(file.AppState, &state); err != nil {
		return nil, fmt.Errorf("genesis app_state: %w", err)
	}
	return file, app.ValidateGenesis(encoding, state)
}

// patch changes only keys that the document has, so that a misspelt one is an error.
func patch(document, changes Settings, path string) error {
	for _, key := range slices.Sorted(maps.Keys(changes)) {
		old, known := document[key]
		if !known {
			return fmt.Errorf("%s has no key %s; it has %s", path, key, strings.Join(slices.Sorted(maps.Keys(document)), ", "))
		}
		inner, nested := old.(Settings)
		_, quoted := old.(string)
		switch change := changes[key].(type) {
		case Settings:
			if !nested {
				document[key] = change
			} else if err := patch(inner, change, path+"."+key); err != nil {
				return err
			}
		case json.Number, int, int64, uint64:
			// Genesis files spell most numbers as strings, and YAML need not.
			if document[key] = change; quoted {
				document[key] = fmt.Sprint(change)
			}
		default:
			document[key] = change
		}
	}
	return nil
}
