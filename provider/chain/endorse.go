package chain

import (
	"context"
	"fmt"

	"github.com/cosmos/cosmos-sdk/types/query"

	audittypes "github.com/eveca/eveca/x/audit/types"
)

// Pins lists a dataset's digests that wait to become exact.
func (n *Node) Pins(ctx context.Context, dataset string) ([]audittypes.PinStatus, error) {
	return list("pins", func(page *query.PageRequest) ([]audittypes.PinStatus, *query.PageResponse, error) {
		r, err := n.audit.Pins(ctx, &audittypes.QueryPinsRequest{Dataset: dataset, Pagination: page})
		return r.GetPins(), r.GetPagination(), err
	})
}

// Validators is the bonded validators by falling power, with their watchers.
type Validators = audittypes.QueryWatchersResponse

// Validators returns the bonded validators. It returns none on a chain without endorsement.
func (n *Node) Validators(ctx context.Context) (*Validators, error) {
	response, err := n.audit.Watchers(ctx, &audittypes.QueryWatchersRequest{})
	if err != nil {
		return nil, fmt.Errorf("list the validators' watchers: %w", err)
	}
	return response, nil
}
