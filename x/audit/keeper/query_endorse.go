package keeper

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func (s queryServer) Watchers(ctx context.Context, _ *types.QueryWatchersRequest) (*types.QueryWatchersResponse, error) {
	return s.k.bondedValidators(ctx)
}

func (s queryServer) Pins(ctx context.Context, req *types.QueryPinsRequest) (*types.QueryPinsResponse, error) {
	if req.Dataset != "" {
		if _, err := s.k.datasets.Dataset(ctx, req.Dataset); err != nil {
			return nil, err
		}
	}
	pins, page, err := modkit.Page(ctx, s.k.pins, modkit.Filter{Name: req.Dataset}, req.Pagination)
	if err != nil {
		return nil, err
	}
	set, err := s.k.bondedValidators(ctx)
	if err != nil {
		return nil, err
	}
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	response := &types.QueryPinsResponse{
		TotalPower: set.TotalPower, WatchedPower: set.WatchedPower, Height: sdk.UnwrapSDKContext(ctx).BlockHeight(), Pagination: page,
	}
	var index types.AcceptedIndex // pins come in order, so each index's record is read once
	for _, pin := range pins {
		if index.Dataset != pin.Target.Dataset || index.Index != pin.Target.Index {
			if index, err = s.k.Accepted(ctx, pin.Target.Dataset, pin.Target.Index); err != nil {
				return nil, err
			}
		}
		status := types.PinStatus{Pin: pin}
		if _, status.Power, err = s.k.endorsedPower(ctx, &pin); err != nil {
			return nil, err
		}
		if status.Disputed, err = s.k.rebuildIsQueued(ctx, pin.Target); err != nil {
			return nil, err
		}
		rebuild, err := s.k.expectsRebuild(ctx, params, &pin, index.Newest(pin.Span.Segment))
		if err != nil {
			return nil, err
		}
		status.Expected = status.Disputed || rebuild || !pin.Overdue && types.OverAThird(set.WatchedPower, set.TotalPower)
		response.Pins = append(response.Pins, status)
	}
	return response, nil
}

// expectsRebuild reports whether a certification, a dispute of the newest digest or the fallback
// is going to give a pin's segment an exact digest.
func (k Keeper) expectsRebuild(ctx context.Context, params types.Params, pin *types.Pin, newest *types.AcceptedDigest) (bool, error) {
	for _, end := range []uint64{pin.Span.End, newest.Span.End} {
		target := datasettypes.Target{Dataset: pin.Target.Dataset, Index: pin.Target.Index, End: end}
		if certified, err := k.certifications.Has(ctx, target.Key()); certified || err != nil {
			return certified, err
		}
	}
	if newest.Disputed || params.DisableFallback {
		return newest.Disputed, nil
	}
	takes, _, err := k.fallbackTakes(ctx, pin, newest)
	return takes, err
}
