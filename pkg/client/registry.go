package client

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	basev1beta1 "github.com/eveca/eveca/pkg/client/internal/pb/cosmos/base/v1beta1"
	spregistryv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/spregistry/v1"
	"github.com/eveca/eveca/pkg/client/providers"
)

// ProviderState is a provider's standing on chain.
type ProviderState string

// The states of a provider. Queries ask a jailed one last, and a banned one never.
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
	listed := []Provider{}
	registered, err := c.queries.Providers(ctx)
	if err != nil {
		return listed, unavailable(c.node, err)
	}
	for _, p := range registered {
		listed = append(listed, Provider{p.Address, p.Moniker, p.Endpoint, coinText(p.Bond), stateOf(p)})
	}
	return listed, nil
}

func coinText(coin *basev1beta1.Coin) string { return coin.GetAmount() + coin.GetDenom() }

func stateOf(p *spregistryv1.Provider) ProviderState {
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

// candidates returns the registered providers that a query may ask. Those that have passed
// an audit come first, since registering alone shows nothing. Jailed ones come last: they may only
// have been late, and a proof is checked whoever sends it. Within each group the order is random,
// which spreads the load and lets nobody claim the first place.
func (c *Client) candidates(ctx context.Context) ([]providers.Candidate, error) {
	registered, err := c.queries.Providers(ctx)
	if err != nil && !errors.Is(err, chainstate.ErrLongList) {
		return nil, unavailable(c.node, err)
	}
	reach, err := c.registryReach()
	if err != nil {
		return nil, err
	}
	rand.Shuffle(len(registered), func(i, j int) { registered[i], registered[j] = registered[j], registered[i] })
	var audited, others, jailed []providers.Candidate
	for _, p := range registered {
		at, err := endpoint.Parse(p.Endpoint)
		candidate := providers.Candidate{Name: fmt.Sprintf("provider %s (%s)", p.Address, at), At: at, Reach: reach, LastResort: p.Jailed}
		switch {
		case err != nil || p.Banned:
		case p.Jailed:
			jailed = append(jailed, candidate)
		case p.LatestCommitment != 0:
			audited = append(audited, candidate)
		default:
			others = append(others, candidate)
		}
	}
	return slices.Concat(audited, others, jailed), nil
}

// registryReach returns the addresses that a registered provider may have.
func (c *Client) registryReach() (endpoint.Reach, error) {
	state, err := c.trusted.Load()
	if err != nil {
		return endpoint.Public, err
	}
	if c.options.PrivateProviders || state.PrivateProviders {
		return endpoint.Private, nil
	}
	var nodeAddresses []netip.Addr
	if transport, ok := c.node.Transport.(interface{ Peers() []netip.Addr }); ok {
		nodeAddresses = transport.Peers()
	}
	return endpoint.ReachOf(state.ChainID(), nodeAddresses), nil
}

// namedProviders returns the providers that the user chose, which may be at any address.
func namedProviders(urls []string) ([]providers.Candidate, error) {
	named := make([]providers.Candidate, len(urls))
	for i, url := range urls {
		at, err := endpoint.Parse(url)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		named[i] = providers.Candidate{Name: "provider " + at.String(), At: at, Reach: endpoint.Anywhere}
	}
	return named, nil
}
