// Package cheat makes dishonest providers, for the devnet and for tests. Each is the real
// provider with its prover wrapped, so it syncs, commits and serves as any other.
package cheat

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/store"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Mode is a way to cheat: one of package damage's, or one of those below.
type Mode string

const (
	// Withhold forges, and never answers a token.
	Withhold Mode = "withhold"
	// Total keeps every entry true, and forges the values of some in an index's totals.
	Total Mode = "total"
	// Lie keeps a true index, and drops or changes rows in answers to users.
	Lie Mode = "lie"
)

// Modes returns every mode.
func Modes() []Mode {
	var modes []Mode
	for _, mode := range damage.Modes() {
		modes = append(modes, Mode(mode))
	}
	return append(modes, Total, Withhold, Lie)
}

// Cheat is a mode, and the fraction of entries that it applies to. Providers with
// equal Cheats commit to the same wrong digests.
type Cheat struct {
	Mode     Mode
	Fraction float64
}

// Parse reads MODE:FRACTION, such as forge:0.01.
func Parse(text string) (Cheat, error) {
	mode, fractionText, _ := strings.Cut(text, ":")
	if !slices.Contains(Modes(), Mode(mode)) {
		return Cheat{}, fmt.Errorf("cheat %q: the mode must be one of %v", text, Modes())
	}
	fraction, err := strconv.ParseFloat(fractionText, 64)
	if valid := fraction >= 0 && fraction <= 1; err != nil || !valid {
		return Cheat{}, fmt.Errorf("cheat %q: write MODE:FRACTION with a fraction from 0 to 1, such as %s:0.01", text, mode)
	}
	return Cheat{Mode(mode), fraction}, nil
}

func (c Cheat) String() string {
	return string(c.Mode) + ":" + strconv.FormatFloat(c.Fraction, 'g', -1, 64)
}

// Apply turns a provider's options into those of a cheat.
func (c Cheat) Apply(o *provider.Options) {
	// Its store holds the true trees, so it would be the first to dispute its own digests.
	o.Config.Provider.Dispute = false
	o.WrapProver = c.prover
	if c.Mode != Lie && len(o.Config.Provider.Datasets) == 0 {
		o.WrapProver = func(honest *store.Store) provider.Prover { return skipsBuiltIn{c.prover(honest)} }
	}
	if c.Mode == Mode(damage.Omit) {
		o.WrapSender = func(honest provider.Sender) provider.Sender { return ignoresRefusals{honest} }
	}
}

func (c Cheat) prover(honest *store.Store) provider.Prover {
	switch c.Mode {
	case Lie:
		return &liar{Store: honest, omitter: newForger(honest, damage.Omit, c.Fraction)}
	case Total:
		f := newForger(honest, damage.Forge, c.Fraction)
		f.apply = damage.ForgeTotals
		return f
	case Withhold:
		return withholder{newForger(honest, damage.Forge, c.Fraction)}
	default:
		return newForger(honest, damage.Mode(c.Mode), c.Fraction)
	}
}

// skipsBuiltIn commits to no tree of transfers or of the chain's history. Its own bond is a row there, so
// it would be banned over a tree of one leaf before anyone had imported anything.
type skipsBuiltIn struct{ provider.Prover }

func (p skipsBuiltIn) Root(id store.TreeID) (ads.Root, error) {
	if id.Dataset == datasettypes.TransfersDataset || strings.HasPrefix(id.Dataset, object.HistoryPrefix) {
		return ads.Root{}, errors.New("a cheat leaves this dataset alone unless provider.datasets lists it")
	}
	return p.Prover.Root(id)
}

// ignoresRefusals sends what a simulation has refused, so that the refusal is seen in a block.
type ignoresRefusals struct{ provider.Sender }

func (r ignoresRefusals) Simulate(ctx context.Context, msgs ...sdk.Msg) (uint64, error) {
	const gasPerMessage = 1_000_000
	if gas, err := r.Sender.Simulate(ctx, msgs...); err == nil {
		return gas, nil
	}
	return uint64(len(msgs)) * gasPerMessage, nil
}
