package chain

import (
	"context"
	"fmt"

	"github.com/cosmos/cosmos-sdk/types/query"

	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// RegistryParams returns the provider registry's parameters.
func (n *Node) RegistryParams(ctx context.Context) (registrytypes.Params, error) {
	response, err := n.registry.Params(ctx, &registrytypes.QueryParamsRequest{})
	if err != nil {
		return registrytypes.Params{}, fmt.Errorf("read registry parameters: %w", err)
	}
	return response.Params, nil
}

// Provider returns a provider's record, and whether it has one.
func (n *Node) Provider(ctx context.Context, address string) (registrytypes.Provider, bool, error) {
	response, err := n.registry.Provider(ctx, &registrytypes.QueryProviderRequest{Address: address})
	if NotFound(err) {
		return registrytypes.Provider{}, false, nil
	}
	if err != nil {
		return registrytypes.Provider{}, false, fmt.Errorf("read provider %s: %w", address, err)
	}
	return response.Provider, true, nil
}

// FirstProviders returns the first page of the registered providers.
func (n *Node) FirstProviders(ctx context.Context) ([]registrytypes.Provider, error) {
	response, err := n.registry.Providers(ctx, &registrytypes.QueryProvidersRequest{Pagination: &query.PageRequest{Limit: PageSize}})
	if err != nil {
		return nil, fmt.Errorf("list providers: %w", err)
	}
	return response.Providers, nil
}

// Commitment returns one commitment.
func (n *Node) Commitment(ctx context.Context, id uint64) (registrytypes.Commitment, error) {
	response, err := n.registry.Commitment(ctx, &registrytypes.QueryCommitmentRequest{Id: id})
	if err != nil {
		return registrytypes.Commitment{}, fmt.Errorf("read commitment %d: %w", id, err)
	}
	return response.Commitment, nil
}

// Commitments lists one provider's commitments after an id.
func (n *Node) Commitments(ctx context.Context, provider string, after uint64) ([]registrytypes.Commitment, error) {
	return list("commitments", n.commitments(ctx, registrytypes.QueryCommitmentsRequest{Provider: provider, AfterId: after}))
}

// NextCommitments reads one page of a dataset's commitments after an id, and reports whether more follow.
func (n *Node) NextCommitments(ctx context.Context, dataset string, after uint64) (next []registrytypes.Commitment, more bool, err error) {
	read := n.commitments(ctx, registrytypes.QueryCommitmentsRequest{Dataset: dataset, AfterId: after})
	next, page, err := read(&query.PageRequest{Limit: PageSize})
	if err != nil {
		return nil, false, fmt.Errorf("list the commitments to %s: %w", dataset, err)
	}
	return next, len(next) > 0 && len(page.GetNextKey()) > 0, nil
}

// NewestCommitments reads so many pages of a dataset's newest commitments, oldest first.
func (n *Node) NewestCommitments(ctx context.Context, dataset string, pages int) ([]registrytypes.Commitment, error) {
	return listNewest("commitments", pages, n.commitments(ctx, registrytypes.QueryCommitmentsRequest{Dataset: dataset}))
}

func (n *Node) commitments(ctx context.Context, request registrytypes.QueryCommitmentsRequest) pager[registrytypes.Commitment] {
	return func(page *query.PageRequest) ([]registrytypes.Commitment, *query.PageResponse, error) {
		request.Pagination = page
		r, err := n.registry.Commitments(ctx, &request)
		return r.GetCommitments(), r.GetPagination(), err
	}
}
