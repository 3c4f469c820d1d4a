package keeper

import (
	"context"
	"strconv"
	"strings"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/x/challenge/types"
)

// Bounds computes figures that are only displayed and never reach state, so unlike the rest of
// the module it may use floats.
func (s queryServer) Bounds(ctx context.Context, req *types.QueryBoundsRequest) (*types.QueryBoundsResponse, error) {
	params, err := s.k.params.Get(ctx)
	if err != nil {
		return nil, err
	}
	if params.FaultFraction, err = decimalOr("fault_fraction", req.FaultFraction, params.FaultFraction); err != nil {
		return nil, err
	}
	if params.SecurityBits, err = decimalOr("security_bits", req.SecurityBits, params.SecurityBits); err != nil {
		return nil, err
	}
	n, err := params.TokenEntries()
	if err != nil {
		return nil, err
	}
	odds := sampling.Odds{Entries: req.Entries, Ranges: sampling.Ranges(n)}
	if odds.Entries == 0 {
		caps, err := s.k.datasets.Params(ctx)
		if err != nil {
			return nil, err
		}
		odds.Entries = caps.SegmentObjects
	}
	if err := types.CheckTokenSize(odds.Entries, odds.Ranges); err != nil {
		return nil, err
	}
	k, err := params.FaultFraction.Float64()
	if err != nil {
		return nil, err
	}
	packed := min(1, k*ads.LeafSize)
	return &types.QueryBoundsResponse{
		Entries:            odds.Entries,
		FaultFraction:      shortDecimal(params.FaultFraction),
		SecurityBits:       shortDecimal(params.SecurityBits),
		TokenEntries:       n,
		Ranges:             odds.Drawn(),
		Leaves:             ads.Leaves(odds.Entries),
		ResponseBytes:      odds.ResponseBytes(),
		ScatteredPass:      chance(odds.Scattered(k)),
		AnyPatternFraction: chance(packed),
		AnyPatternPass:     chance(odds.AnyPattern(packed)),
		SinglePass:         chance(odds.Single()),
	}, nil
}

func decimalOr(name, text string, fallback math.LegacyDec) (math.LegacyDec, error) {
	if text == "" {
		return fallback, nil
	}
	d, err := math.LegacyNewDecFromStr(text)
	if err != nil {
		return d, types.ErrInvalidParams.Wrapf("%s must be a decimal such as 0.001, with at most 18 places", name)
	}
	return d, nil
}

func shortDecimal(d math.LegacyDec) string {
	return strings.TrimSuffix(strings.TrimRight(d.String(), "0"), ".")
}

func chance(p float64) string { return strconv.FormatFloat(p, 'g', 4, 64) }
