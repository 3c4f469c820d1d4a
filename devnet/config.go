package devnet

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"sigs.k8s.io/yaml"

	"github.com/eveca/eveca"
)

// Settings are free-form overrides, nested as in the file that they change.
type Settings = map[string]any

// Config describes a devnet. It is the content of config.yml.
type Config struct {
	Version    int               `json:"version"`
	Accounts   []AccountConfig   `json:"accounts"`
	Validators []ValidatorConfig `json:"validators"`
	Providers  []ProviderConfig  `json:"providers"`
	// Watchers is how many validators have a watcher. Nil means the fewest that pass a third of the power.
	Watchers *int     `json:"watchers,omitempty"`
	Genesis  Settings `json:"genesis"`
}

// AccountConfig is a funded account. Its key is new, unless it has a mnemonic or only an address.
type AccountConfig struct {
	Name     string   `json:"name"`
	Coins    []string `json:"coins"`
	Mnemonic string   `json:"mnemonic,omitempty"`
	Address  string   `json:"address,omitempty"`
}

// ValidatorConfig is a validator. Name is its operator's account, which is made if it is not listed.
type ValidatorConfig struct {
	Name   string   `json:"name"`
	Bonded string   `json:"bonded"`
	App    Settings `json:"app"`
	Config Settings `json:"config"`
}

// stake returns Bonded, which validate has checked.
func (v ValidatorConfig) stake() sdk.Coin {
	coin, _ := sdk.ParseCoinNormalized(v.Bonded)
	return coin
}

// ProviderConfig is a sidecar: an honest provider, a cheating one, or a watcher that no validator has named.
type ProviderConfig struct {
	Moniker  string   `json:"moniker,omitempty"`
	Bond     string   `json:"bond"`
	Coins    []string `json:"coins"`
	Datasets []string `json:"datasets,omitempty"`
	Cheat    string   `json:"cheat,omitempty"`
	Watch    bool     `json:"watch,omitempty"`
	// FeeBudget is a coin a day for each dataset. Empty means no limit.
	FeeBudget string `json:"fee_budget,omitempty"`
}

func (p ProviderConfig) honest() bool { return p.Cheat == "" && !p.Watch }

// igniteOnly lists the keys of Ignite's file that mean nothing to a devnet.
var igniteOnly = []string{"build", "client", "default_denom", "faucet", "include", "minimal", "validation"}

// DefaultConfig returns the embedded config.yml.
func DefaultConfig() *Config {
	config, err := decodeConfig([]byte(eveca.DevnetConfig))
	if err != nil {
		panic(fmt.Sprintf("the embedded config.yml: %v", err))
	}
	return config
}

// LoadConfig reads a configuration file. What it leaves out is as in the default one.
func LoadConfig(file string) (*Config, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	config, err := ParseConfig(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return config, nil
}

// ParseConfig is LoadConfig for a file's content.
func ParseConfig(text []byte) (*Config, error) {
	config, err := decodeConfig(text)
	if err != nil {
		return nil, err
	}
	config.fillDefaults()
	return config, config.validate()
}

func decodeConfig(text []byte) (*Config, error) {
	encoded, err := yaml.YAMLToJSONStrict(text)
	if err != nil {
		return nil, err
	}
	var keys map[string]json.RawMessage
	if err := json.Unmarshal(encoded, &keys); err != nil {
		return nil, errors.New("the file must be a YAML mapping, with keys such as accounts and validators")
	}
	maps.DeleteFunc(keys, func(key string, _ json.RawMessage) bool { return slices.Contains(igniteOnly, key) })
	if encoded, err = json.Marshal(keys); err != nil {
		return nil, err
	}
	var config Config
	return &config, decodeJSON(encoded, &config)
}

// decodeJSON refuses unknown keys, and keeps the digits of numbers.
func decodeJSON(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

func (c *Config) fillDefaults() {
	defaults := DefaultConfig()
	c.Version = cmp.Or(c.Version, defaults.Version)
	c.Genesis = merged(defaults.Genesis, c.Genesis)
	if c.Accounts == nil {
		c.Accounts = defaults.Accounts
	}
	if c.Validators == nil {
		c.Validators = defaults.Validators
	}
	if c.Providers == nil {
		c.Providers = defaults.Providers
	}
	validator, provider := defaults.Validators[0], defaults.Providers[0]
	for i, v := range c.Validators {
		c.Validators[i] = ValidatorConfig{
			Name: cmp.Or(v.Name, validatorName(i)), Bonded: cmp.Or(v.Bonded, validator.Bonded),
			App: merged(validator.App, v.App), Config: merged(validator.Config, v.Config),
		}
	}
	for i := range c.Providers {
		p := &c.Providers[i]
		p.Bond = cmp.Or(p.Bond, provider.Bond)
		if p.Coins == nil {
			p.Coins = provider.Coins
		}
	}
}

// merged returns base with changes laid over it. It alters neither.
func merged(base, changes Settings) Settings {
	result := Settings{}
	maps.Copy(result, base)
	for key, change := range changes {
		if nested, ok := change.(Settings); ok {
			old, _ := result[key].(Settings)
			change = merged(old, nested)
		}
		result[key] = change
	}
	return result
}

// Shape is what the command line can change about a configuration. A nil field changes nothing.
type Shape struct {
	Validators *int
	// Providers counts the honest ones.
	Providers *int
	// Watchers counts the validators that have one.
	Watchers *int
	// Cheats holds MODE:FRACTION for each dishonest provider.
	Cheats []string
}

// reshaped returns the configuration with as many validators and honest providers as asked, new
// ones being like the last, and with the cheats added.
func (c Config) reshaped(shape Shape) (*Config, error) {
	c.Validators, c.Providers = slices.Clone(c.Validators), slices.Clone(c.Providers)
	c.fillDefaults()
	if n := shape.Validators; n != nil {
		if *n < 1 || *n > maxProcesses {
			return nil, fmt.Errorf("--validators must be from 1 to %d", maxProcesses)
		}
		var last ValidatorConfig
		if c.Validators = c.Validators[:min(*n, len(c.Validators))]; len(c.Validators) > 0 {
			last = c.Validators[len(c.Validators)-1]
		}
		for last.Name = ""; len(c.Validators) < *n; {
			c.Validators = append(c.Validators, last)
		}
	}
	if n := shape.Providers; n != nil {
		if *n < 0 || *n > maxProcesses {
			return nil, fmt.Errorf("--providers must be from 0 to %d", maxProcesses)
		}
		c.resizeHonest(*n)
	}
	c.Watchers = cmp.Or(shape.Watchers, c.Watchers)
	for _, spec := range shape.Cheats {
		if spec == "" {
			return nil, errors.New("--cheat needs MODE:FRACTION, such as forge:0.01")
		}
		c.Providers = append(c.Providers, ProviderConfig{Cheat: spec})
	}
	c.fillDefaults()
	return &c, c.validate()
}

func (c *Config) resizeHonest(n int) {
	honest, others := []ProviderConfig{}, []ProviderConfig{}
	var last ProviderConfig
	for _, p := range c.Providers {
		if !p.honest() {
			others = append(others, p)
		} else if len(honest) < n {
			honest, last = append(honest, p), p
		}
	}
	for last.Moniker = ""; len(honest) < n; {
		honest = append(honest, last)
	}
	// Never nil, which would stand for the built-in list.
	c.Providers = append(honest, others...) //nolint:gocritic // honest is a fresh slice
}
