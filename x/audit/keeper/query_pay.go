package keeper

import (
	"context"
	stdmath "math"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func (s queryServer) Pool(ctx context.Context, req *types.QueryPoolRequest) (*types.QueryPoolResponse, error) {
	if _, err := s.k.datasets.Dataset(ctx, req.Dataset); err != nil {
		return nil, err
	}
	pool, err := s.k.Pool(ctx, req.Dataset)
	return &types.QueryPoolResponse{Pool: pool}, err
}

func (s queryServer) Earnings(ctx context.Context, req *types.QueryEarningsRequest) (*types.QueryEarningsResponse, error) {
	provider, err := modkit.ParseAccount(s.k.addressCodec, "provider", req.Provider)
	if err != nil {
		return nil, err
	}
	earned, page, err := modkit.Page(ctx, s.k.earned, modkit.Filter{Name: provider.Text}, req.Pagination)
	return &types.QueryEarningsResponse{Earned: earned, Pagination: page}, err
}

// providerAndDataset checks the two that a request names.
func (s queryServer) providerAndDataset(ctx context.Context, address, name string) (string, datasettypes.Dataset, error) {
	provider, err := modkit.ParseAccount(s.k.addressCodec, "provider", address)
	if err != nil {
		return "", datasettypes.Dataset{}, err
	}
	dataset, err := s.k.datasets.Dataset(ctx, name)
	return provider.Text, dataset, err
}

func (s queryServer) EarningWindows(ctx context.Context, req *types.QueryEarningWindowsRequest) (*types.QueryEarningWindowsResponse, error) {
	provider, dataset, err := s.providerAndDataset(ctx, req.Provider, req.Dataset)
	if err != nil {
		return nil, err
	}
	head, err := s.k.datasets.Head(ctx, dataset.Name)
	if err != nil {
		return nil, err
	}
	open, windows := head.Open.Span, make([]types.EarningWindow, len(dataset.Indexes))
	for i := range windows {
		segment := collections.Join3(dataset.Name, uint32(i), open.Segment)
		paid, err := s.k.paidUpTo(ctx, segment, open.First)
		if err != nil {
			return nil, err
		}
		newest, _, err := modkit.First(ctx, s.k.earnings, earningsOf(segment, provider).Descending())
		if err != nil {
			return nil, err
		}
		windows[i] = types.EarningWindow{Index: uint32(i), Segment: open.Segment, Covered: max(paid, newest.Target.End)}
		others, err := s.k.earningsCovering(ctx, segment, windows[i].Covered)
		if err != nil {
			return nil, err
		}
		if len(others) > 0 {
			windows[i].ClosesAt = oldest(others).WindowEnd
		}
	}
	return &types.QueryEarningWindowsResponse{Windows: windows}, nil
}

func (s queryServer) ExpectedPay(ctx context.Context, req *types.QueryExpectedPayRequest) (*types.QueryExpectedPayResponse, error) {
	provider, dataset, err := s.providerAndDataset(ctx, req.Provider, req.Dataset)
	if err != nil {
		return nil, err
	}
	pool, err := s.k.Pool(ctx, dataset.Name)
	if err != nil {
		return nil, err
	}
	// Visit each segment and index that has earnings, by skipping to the first Earning of the next.
	expected := math.LegacyZeroDec()
	after := func(index uint32, segment uint64) earningKey {
		return collections.TriplePrefix[segmentKey, string, uint64](collections.Join3(dataset.Name, index, segment))
	}
	for rest := new(collections.Range[earningKey]).StartInclusive(after(0, 0)).EndExclusive(after(stdmath.MaxUint32, 0)); ; {
		e, found, err := modkit.First(ctx, s.k.earnings, rest)
		if err != nil {
			return nil, err
		}
		if !found {
			break
		}
		share, err := s.k.expectedShare(ctx, pool, segmentOf(e), provider)
		if err != nil {
			return nil, err
		}
		expected = expected.Add(share)
		rest.StartInclusive(after(e.Target.Index, e.Segment+1))
	}
	earned, err := s.k.earnedBy(ctx, provider, dataset.Name)
	if err != nil {
		return nil, err
	}
	prices, err := s.k.registry.Params(ctx)
	if err != nil {
		return nil, err
	}
	return &types.QueryExpectedPayResponse{Paid: prices.Coin(earned.Amount), Expected: prices.Coin(expected.TruncateInt())}, nil
}

// expectedShare estimates what a provider has yet to be paid for one segment and index.
func (k Keeper) expectedShare(ctx context.Context, pool types.Pool, segment segmentKey, provider string) (math.LegacyDec, error) {
	share := math.LegacyZeroDec()
	newest, found, err := modkit.First(ctx, k.earnings, earningsOf(segment, provider).Descending())
	if !found {
		return share, err
	}
	paid, err := k.paidUpTo(ctx, segment, newest.First)
	if err != nil {
		return share, err
	}
	sharing, err := k.earningsCovering(ctx, segment, paid)
	for _, e := range sharing {
		if e.Provider == provider {
			share = e.Promised.Add(shareOf(pool.Cost(newest.Target.End-paid), e.Bond, totalBond(sharing)))
		}
	}
	return share, err
}
