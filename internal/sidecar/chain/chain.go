// Package chain reads what a provider needs to know from a node, and signs for it.
package chain

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"

	"github.com/eveca/eveca/internal/base/noderpc"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// PageSize is how many records one query asks for.
const PageSize = 200

var (
	// ErrWrongChain means that the node belongs to another chain than the configured one.
	ErrWrongChain = errors.New("wrong chain")
	// ErrCatchingUp means that the node's state is not current.
	ErrCatchingUp = errors.New("the node is still catching up")
)

// Node reads the latest state only, so a pruned node serves as well as any.
type Node struct {
	conn    *noderpc.Conn
	chainID string
	prefix  string
	// prefixChecked is set once the node has been seen to use prefix.
	prefixChecked atomic.Bool
	datasets      datasettypes.QueryClient
	registry      registrytypes.QueryClient
	challenge     challengetypes.QueryClient
	audit         audittypes.QueryClient
}

// Dial returns a client of a node, which must belong to the given chain. It sends nothing yet.
func Dial(url, chainID, prefix string) (*Node, error) {
	conn, err := noderpc.New(url)
	if err != nil {
		return nil, err
	}
	return &Node{
		conn: conn, chainID: chainID, prefix: prefix,
		datasets: datasettypes.NewQueryClient(conn), registry: registrytypes.NewQueryClient(conn),
		challenge: challengetypes.NewQueryClient(conn), audit: audittypes.NewQueryClient(conn),
	}, nil
}

// Close drops idle connections.
func (n *Node) Close() { n.conn.Close() }

func (n *Node) String() string { return n.conn.String() }

// Tip returns the node's latest block, if the node is of the right chain and current.
func (n *Node) Tip(ctx context.Context) (noderpc.Status, error) {
	tip, err := n.conn.Status(ctx)
	switch {
	case err != nil:
		return tip, err
	case tip.ChainID != n.chainID:
		return tip, fmt.Errorf("%w: the node at %s is on %q, and chain.chain_id is %q", ErrWrongChain, n, tip.ChainID, n.chainID)
	case tip.CatchingUp || tip.Height == 0:
		return tip, fmt.Errorf("%w: %s is at block %d", ErrCatchingUp, n, tip.Height)
	}
	return tip, n.checkPrefix(ctx)
}

func (n *Node) checkPrefix(ctx context.Context) error {
	if n.prefixChecked.Load() {
		return nil
	}
	prefix, err := AddressPrefix(ctx, n.conn)
	if err != nil {
		return err
	}
	if prefix != n.prefix {
		return fmt.Errorf("%w: addresses at the node %s begin with %q, and chain.address_prefix is %q", ErrWrongChain, n, prefix, n.prefix)
	}
	n.prefixChecked.Store(true)
	return nil
}

// AddressPrefix asks a node for the bech32 prefix of its chain's accounts.
func AddressPrefix(ctx context.Context, conn *noderpc.Conn) (string, error) {
	response, err := authtypes.NewQueryClient(conn).Bech32Prefix(ctx, &authtypes.Bech32PrefixRequest{})
	if err != nil {
		return "", fmt.Errorf("read the address prefix: %w", err)
	}
	return response.Bech32Prefix, nil
}

// Terms are the parameters that bear on a commitment.
type Terms struct {
	Registry  registrytypes.Params
	Challenge challengetypes.Params
	// BlockGas and BlockBytes are not positive if there is no limit.
	BlockGas, BlockBytes int64
}

// Terms returns the parameters in force.
func (n *Node) Terms(ctx context.Context) (Terms, error) {
	registry, err := n.RegistryParams(ctx)
	if err != nil {
		return Terms{}, err
	}
	challenge, err := n.challenge.Params(ctx, &challengetypes.QueryParamsRequest{})
	if err != nil {
		return Terms{}, fmt.Errorf("read challenge parameters: %w", err)
	}
	consensus, err := consensustypes.NewQueryClient(n.conn).Params(ctx, &consensustypes.QueryParamsRequest{})
	if err != nil {
		return Terms{}, fmt.Errorf("read consensus parameters: %w", err)
	}
	block := consensus.GetParams().GetBlock()
	return Terms{registry, challenge.Params, block.GetMaxGas(), block.GetMaxBytes()}, nil
}

// RegistryParams returns the provider registry's parameters.
func (n *Node) RegistryParams(ctx context.Context) (registrytypes.Params, error) {
	response, err := n.registry.Params(ctx, &registrytypes.QueryParamsRequest{})
	if err != nil {
		return registrytypes.Params{}, fmt.Errorf("read registry parameters: %w", err)
	}
	return response.Params, nil
}

