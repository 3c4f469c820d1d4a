package keeper

import (
	"context"
	stdmath "math"
	"slices"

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
	first, found, err := modkit.First(ctx, k.earnings, earningsOf(segment, provider))
	if !found {
		return share, err
	}
	paid, err := k.paidUpTo(ctx, segment, first.First)
	if err != nil {
		return share, err
	}
	sharing, err := k.earningsCovering(ctx, segment, paid)
	own := slices.IndexFunc(sharing, func(e types.Earning) bool { return e.Provider == provider })
	if own < 0 {
		return share, err
	}
	cost, err := k.costOfUnpaid(ctx, pool, sharing[own], oldest(sharing).CommitmentId, paid)
	return sharing[own].Promised.Add(shareOf(cost, sharing[own].Bond, totalBond(sharing))), err
}

// costOfUnpaid returns the price of the objects from paid on that a provider's earnings in a segment
// cover. next is the first of those earnings, and opener the commitment that opened its window.
// It reads earnings one by one only for as long as a former price applies to them.
func (k Keeper) costOfUnpaid(ctx context.Context, pool types.Pool, next types.Earning, opener, paid uint64) (math.LegacyDec, error) {
	total := math.LegacyZeroDec()
	segment, provider := segmentOf(next), next.Provider
	newest, _, err := modkit.First(ctx, k.earnings, earningsOf(segment, provider).Descending())
	for err == nil {
		var price math.LegacyDec
		if price, err = k.priceSince(ctx, pool, opener); err != nil {
			break
		}
		if price.Equal(pool.Price) || next.Target.End == newest.Target.End {
			return total.Add(costOf(newest.Target.End-paid, price)), nil
		}
		total, paid = total.Add(costOf(next.Target.End-paid, price)), next.Target.End
		next, _, err = modkit.First(ctx, k.earnings, earningsOf(segment, provider).StartExclusive(keyOf(next)))
		opener = next.CommitmentId
	}
	return total, err
}
