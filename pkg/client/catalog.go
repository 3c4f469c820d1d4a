package client

import (
	"context"
	"time"

	"github.com/eveca/eveca/internal/light"
)

// Dataset is the proven state of a dataset.
type Dataset struct {
	Name string `json:"name"`
	// Owner is empty for a dataset that a module keeps.
	Owner   string  `json:"owner"`
	Objects uint64  `json:"objects"`
	Fields  []Field `json:"fields"`
	Indexes []Index `json:"indexes"`
}

// Field is one column of a dataset.
type Field struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// Index says how far one index has been audited.
type Index struct {
	Fields []string `json:"fields"`
	// Audited counts the objects under accepted, undisputed digests, and Exact those of
	// them whose digest validators built. Disputed counts those under a disputed one.
	Audited  uint64 `json:"audited"`
	Exact    uint64 `json:"exact"`
	Disputed uint64 `json:"disputed"`
}

// Catalog describes datasets as of one block.
type Catalog struct {
	Height   int64     `json:"height"`
	Datasets []Dataset `json:"datasets"`
}

// Datasets describes the named datasets, or else all that the node lists. Each is
// proven, but nothing proves that the node's list is complete.
func (c *Client) Datasets(ctx context.Context, names ...string) (Catalog, error) {
	catalog, err := c.core.Datasets(ctx, names...)
	return Catalog{catalog.Height, convert(catalog.Datasets, func(d light.Dataset) Dataset {
		return Dataset{d.Name, d.Owner, d.Objects, convert(d.Fields, func(f light.Field) Field { return Field(f) }), convert(d.Indexes, indexFrom)}
	})}, publicError(err)
}

func indexFrom(x light.Index) Index { return Index{x.Fields, x.Audited, x.Exact, x.Disputed} }

// convert maps a list of the core's to one of this package's. A nil list stays nil.
func convert[From, To any](list []From, each func(From) To) []To {
	if list == nil {
		return nil
	}
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = each(item)
	}
	return converted
}

// ProviderState is a provider's standing on chain.
type ProviderState string

// The states of a provider. Queries skip those that are jailed or banned.
const (
	Active    ProviderState = "active"
	Unbonding ProviderState = "unbonding"
	Jailed    ProviderState = "jailed"
	Banned    ProviderState = "banned"
)

// Provider is an entry in the chain's registry.
type Provider struct {
	Address  string        `json:"address"`
	Moniker  string        `json:"moniker"`
	Endpoint string        `json:"endpoint"`
	Bond     string        `json:"bond"`
	State    ProviderState `json:"state"`
}

// Providers lists the registry. The list is not proven, and need not be: an answer is
// verified whoever gives it.
func (c *Client) Providers(ctx context.Context) ([]Provider, error) {
	providers, err := c.core.Providers(ctx)
	return convert(providers, func(p light.Provider) Provider {
		return Provider{p.Address, p.Moniker, p.Endpoint, p.Bond, ProviderState(p.State)}
	}), publicError(err)
}

// Status says whom a client asks and what it trusts.
type Status struct {
	Node      string   `json:"node"`
	Witnesses []string `json:"witnesses"`
	// Root is the first header that it trusted, and Latest the one just verified.
	Root   Header `json:"root"`
	Latest Header `json:"latest"`
	// Expires is when its trust lapses, unless it verifies a newer header first.
	Expires time.Time `json:"expires"`
}

// Status verifies the node's latest header, and so renews the client's trust. If the client
// has that header already, it waits for the next, unless Follow is running.
func (c *Client) Status(ctx context.Context) (Status, error) {
	status, err := c.core.Status(ctx)
	return Status{status.Node, status.Witnesses, Header(status.Root), Header(status.Latest), status.Expires}, publicError(err)
}
