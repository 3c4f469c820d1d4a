// Package config reads, checks and writes a provider's config.toml. Each section of the file is a
// struct with a Validate method, [Default] has the values of keys that a file leaves out, and
// [Load] reads the file of a home folder.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/bech32"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/pkg/object"
)

// Config is everything that an operator can set.
type Config struct {
	Chain    Chain    `toml:"chain"`
	Key      Key      `toml:"key"`
	Provider Provider `toml:"provider"`
	Store    Store    `toml:"store"`
	Server   Server   `toml:"server"`
	Limits   Limits   `toml:"limits" comment:"What clients may ask. A client is one IPv4 address or one IPv6 /64."`
	Log      Log      `toml:"log"`
}

// Default returns every default. Only the chain id is missing.
func Default() Config {
	return Config{
		Chain: Chain{
			Node: "http://127.0.0.1:26657", AddressPrefix: defaultPrefix, GasPrices: "0.001stake", PollInterval: Duration(500 * time.Millisecond),
		},
		Key:      Key{Backend: "test", Name: "provider"},
		Provider: Provider{Datasets: []string{}, MaxOpenTokens: 32, Dispute: true},
		Store:    Store{Dir: "data", Grace: Duration(2 * time.Minute), ScrubInterval: Duration(time.Hour)},
		Server:   Server{Listen: "127.0.0.1:9470", HTTPListen: "127.0.0.1:9471"},
		Limits:   DefaultLimits(),
		Log:      Log{Level: slog.LevelInfo, Format: "text"},
	}
}

// Validate reports every setting that is wrong, by its key.
func (c Config) Validate() error {
	return errors.Join(c.Chain.Validate(), c.Key.Validate(), c.Provider.Validate(), c.Store.Validate(),
		c.Server.Validate(), c.Limits.Validate(), c.Log.Validate(), c.checkFeeBudget())
}

// Chain says how to reach the chain.
type Chain struct {
	Node          string   `toml:"node" comment:"The CometBFT RPC URL of a node that you trust, best your own."`
	BackupNodes   string   `toml:"backup_nodes" comment:"More nodes that you trust, with commas between them. Each gets every transaction, and is read while node fails or lags."`
	ID            string   `toml:"chain_id" comment:"The provider refuses a node, or a store, of any other chain."`
	GasPrices     string   `toml:"gas_prices" comment:"What to pay for gas. Keep it at or above what validators ask."`
	PollInterval  Duration `toml:"poll_interval" comment:"How often to look for a new block."`
	AddressPrefix string   `toml:"address_prefix" comment:"The bech32 prefix of the chain's accounts."`
}

const defaultPrefix = "eveca"

// Prefix returns AddressPrefix, or "eveca" if that is empty.
func (c Chain) Prefix() string { return cmp.Or(c.AddressPrefix, defaultPrefix) }

// Validate checks the section.
func (c Chain) Validate() error {
	_, nodeErr := noderpc.New(c.Node)
	var backupErr error
	for _, url := range splitList(c.BackupNodes) {
		_, err := noderpc.New(url)
		backupErr = errors.Join(backupErr, err)
	}
	_, priceErr := c.GasPrice()
	return errors.Join(
		keyed("chain.node", nodeErr),
		keyed("chain.backup_nodes", backupErr),
		need(c.ID != "", "chain.chain_id", "must be set"),
		keyed("chain.gas_prices", priceErr),
		keyed("chain.address_prefix", checkPrefix(c.Prefix())),
		need(c.PollInterval >= Duration(time.Millisecond), "chain.poll_interval", "must be at least 1ms"),
	)
}

// URL returns Node with a scheme, which it may leave out.
func (c Chain) URL() string { return withScheme(c.Node) }

// URLs returns Node and then the items of BackupNodes, each once and with a scheme.
func (c Chain) URLs() []string {
	urls := []string{c.URL()}
	for _, node := range splitList(c.BackupNodes) {
		if url := withScheme(node); !slices.Contains(urls, url) {
			urls = append(urls, url)
		}
	}
	return urls
}

func withScheme(node string) string {
	if strings.Contains(node, "://") {
		return node
	}
	return "http://" + node
}

// GasPrice parses GasPrices.
func (c Chain) GasPrice() (sdk.DecCoin, error) {
	price, err := sdk.ParseDecCoin(c.GasPrices)
	if err != nil {
		return sdk.DecCoin{}, fmt.Errorf("%q is not one price, such as 0.001stake", c.GasPrices)
	}
	return price, nil
}

// Key names the account that bonds, signs and pays.
type Key struct {
	Backend        string `toml:"backend" comment:"The keyring: test (guarded by file permissions alone), file (encrypted), os or pass."`
	Name           string `toml:"name"`
	PassphraseFile string `toml:"passphrase_file" comment:"Holds the passphrase of a file keyring, for when there is no terminal to ask on."`
}

// Validate checks the section.
func (k Key) Validate() error {
	return errors.Join(
		oneOf("key.backend", k.Backend, "file", "os", "pass", "test"),
		need(k.Name != "", "key.name", "must be set"),
	)
}

