package client

import (
	"context"
	"errors"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
)

// Endorsements says how far validators' watchers are from making sampled digests exact.
type Endorsements struct {
	// TotalPower is that of all bonded validators, and WatchedPower that of those with a watcher.
	TotalPower   int64 `json:"total_power"`
	WatchedPower int64 `json:"watched_power"`
	Pins         []Pin `json:"pins"`
}

// Pin is the sampled digest that is next to become exact in one segment of one index. It covers
// the segment up to the object End.
type Pin struct {
	Dataset string `json:"dataset"`
	Index   uint32 `json:"index"`
	Segment uint64 `json:"segment"`
	End     uint64 `json:"end"`
	// Power is what its endorsers hold. It becomes exact once that passes a third of the total.
	Power int64 `json:"power"`
	// Expected is set if watchers or a rebuild are due to give the segment a new exact digest.
	Expected bool `json:"expected"`
}

// Endorsements lists the pinned digests, or the first 10,000. The list is not proven, and no answer rests on it.
func (c *Client) Endorsements(ctx context.Context) (Endorsements, error) {
	return c.endorsementsAt(ctx, cometrpc.Latest, "")
}

func (c *Client) endorsementsAt(ctx context.Context, height int64, dataset string) (Endorsements, error) {
	reply, err := c.queries.Pins(ctx, height, dataset)
	if err != nil && !errors.Is(err, chainstate.ErrLongList) {
		return Endorsements{}, unavailable(c.node, err)
	}
	listed := Endorsements{TotalPower: reply.TotalPower, WatchedPower: reply.WatchedPower, Pins: make([]Pin, len(reply.Pins))}
	for i, status := range reply.Pins {
		target := status.Pin.GetTarget()
		listed.Pins[i] = Pin{
			Dataset: target.GetDataset(), Index: target.GetIndex(), Segment: status.Pin.GetSpan().GetSegment(), End: target.GetEnd(),
			Power: status.Power, Expected: status.Expected,
		}
	}
	return listed, nil
}
