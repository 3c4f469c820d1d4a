package keeper

import (
	"context"
	"slices"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// An outage starts at a provider's first missed deadline. All of its tokens that were open at
// that height belong to the outage, and late_slash is taken once for them all. Their verdicts
// can fall far apart and in any order, because each waits for its own rebuild.

// maxOutages bounds the record of a provider that is never without a token.
const maxOutages = 16

// outageOf returns an expired token's provider's outages, and the position of the token's
// own among them. If the token was drawn after all of them, its deadline starts a new one.
func (k Keeper) outageOf(ctx context.Context, token challengetypes.Token) (types.Outages, int, error) {
	record, _, err := modkit.Find(ctx, k.outages, token.Provider)
	if err != nil {
		return record, 0, err
	}
	if i := slices.IndexFunc(record.Outages, func(o types.Outage) bool { return o.Deadline >= token.OpenedAt() }); i >= 0 {
		return record, i, nil
	}
	kept := record.Outages[max(0, len(record.Outages)-maxOutages+1):]
	record = types.Outages{Provider: token.Provider, Outages: append(kept, types.Outage{Deadline: token.Deadline})}
	return record, len(kept), k.outages.Set(ctx, token.Provider, record)
}

// claimLateSlash reports whether a late verdict on this token takes late_slash. It does
// unless the token expired, and another token of the same outage has already paid.
func (k Keeper) claimLateSlash(ctx context.Context, token challengetypes.Token) (bool, error) {
	if token.State != challengetypes.TokenExpired {
		return true, nil
	}
	record, i, err := k.outageOf(ctx, token)
	if err != nil || record.Outages[i].Slashed {
		return false, err
	}
	record.Outages[i].Slashed = true
	return true, k.outages.Set(ctx, token.Provider, record)
}

// pruneOutages deletes a provider's outages once it has no token that could belong to one.
func (k Keeper) pruneOutages(ctx context.Context, provider string) error {
	if recorded, err := k.outages.Has(ctx, provider); !recorded {
		return err
	}
	if busy, err := k.challenges.HasTokens(ctx, provider); busy || err != nil {
		return err
	}
	return k.outages.Remove(ctx, provider)
}