// Provider says what the provider offers and does.
type Provider struct {
	Moniker       string   `toml:"moniker" comment:"The name that register publishes."`
	Endpoint      string   `toml:"endpoint" comment:"The URL that register publishes. Empty derives it from server.listen."`
	Datasets      []string `toml:"datasets" comment:"The datasets to serve and watch. Empty means all."`
	MaxOpenTokens int      `toml:"max_open_tokens" comment:"No commitment is made while this many tokens await an answer."`
	Dispute       bool     `toml:"dispute" comment:"Stake a deposit against any digest that differs from the true one."`
	Validator     string   `toml:"validator" comment:"The only validator that watch endorses for, as evecavaloper1... Empty means any that has named this key."`
	FeeBudget     string   `toml:"fee_budget" comment:"The most to spend in a day, for each dataset, on checkpoints with few new objects: a coin, or 'unlimited'. Empty means the fee of 600,000,000 gas."`
}

// Validate checks the section.
func (p Provider) Validate() error {
	errs := []error{
		keyed("provider.moniker", checkMoniker(p.Moniker)),
		need(p.MaxOpenTokens >= 1, "provider.max_open_tokens", "must be at least 1"),
	}
	for _, name := range p.Datasets {
		errs = append(errs, keyed("provider.datasets", object.CheckDatasetName(name)))
	}
	if p.Endpoint != "" {
		errs = append(errs, keyed("provider.endpoint", checkEndpoint(p.Endpoint)))
	}
	if p.Validator != "" {
		errs = append(errs, keyed("provider.validator", checkValidator(p.Validator)))
	}
	return errors.Join(errs...)
}

func checkValidator(address string) error {
	prefix, _, err := bech32.DecodeAndConvert(address)
	if err != nil || !strings.HasSuffix(prefix, sdk.PrefixValidator+sdk.PrefixOperator) || address != strings.ToLower(address) {
		return fmt.Errorf("%q is not a validator's address, as evecad keys show OPERATOR --bech val -a prints it", address)
	}
	return nil
}

// Selects reports whether the provider serves a dataset.
func (p Provider) Selects(dataset string) bool {
	return len(p.Datasets) == 0 || slices.Contains(p.Datasets, dataset)
}

// Store says where objects and trees are kept, and for how long.
type Store struct {
	Dir           string   `toml:"dir" comment:"Relative paths, here and elsewhere, start at this file's folder."`
	Grace         Duration `toml:"grace" comment:"How long a superseded tree is still served."`
	ScrubInterval Duration `toml:"scrub_interval" comment:"How often every checksum is read again."`
}

// Validate checks the section.
func (s Store) Validate() error {
	return errors.Join(
		need(s.Dir != "", "store.dir", "must be set"),
		need(s.Grace > 0, "store.grace", "must be positive"),
		need(s.ScrubInterval > 0, "store.scrub_interval", "must be positive"),
	)
}

// Server says where to listen.
type Server struct {
	Listen      string `toml:"listen" comment:"The query API, as gRPC and REST. This is the one to make public."`
	HTTPListen  string `toml:"http_listen" comment:"REST, /metrics, /healthz and /readyz."`
	TLSCert     string `toml:"tls_cert" comment:"PEM files. With both set, both listeners speak TLS only."`
	TLSKey      string `toml:"tls_key"`
	CORSOrigins string `toml:"cors_origins" comment:"Web pages that may call the query API, such as 'https://a.example, https://b.example'. '*' allows all, and empty none."`
}

// Validate checks the section.
func (s Server) Validate() error {
	return errors.Join(
		keyed("server.listen", checkHostPort(s.Listen)),
		keyed("server.http_listen", checkHostPort(s.HTTPListen)),
		need((s.TLSCert == "") == (s.TLSKey == ""), "server.tls_cert", "and server.tls_key must be set together"),
		keyed("server.cors_origins", checkOrigins(s.Origins())),
	)
}

// Origins returns the items of CORSOrigins.
func (s Server) Origins() []string { return splitList(s.CORSOrigins) }

// splitList reads a list that is kept in one string, with commas or spaces between its items.
func splitList(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

// URL returns the URL of a listener's host:port.
func (s Server) URL(hostPort string) string {
	if s.TLSCert != "" {
		return "https://" + hostPort
	}
	return "http://" + hostPort
}

// Log says what is logged, and how.
type Log struct {
	Level  slog.Level `toml:"level" comment:"debug, info, warn or error."`
	Format string     `toml:"format" comment:"text or json."`
}

// Validate checks the section.
func (l Log) Validate() error { return oneOf("log.format", l.Format, "text", "json") }

func checkPrefix(prefix string) error {
	text, err := bech32.ConvertAndEncode(prefix, []byte{0})
	var decoded string
	if err == nil {
		decoded, _, err = bech32.DecodeAndConvert(text)
	}
	if err != nil || decoded != prefix {
		return fmt.Errorf("%q is not a lower-case bech32 prefix, such as %s", prefix, defaultPrefix)
	}
	return nil
}

func checkHostPort(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("%q is not HOST:PORT", address)
	}
	return nil
}

func need(holds bool, key, complaint string) error {
	if holds {
		return nil
	}
	return fmt.Errorf("%s %s", key, complaint)
}

func oneOf(key, value string, choices ...string) error {
	return need(slices.Contains(choices, value), key, fmt.Sprintf("is %q, and must be one of %q", value, choices))
}

func keyed(key string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", key, err)
}
