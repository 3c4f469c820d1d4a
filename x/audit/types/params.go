package types

import (
	"errors"
	"fmt"
	"time"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// MaxCertifications is the most digests that one MsgCertify queues.
	MaxCertifications = 1000
	// GasPerCertification pays in advance for what the end blocker does for one, beside the rebuild itself.
	GasPerCertification = 50_000
	// DefaultEndorseBlocks is the default of endorse_blocks: 25 minutes at five seconds a block.
	DefaultEndorseBlocks = 300

	maxEndorseBlocks = 1 << 24
)

// The range of rebuild_gas_per_block. The minimum keeps one rebuild from stalling the queue for days.
const (
	minRebuildGasPerBlock = 1_000_000
	maxRebuildGasPerBlock = 1 << 40
)

// DefaultParams returns the parameters of a new chain.
func DefaultParams() Params {
	return Params{
		LateSlash:          math.LegacyNewDecWithPrec(1, 3),
		FaultySlash:        math.LegacyNewDecWithPrec(1, 1),
		AdaptiveSlash:      math.LegacyNewDecWithPrec(5, 1),
		LateJail:           10 * time.Minute,
		FaultyJail:         7 * 24 * time.Hour,
		DisputerShare:      math.LegacyNewDecWithPrec(2, 1),
		DisputeDeposit:     math.NewInt(1_000_000),
		RebuildGasPerBlock: 100_000_000,
		EndorseBlocks:      DefaultEndorseBlocks,
	}
}

// Validate checks the parameters, and that no cheat would profit by silence or by disputing itself.
func (p Params) Validate() error {
	err := errors.Join(
		modkit.CheckFraction("late_slash", p.LateSlash),
		modkit.CheckFraction("faulty_slash", p.FaultySlash),
		modkit.CheckFraction("adaptive_slash", p.AdaptiveSlash),
		modkit.CheckFraction("disputer_share", p.DisputerShare),
		checkTerm("late_jail", p.LateJail),
		checkTerm("faulty_jail", p.FaultyJail),
		modkit.CheckBetween("rebuild_gas_per_block", p.RebuildGasPerBlock, minRebuildGasPerBlock, maxRebuildGasPerBlock),
		// 0 stands for the default in a genesis, and for no change in an update.
		modkit.CheckBetween("endorse_blocks", p.EndorseBlocks, 0, maxEndorseBlocks),
	)
	switch {
	case err != nil:
		return ErrInvalidParams.Wrap(err.Error())
	case p.LateSlash.GT(p.FaultySlash) || p.FaultySlash.GT(p.AdaptiveSlash):
		return ErrInvalidParams.Wrap("late_slash, faulty_slash and adaptive_slash may not fall, or silence could be cheaper than answering")
	case p.DisputerShare.GT(math.LegacyNewDecWithPrec(5, 1)):
		return ErrInvalidParams.Wrap("disputer_share may not pass a half, or a cheat could win most of its slash back")
	case !modkit.NonNegative(p.DisputeDeposit) || p.DisputeDeposit.GT(registrytypes.MaxPrice().TruncateInt()):
		return ErrInvalidParams.Wrapf("dispute_deposit must be from 0 to 10^36, not %s", p.DisputeDeposit)
	}
	return nil
}

func checkTerm(name string, term time.Duration) error {
	if term < 0 || term > registrytypes.MaxPeriod {
		return fmt.Errorf("%s must be from 0 to %s, not %s", name, registrytypes.MaxPeriod, term)
	}
	return nil
}

// CheckPrice refuses a pool's price that is unset, negative or above MaxPrice.
func CheckPrice(price math.LegacyDec) error {
	if price.IsNil() || price.IsNegative() || price.GT(registrytypes.MaxPrice()) {
		return ErrInvalidPrice.Wrapf("it must be from 0 to 10^36, not %s", price)
	}
	return nil
}
