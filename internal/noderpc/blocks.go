package noderpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	cmtjson "github.com/cometbft/cometbft/libs/json"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
)

const validatorsPerPage = 100

// Status is what a node says of itself.
type Status struct {
	ChainID string
	// Height and Time are those of its latest block. The application may still be
	// running that block, so a query at Height can fail for a moment.
	Height int64
	Time   time.Time
	// Earliest is the oldest block that it keeps.
	Earliest   int64
	CatchingUp bool
}

// Status asks the node where it stands.
func (c *Conn) Status(ctx context.Context) (Status, error) {
	res, err := call[struct {
		Node struct{ Network string } `json:"node_info"`
		Sync struct {
			Height     int64     `json:"latest_block_height,string"`
			Time       time.Time `json:"latest_block_time"`
			Earliest   int64     `json:"earliest_block_height,string"`
			CatchingUp bool      `json:"catching_up"`
		} `json:"sync_info"`
	}](ctx, c, "status", struct{}{})
	if err != nil {
		return Status{}, err
	}
	return Status{res.Node.Network, res.Sync.Height, res.Sync.Time, res.Sync.Earliest, res.Sync.CatchingUp}, nil
}

type blockParams struct {
	Height  int64 `json:"height,string"`
	Page    int   `json:"page,string,omitempty"`
	PerPage int   `json:"per_page,string,omitempty"`
}

// callComet decodes a result that needs CometBFT's dialect of JSON.
func callComet[Result any](ctx context.Context, c *Conn, method string, params blockParams) (*Result, error) {
	raw, err := call[json.RawMessage](ctx, c, method, params)
	if err != nil {
		return nil, err
	}
	var result Result
	if err := cmtjson.Unmarshal(*raw, &result); err != nil {
		return nil, c.malformed(method, err)
	}
	return &result, nil
}

// SignedHeader returns the header at a height, with its commit. Neither is nil.
func (c *Conn) SignedHeader(ctx context.Context, height int64) (*cmttypes.SignedHeader, error) {
	res, err := callComet[coretypes.ResultCommit](ctx, c, "commit", blockParams{Height: height})
	if err != nil {
		return nil, err
	}
	if res.Header == nil || res.Commit == nil {
		return nil, c.malformed("commit", errors.New("no signed header"))
	}
	return &res.SignedHeader, nil
}

// Validators returns the validators at a height, in the order of their signatures.
func (c *Conn) Validators(ctx context.Context, height int64) ([]*cmttypes.Validator, error) {
	var all []*cmttypes.Validator
	for page := 1; ; page++ {
		res, err := callComet[coretypes.ResultValidators](ctx, c, "validators", blockParams{height, page, validatorsPerPage})
		if err != nil {
			return nil, err
		}
		all = append(all, res.Validators...)
		if len(all) == res.Total && res.Total <= cmttypes.MaxVotesCount {
			return all, nil
		}
		if len(res.Validators) != validatorsPerPage || len(all) >= cmttypes.MaxVotesCount {
			return nil, c.malformed("validators", fmt.Errorf("%d validators of %d after page %d", len(all), res.Total, page))
		}
	}
}
