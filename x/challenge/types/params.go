package types

import (
	"errors"
	"sort"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/sampling"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

const (
	// MaxRanges is the most ranges in a token. A tree with that many leaves can be
	// opened whole in one part, whatever its keys.
	MaxRanges = datasettypes.MaxTokenEntries / ads.LeafSize
	// MaxPartBytes is the largest proof in one part of a response.
	MaxPartBytes = datasettypes.MaxPartBytes
	// MinBlockBytes is the smallest block that has room for a part beside its own
	// header, commit and evidence.
	MinBlockBytes = 2 << 20
	// GasPerChallenge pays in advance for what block hooks do for a paid token.
	GasPerChallenge = 50_000
	// DefaultMinRanges is the default number of ranges in a small token.
	DefaultMinRanges = 16
	// DefaultSeedBlocks is the default of seed_blocks. Small validators can propose back to back,
	// so a round must be long enough to hold a turn of most of them.
	DefaultSeedBlocks = 100

	// maxSeedBlocks bounds the open round, which every block rewrites.
	maxSeedBlocks     = 1000
	maxResponseBlocks = 1 << 20
	// maxEntries is the size of the largest index that any segment caps allow.
	maxEntries = datasettypes.MaxSegmentKeywords + object.MaxKeywords
)

// DefaultParams returns the parameters of a new chain.
func DefaultParams() Params {
	return Params{
		FaultFraction:  math.LegacyMustNewDecFromStr(sampling.DefaultFaultFraction),
		SecurityBits:   math.LegacyMustNewDecFromStr(sampling.DefaultSecurityBits),
		ResponseBlocks: 600,
		MinRanges:      DefaultMinRanges,
		SeedBlocks:     DefaultSeedBlocks,
	}
}

// Validate checks the parameters, and that an honest provider could always answer in time.
func (p Params) Validate() error {
	draws, err := p.Draws()
	if err != nil {
		return err
	}
	if err := CheckTokenSize(maxEntries, draws); err != nil {
		return err
	}
	// For these two, 0 stands for the default in a genesis, and for no change in an update.
	err = errors.Join(modkit.CheckBetween("min_ranges", p.MinRanges, 0, MaxRanges), modkit.CheckBetween("seed_blocks", p.SeedBlocks, 0, maxSeedBlocks))
	if err != nil {
		return ErrInvalidParams.Wrap(err.Error())
	}
	// Each part may need a block to itself, and one more block passes before the provider sees its token.
	least := MaxParts(maxEntries, draws) + 1
	if err := modkit.CheckBetween("response_blocks", p.ResponseBlocks, least, maxResponseBlocks); err != nil {
		return ErrInvalidParams.Wrapf("%v: an honest response to %d ranges can take %d blocks", err, draws, least)
	}
	return nil
}

// CheckTokenSize refuses an index or a token larger than any parameters allow.
func CheckTokenSize(entries, draws uint64) error {
	if entries > maxEntries {
		return ErrInvalidParams.Wrapf("a segment's index has at most %d entries, not %d", maxEntries, entries)
	}
	if draws > MaxRanges {
		return ErrInvalidParams.Wrapf("these would draw %d ranges, and a response holds at most %d", draws, MaxRanges)
	}
	return nil
}

// TokenEntries returns N, the number of entries that a token must open.
func (p Params) TokenEntries() (uint64, error) {
	if p.FaultFraction.IsNil() || p.SecurityBits.IsNil() {
		return 0, ErrInvalidParams.Wrap("fault_fraction and security_bits must be set")
	}
	k, errK := sampling.ParseFixed(p.FaultFraction.String())
	lambda, errLambda := sampling.ParseFixed(p.SecurityBits.String())
	if err := errors.Join(errK, errLambda); err != nil {
		return 0, ErrInvalidParams.Wrap(err.Error())
	}
	n, err := sampling.TokenEntries(k, lambda)
	if err != nil {
		return 0, ErrInvalidParams.Wrap(err.Error())
	}
	return n, nil
}

// Draws returns m, the number of ranges that a token draws.
func (p Params) Draws() (uint64, error) {
	n, err := p.TokenEntries()
	return sampling.Ranges(n), err
}

// MaxParts bounds how many parts an honest response to a token needs, whatever the data.
func MaxParts(entries, draws uint64) uint64 {
	if ads.Leaves(entries) <= draws {
		return 1
	}
	perPart := uint64(sort.Search(MaxRanges, func(n int) bool { return ads.MaxTokenBytes(uint64(n)+1, entries) > MaxPartBytes }))
	return (draws + perPart - 1) / perPart
}