// Balance returns what an account can spend of one denom.
func (n *Node) Balance(ctx context.Context, address, denom string) (sdk.Coin, error) {
	request := &banktypes.QuerySpendableBalanceByDenomRequest{Address: address, Denom: denom}
	response, err := banktypes.NewQueryClient(n.conn).SpendableBalanceByDenom(ctx, request)
	if err != nil {
		return sdk.Coin{}, fmt.Errorf("read the balance of %s: %w", address, err)
	}
	if response.Balance == nil {
		return sdk.NewInt64Coin(denom, 0), nil
	}
	return *response.Balance, nil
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

// Commitment returns one commitment.
func (n *Node) Commitment(ctx context.Context, id uint64) (registrytypes.Commitment, error) {
	response, err := n.registry.Commitment(ctx, &registrytypes.QueryCommitmentRequest{Id: id})
	if err != nil {
		return registrytypes.Commitment{}, fmt.Errorf("read commitment %d: %w", id, err)
	}
	return response.Commitment, nil
}

// Commitments lists everybody's commitments after an id.
func (n *Node) Commitments(ctx context.Context, after uint64) ([]registrytypes.Commitment, error) {
	return list("commitments", func(page *query.PageRequest) ([]registrytypes.Commitment, *query.PageResponse, error) {
		r, err := n.registry.Commitments(ctx, &registrytypes.QueryCommitmentsRequest{AfterId: after, Pagination: page})
		return r.GetCommitments(), r.GetPagination(), err
	})
}

// Token returns a commitment's token.
func (n *Node) Token(ctx context.Context, commitment uint64) (challengetypes.Token, error) {
	response, err := n.challenge.Token(ctx, &challengetypes.QueryTokenRequest{CommitmentId: commitment})
	if err != nil {
		return challengetypes.Token{}, fmt.Errorf("read the token of commitment %d: %w", commitment, err)
	}
	return response.Token, nil
}

// Tokens lists the tokens without a verdict of one provider, or of all if it is empty.
func (n *Node) Tokens(ctx context.Context, provider string) ([]challengetypes.Token, error) {
	return list("tokens", func(page *query.PageRequest) ([]challengetypes.Token, *query.PageResponse, error) {
		r, err := n.challenge.Tokens(ctx, &challengetypes.QueryTokensRequest{Provider: provider, Pagination: page})
		return r.GetTokens(), r.GetPagination(), err
	})
}

// Verdicts lists the verdicts on one provider after an id.
func (n *Node) Verdicts(ctx context.Context, provider string, after uint64) ([]audittypes.Verdict, error) {
	return list("verdicts", func(page *query.PageRequest) ([]audittypes.Verdict, *query.PageResponse, error) {
		r, err := n.audit.Verdicts(ctx, &audittypes.QueryVerdictsRequest{Provider: provider, AfterId: after, Pagination: page})
		return r.GetVerdicts(), r.GetPagination(), err
	})
}

// Cases lists a dataset's cases.
func (n *Node) Cases(ctx context.Context, dataset string) ([]audittypes.Case, error) {
	return list("cases", func(page *query.PageRequest) ([]audittypes.Case, *query.PageResponse, error) {
		r, err := n.audit.Cases(ctx, &audittypes.QueryCasesRequest{Dataset: dataset, Pagination: page})
		return r.GetCases(), r.GetPagination(), err
	})
}

// Deposit returns what a dispute of a target stakes.
func (n *Node) Deposit(ctx context.Context, t datasettypes.Target) (sdk.Coin, error) {
	response, err := n.audit.Deposit(ctx, &audittypes.QueryDepositRequest{Dataset: t.Dataset, Index: t.Index, End: t.End})
	if err != nil {
		return sdk.Coin{}, fmt.Errorf("read the dispute deposit: %w", err)
	}
	return response.Deposit, nil
}

// NotFound reports whether a query failed because the record does not exist.
func NotFound(err error) bool { return status.Code(err) == codes.NotFound }

func list[T any](what string, read func(*query.PageRequest) ([]T, *query.PageResponse, error)) ([]T, error) {
	var all []T
	for request := (&query.PageRequest{Limit: PageSize}); ; {
		items, page, err := read(request)
		if err != nil {
			return nil, fmt.Errorf("list %s: %w", what, err)
		}
		all = append(all, items...)
		if request.Key = page.GetNextKey(); len(request.Key) == 0 {
			return all, nil
		}
	}
}
