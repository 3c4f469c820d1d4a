// Package chain reads what a provider needs to know from the chain, and signs for it.
//
// A [Node] stands for all of the configured nodes. [Node.Tip] chooses the one to query (pool.go),
// and the sender from [Node.NewSender] offers each transaction to all of them (broadcast.go).
// The other files hold the queries, by module.
package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"

	"github.com/eveca/eveca/internal/noderpc"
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
	pool      *pool
	datasets  datasettypes.QueryClient
	registry  registrytypes.QueryClient
	challenge challengetypes.QueryClient
	audit     audittypes.QueryClient
}

// Dial returns a client of one or more nodes, best first, which must belong to the given chain.
// Each URL has a scheme. It sends nothing yet.
func Dial(urls []string, chainID, prefix string) (*Node, error) {
	pool, err := newPool(urls, chainID, prefix)
	if err != nil {
		return nil, err
	}
	return &Node{
		pool: pool, datasets: datasettypes.NewQueryClient(pool), registry: registrytypes.NewQueryClient(pool),
		challenge: challengetypes.NewQueryClient(pool), audit: audittypes.NewQueryClient(pool),
	}, nil
}

// Close ends the checks of the nodes, and drops idle connections.
func (n *Node) Close() { n.pool.close() }

// String returns the URL of the node that is being read.
func (n *Node) String() string { return n.pool.chosen().conn.String() }

// Tip is the latest block of the node that is being read.
type Tip struct {
	Height int64
	Time   time.Time
	// Node is that node's URL.
	Node string
}

// Tip chooses the node to read, and returns its latest block. It takes the first node that is on
// the right chain, answers, and is not behind the others. Call it before each round of queries.
func (n *Node) Tip(ctx context.Context) (Tip, error) { return n.pool.tip(ctx) }

// Health is the result of checking one node.
type Health struct {
	Node   string
	Height int64
	// Err is why the node cannot be used, if it cannot.
	Err error
}

// CheckAll checks every node now.
func (n *Node) CheckAll(ctx context.Context) []Health { return n.pool.checkAll(ctx) }

// AddressPrefix asks a node for the bech32 prefix of its chain's accounts.
func AddressPrefix(ctx context.Context, conn *noderpc.Conn) (string, error) {
	response, err := authtypes.NewQueryClient(conn).Bech32Prefix(ctx, &authtypes.Bech32PrefixRequest{})
	if err != nil {
		return "", fmt.Errorf("read the address prefix: %w", err)
	}
	return response.Bech32Prefix, nil
}

// Params are the chain's parameters that bear on a commitment.
type Params struct {
	Dataset   datasettypes.Params
	Registry  registrytypes.Params
	Challenge challengetypes.Params
	// BlockGas and BlockBytes are not positive if there is no limit.
	BlockGas, BlockBytes int64
}

// Params returns the parameters in force.
func (n *Node) Params(ctx context.Context) (Params, error) {
	dataset, err := n.datasets.Params(ctx, &datasettypes.QueryParamsRequest{})
	if err != nil {
		return Params{}, fmt.Errorf("read dataset parameters: %w", err)
	}
	registry, err := n.RegistryParams(ctx)
	if err != nil {
		return Params{}, err
	}
	challenge, err := n.challenge.Params(ctx, &challengetypes.QueryParamsRequest{})
	if err != nil {
		return Params{}, fmt.Errorf("read challenge parameters: %w", err)
	}
	consensus, err := consensustypes.NewQueryClient(n.pool).Params(ctx, &consensustypes.QueryParamsRequest{})
	if err != nil {
		return Params{}, fmt.Errorf("read consensus parameters: %w", err)
	}
	block := consensus.GetParams().GetBlock()
	return Params{dataset.Params, registry, challenge.Params, block.GetMaxGas(), block.GetMaxBytes()}, nil
}

// Balance returns what an account can spend of one denom.
func (n *Node) Balance(ctx context.Context, address, denom string) (sdk.Coin, error) {
	request := &banktypes.QuerySpendableBalanceByDenomRequest{Address: address, Denom: denom}
	response, err := banktypes.NewQueryClient(n.pool).SpendableBalanceByDenom(ctx, request)
	if err != nil {
		return sdk.Coin{}, fmt.Errorf("read the balance of %s: %w", address, err)
	}
	if response.Balance == nil {
		return sdk.NewInt64Coin(denom, 0), nil
	}
	return *response.Balance, nil
}

// NotFound reports whether a query failed because the record does not exist.
func NotFound(err error) bool { return status.Code(err) == codes.NotFound }

// pager reads one page of a list.
type pager[T any] func(*query.PageRequest) ([]T, *query.PageResponse, error)

// list reads a whole list.
func list[T any](what string, read pager[T]) ([]T, error) {
	return listFrom(what, &query.PageRequest{Limit: PageSize}, -1, read)
}

// listNewest reads so many pages from the end of a list, and returns them in the list's order.
func listNewest[T any](what string, pages int, read pager[T]) ([]T, error) {
	items, err := listFrom(what, &query.PageRequest{Limit: PageSize, Reverse: true}, pages, read)
	slices.Reverse(items)
	return items, err
}

// listFrom reads at most so many pages, or all of them if pages is negative.
func listFrom[T any](what string, request *query.PageRequest, pages int, read pager[T]) ([]T, error) {
	var all []T
	for ; pages != 0; pages-- {
		items, page, err := read(request)
		if err != nil {
			return nil, fmt.Errorf("list %s: %w", what, err)
		}
		all = append(all, items...)
		if request.Key = page.GetNextKey(); len(request.Key) == 0 {
			break
		}
	}
	return all, nil
}
