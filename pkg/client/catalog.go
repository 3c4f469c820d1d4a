package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	sdkquery "github.com/cosmos/cosmos-sdk/types/query"

	"github.com/eveca/eveca/internal/base/noderpc"
	"github.com/eveca/eveca/pkg/object"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// A list from the node is read in at most this many pages of this many items.
const listPages, listPageSize = 100, 100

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
// proven. That the list leaves none out is only the node's word.
func (c *Client) Datasets(ctx context.Context, names ...string) (Catalog, error) {
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = strings.ToLower(name)
		if err := object.CheckDatasetName(names[i]); err != nil {
			return Catalog{}, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
	}
	return retryPruned(func() (Catalog, error) {
		at, err := c.advance(ctx)
		if err != nil {
			return Catalog{}, err
		}
		wanted := names
		if len(names) == 0 {
			if wanted, err = datasetNames(ctx, c.node.At(heightOf(at.block))); err != nil {
				return Catalog{}, err
			}
		}
		catalog := Catalog{Height: heightOf(at.block), Datasets: []Dataset{}}
		for _, name := range slices.Compact(slices.Sorted(slices.Values(wanted))) {
			snap, err := c.viewAt(at).dataset(ctx, name)
			if len(names) == 0 && errors.Is(err, ErrNoDataset) {
				err = &VerificationError{From: nodeName(c.node), Err: fmt.Errorf("it lists %q, which provably does not exist", name)}
			}
			if err != nil {
				return Catalog{}, err
			}
			catalog.Datasets = append(catalog.Datasets, snap.describe())
		}
		return catalog, nil
	})
}

func (s *snapshot) describe() Dataset {
	dataset := Dataset{Name: s.record.Name, Owner: s.record.Owner, Objects: s.objects(), Indexes: make([]Index, len(s.indexes))}
	for _, field := range s.schema.Fields() {
		dataset.Fields = append(dataset.Fields, Field{field.Name, field.Type.String()})
	}
	for n, index := range s.record.Indexes {
		dataset.Indexes[n].Fields = index.Fields
	}
	for tree, digest := range s.digests {
		switch index, count := &dataset.Indexes[tree.Index], digest.Span.Objects(); {
		case digest.Disputed:
			index.Disputed += count
		case digest.Assurance == audittypes.AssuranceExact:
			index.Exact += count
			fallthrough
		default:
			index.Audited += count
		}
	}
	return dataset
}

func datasetNames(ctx context.Context, node *noderpc.Conn) ([]string, error) {
	var names []string
	err := eachPage(node, func(page *sdkquery.PageRequest) (*sdkquery.PageResponse, error) {
		queries := datasettypes.NewQueryClient(node.WithLimit(datasetsPage))
		res, err := queries.Datasets(ctx, &datasettypes.QueryDatasetsRequest{Pagination: page})
		for _, status := range res.GetDatasets() {
			if object.CheckDatasetName(status.Dataset.Name) != nil {
				return nil, fmt.Errorf("it lists %.80q, which is no dataset's name", status.Dataset.Name)
			}
			names = append(names, status.Dataset.Name)
		}
		return res.GetPagination(), err
	})
	return names, err
}

func eachPage(node *noderpc.Conn, read func(*sdkquery.PageRequest) (*sdkquery.PageResponse, error)) error {
	page := &sdkquery.PageRequest{Limit: listPageSize}
	for range listPages {
		res, err := read(page)
		if err != nil {
			return unavailable(node, err)
		}
		if page.Key = res.GetNextKey(); len(page.Key) == 0 {
			return nil
		}
	}
	return unavailable(node, fmt.Errorf("its list goes on past %d items", listPages*listPageSize))
}

// ProviderState is a provider's standing on chain.
type ProviderState string

// The states of a provider. Queries pass over those that are jailed or banned.
const (
	Active    ProviderState = "active"
	Unbonding ProviderState = "unbonding"
	Jailed    ProviderState = "jailed"
	Banned    ProviderState = "banned"
)

func (s ProviderState) serves() bool { return s == Active || s == Unbonding }

// Provider is an entry in the chain's registry.
type Provider struct {
	Address  string        `json:"address"`
	Moniker  string        `json:"moniker"`
	Endpoint string        `json:"endpoint"`
	Bond     string        `json:"bond"`
	State    ProviderState `json:"state"`
}

// Providers lists the registry. It is only the node's word, which is enough: an answer
// is verified whoever gives it.
func (c *Client) Providers(ctx context.Context) ([]Provider, error) {
	providers := []Provider{}
	err := eachPage(c.node, func(page *sdkquery.PageRequest) (*sdkquery.PageResponse, error) {
		queries := spregistrytypes.NewQueryClient(c.node.WithLimit(smallReply))
		res, err := queries.Providers(ctx, &spregistrytypes.QueryProvidersRequest{Pagination: page})
		for _, p := range res.GetProviders() {
			providers = append(providers, Provider{p.Address, p.Moniker, p.Endpoint, p.Bond.String(), stateOf(p)})
		}
		return res.GetPagination(), err
	})
	return providers, err
}

func stateOf(p spregistrytypes.Provider) ProviderState {
	switch {
	case p.Banned:
		return Banned
	case p.Jailed:
		return Jailed
	case p.UnbondingTime != nil:
		return Unbonding
	}
	return Active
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

// Status verifies the node's latest header, and so renews the client's trust.
func (c *Client) Status(ctx context.Context) (Status, error) {
	at, err := c.advance(ctx)
	if err != nil {
		return Status{}, err
	}
	status := Status{
		Node: c.node.String(), Witnesses: []string{},
		Root: headerOf(at.under.Root), Latest: headerOf(at.block), Expires: at.block.Time.Add(at.under.TrustingPeriod).UTC(),
	}
	for _, witness := range c.follower.Witnesses {
		status.Witnesses = append(status.Witnesses, witness.String())
	}
	return status, nil
}
