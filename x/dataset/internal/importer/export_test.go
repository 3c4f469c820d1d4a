package importer

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/dataset/types"
)

// The tests that need a node are in another package, because the app imports this one.

func (im *Importer) Datasets() types.QueryClient { return im.datasets }

func (im *Importer) SetGasPrices(prices string) { im.factory = im.factory.WithGasPrices(prices) }

func (im *Importer) Spendable(ctx context.Context, denom string) (sdk.Coin, error) {
	return im.spendable(ctx, denom)
}

func (p *Plan) LimitBatchBytes(bytes uint64) { p.limits.bytes = bytes }

// BroadcastBatches sends a plan's first batches without waiting for them, and returns their fees.
func (im *Importer) BroadcastBatches(ctx context.Context, p *Plan, count int) (fees sdk.Coins, err error) {
	a := im.newAttempt(p, nil)
	for b, err := range p.batches() {
		if count--; err != nil || count < 0 {
			return fees, err
		}
		if _, err := a.submit(ctx, b); err != nil {
			return nil, err
		}
		fees = fees.Add(fee(im.factory, b.gas())...)
	}
	return fees, nil
}

// FeeAfter returns the fee of one transaction with all the rows after a plan's first batches.
func (im *Importer) FeeAfter(p *Plan, count int) sdk.Coins {
	rest := batch{checkpoint: !p.request.NoCheckpoint}
	for b, err := range p.batches() {
		if err != nil {
			panic(err)
		}
		if count--; count < 0 {
			rest.rows, rest.size = append(rest.rows, b.rows...), rest.size+b.size
		}
	}
	return fee(im.factory, rest.gas())
}
