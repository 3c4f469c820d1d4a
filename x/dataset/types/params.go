package types

import (
	"errors"
	"fmt"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
)

// Ceilings on the segment caps, which bound a rebuild's time and memory whatever
// the block gas limit is.
const (
	MaxSegmentObjects  = 1 << 20
	MaxSegmentBytes    = 256 << 20
	MaxSegmentKeywords = 1 << 24

	maxBlocks = 1 << 32
)

// DefaultParams returns the parameters of a new chain.
func DefaultParams() Params {
	return Params{
		DatasetFee:          sdk.NewCoins(sdk.NewInt64Coin(sdk.DefaultBondDenom, 1_000_000)),
		IndexFee:            sdk.NewCoins(sdk.NewInt64Coin(sdk.DefaultBondDenom, 1_000_000)),
		SegmentObjects:      200_000,
		SegmentBytes:        48 << 20,
		SegmentKeywords:     4_000_000,
		CheckpointObjects:   50_000,
		CheckpointInterval:  100,
		CheckpointRetention: 10_000,
	}
}

// Validate checks each parameter on its own.
func (p Params) Validate() error {
	err := errors.Join(
		checkFee("dataset_fee", p.DatasetFee),
		checkFee("index_fee", p.IndexFee),
		modkit.CheckBetween("segment_objects", p.SegmentObjects, 1, MaxSegmentObjects),
		modkit.CheckBetween("segment_bytes", p.SegmentBytes, 1, MaxSegmentBytes),
		modkit.CheckBetween("segment_keywords", p.SegmentKeywords, 1, MaxSegmentKeywords),
		modkit.CheckBetween("checkpoint_objects", p.CheckpointObjects, 1, MaxSegmentObjects),
		modkit.CheckBetween("checkpoint_interval", p.CheckpointInterval, 1, maxBlocks),
		modkit.CheckBetween("checkpoint_retention", p.CheckpointRetention, 1, maxBlocks),
	)
	if err != nil {
		return ErrInvalidParams.Wrap(err.Error())
	}
	return nil
}

func checkFee(name string, fee sdk.Coins) error {
	if fee.IsAnyNil() {
		return fmt.Errorf("%s has a coin without an amount", name)
	}
	if err := fee.Validate(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// MaxResponseGas bounds the gas of a response on any segment that these caps allow. A segment seals after the
// object that reaches a cap, so it may exceed the cap by one object. Totals are left out, so that parameters from
// before they existed stay valid: a commitment whose totals would not fit a block is refused by itself.
func (p Params) MaxResponseGas() uint64 {
	span := Span{End: p.SegmentObjects, SizeBytes: p.SegmentBytes + object.MaxObjectBytes}
	return MaxResponseGas(span, max(p.SegmentObjects, p.SegmentKeywords+object.MaxKeywords), 0)
}

// CheckBlockGas refuses caps under which an honest response might not fit a block. A block gas limit that is not
// positive means that there is no limit.
func (p Params) CheckBlockGas(limit int64) error {
	if need := p.MaxResponseGas(); limit > 0 && need > uint64(limit) {
		return ErrInvalidParams.Wrapf("a response on a full segment can take %d gas, and a block holds %d", need, limit)
	}
	return nil
}
