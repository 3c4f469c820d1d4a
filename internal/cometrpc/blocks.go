package cometrpc

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cometbft/cometbft/crypto/ed25519"
	cmtjson "github.com/cometbft/cometbft/libs/json"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/go-json-experiment/json/jsontext"
)

const validatorsPerPage = 100

var (
	statusLimit     = Limit{Bytes: 64 << 10, Items: 1000}
	validatorsLimit = Limit{Bytes: 256 << 10, Items: 10 * validatorsPerPage}
	// A signature has four values.
	commitLimit = Limit{Bytes: 4 << 20, Items: 4*cmttypes.MaxVotesCount + 100}
)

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

// Status asks the node for its chain and its latest block.
func (n Node) Status(ctx context.Context) (Status, error) {
	res, err := call[struct {
		Node struct {
			Network string `json:"network"`
		} `json:"node_info"`
		Sync struct {
			Height     int64     `json:"latest_block_height,string"`
			Time       time.Time `json:"latest_block_time"`
			Earliest   int64     `json:"earliest_block_height,string"`
			CatchingUp bool      `json:"catching_up"`
		} `json:"sync_info"`
	}](ctx, n, "status", struct{}{}, statusLimit)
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

// SignedHeader returns the header at a height, with its commit. Neither is nil.
func (n Node) SignedHeader(ctx context.Context, height int64) (*cmttypes.SignedHeader, error) {
	raw, err := call[jsontext.Value](ctx, n, "commit", blockParams{Height: height}, commitLimit)
	if err != nil {
		return nil, err
	}
	var res struct {
		SignedHeader cmttypes.SignedHeader `json:"signed_header"`
	}
	if err := cmtjson.Unmarshal(*raw, &res); err != nil {
		return nil, n.Malformed("commit", err)
	}
	if res.SignedHeader.Header == nil || res.SignedHeader.Commit == nil {
		return nil, n.Malformed("commit", errors.New("no signed header"))
	}
	return &res.SignedHeader, nil
}

// BroadcastEvidence gives the node evidence of an attack, for it to check and pass on.
func (n Node) BroadcastEvidence(ctx context.Context, evidence cmttypes.Evidence) error {
	encoding, err := cmtjson.Marshal(evidence)
	if err != nil {
		return err
	}
	_, err = call[struct{}](ctx, n, "broadcast_evidence", map[string]jsontext.Value{"evidence": encoding}, statusLimit)
	return err
}

// validatorsPage is decoded without CometBFT's decoder, which accepts any registered
// type as a key. Some of those types can be nested to any depth.
type validatorsPage struct {
	Total      int `json:"total,string"`
	Validators []struct {
		Power int64 `json:"voting_power,string"`
		Key   struct {
			Type  string `json:"type"`
			Value []byte `json:"value"`
		} `json:"pub_key"`
	} `json:"validators"`
}

// Validators returns the validators at a height, in the order of their signatures.
// Their keys must be ed25519.
func (n Node) Validators(ctx context.Context, height int64) ([]*cmttypes.Validator, error) {
	var all []*cmttypes.Validator
	for page := 1; ; page++ {
		res, err := call[validatorsPage](ctx, n, "validators", blockParams{height, page, validatorsPerPage}, validatorsLimit)
		if err != nil {
			return nil, err
		}
		for _, v := range res.Validators {
			if v.Key.Type != ed25519.PubKeyName || len(v.Key.Value) != ed25519.PubKeySize {
				return nil, n.Malformed("validators", errors.New("a key is not an ed25519 key"))
			}
			all = append(all, cmttypes.NewValidator(ed25519.PubKey(v.Key.Value), v.Power))
		}
		if len(all) == res.Total && res.Total <= cmttypes.MaxVotesCount {
			return all, nil
		}
		if len(res.Validators) != validatorsPerPage || len(all) >= cmttypes.MaxVotesCount {
			return nil, n.Malformed("validators", fmt.Errorf("%d validators of %d after page %d", len(all), res.Total, page))
		}
	}
}
