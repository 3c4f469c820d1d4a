package keeper

import (
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// giveVerdict carries out a verdict and records it with its evidence.
func (k Keeper) giveVerdict(ctx sdk.Context, h hearing, kind types.VerdictKind, reason string) error {
	last, err := k.verdictSeq.Next(ctx)
	if err != nil {
		return err
	}
	nothing, err := k.coin(ctx, math.ZeroInt())
	if err != nil {
		return err
	}
	verdict := types.Verdict{
		Id: last + 1, CommitmentId: h.commitment.Id, Provider: h.commitment.Provider, Target: h.commitment.Target,
		Kind: kind, Reason: reason, Height: ctx.BlockHeight(), Time: ctx.BlockTime(), Slashed: nothing, RebuildFee: nothing,
		Digest: h.commitment.Digest, TrueDigest: h.c.TrueDigest, Token: h.token,
	}
	if kind == types.VerdictPassed {
		err = k.pass(ctx, h)
	} else {
		err = k.punish(ctx, h, &verdict)
	}
	if err != nil {
		return err
	}
	if h.token != nil {
		if err := k.challenges.Retire(ctx, *h.token); err != nil {
			return err
		}
	}
	if err := k.verdicts.Set(ctx, verdict.Id, verdict); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventVerdict{
		VerdictId: verdict.Id, CommitmentId: verdict.CommitmentId, Provider: verdict.Provider,
		Target: verdict.Target, Kind: kind, Slashed: verdict.Slashed,
	})
}

func (k Keeper) pass(ctx sdk.Context, h hearing) error {
	// A first verdict with a token means that the commitment came before any rebuild.
	if h.commitment.Status == registrytypes.CommitmentPending && h.token != nil {
		if err := k.startEarning(ctx, h); err != nil {
			return err
		}
	}
	if err := k.registry.Judge(ctx, h.commitment, registrytypes.CommitmentPassed); err != nil {
		return err
	}
	return k.accept(ctx, h.c)
}

// punish slashes and jails, and notes the amounts in the verdict.
func (k Keeper) punish(ctx sdk.Context, h hearing, verdict *types.Verdict) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	provider, status, fraction := h.commitment.Provider, registrytypes.CommitmentWrong, params.AdaptiveSlash
	switch verdict.Kind {
	case types.VerdictLate:
		status, fraction = registrytypes.CommitmentLate, params.LateSlash
		err = k.registry.Jail(ctx, provider, params.LateJail)
	case types.VerdictFaulty:
		fraction = params.FaultySlash
		err = k.registry.Jail(ctx, provider, params.FaultyJail)
	default:
		err = k.registry.Ban(ctx, provider)
	}
	if err != nil {
		return err
	}
	if err := k.registry.Judge(ctx, h.commitment, status); err != nil {
		return err
	}
	if _, err := k.stopEarning(ctx, h); err != nil {
		return err
	}

	// The rebuild is on those whose wrong digest it exposed, or whose silence queued it.
	exposed := status == registrytypes.CommitmentWrong && h.commitment.Id <= h.c.LastBeforeRebuild
	if exposed && h.c.Dispute != nil {
		verdict.Disputer = h.c.Dispute.Disputer
	}
	if err := k.slash(ctx, verdict, fraction, params.DisputerShare); err != nil {
		return err
	}
	if !h.c.FeeOwed || !exposed && h.c.QueuedBy != h.commitment.Id {
		return nil
	}
	h.c.FeeOwed = false
	if verdict.RebuildFee, err = k.registry.Forfeit(ctx, provider, h.commitment.RebuildFee, types.ModuleName); err != nil {
		return err
	}
	return modkit.PayValidators(ctx, k.bank, types.ModuleName, verdict.RebuildFee)
}

// slash takes a fraction of the bond. What no disputer gets is burned, so that a
// cheat cannot win it back under another name.
func (k Keeper) slash(ctx sdk.Context, verdict *types.Verdict, fraction, disputerShare math.LegacyDec) error {
	provider, err := k.registry.Provider(ctx, verdict.Provider)
	if err != nil {
		return err
	}
	amount := fraction.MulInt(provider.Bond.Amount).TruncateInt()
	if verdict.Slashed, err = k.registry.Forfeit(ctx, verdict.Provider, amount, types.ModuleName); err != nil {
		return err
	}
	if verdict.Disputer == "" {
		return k.burn(ctx, verdict.Slashed)
	}
	share := sdk.NewCoin(verdict.Slashed.Denom, disputerShare.MulInt(verdict.Slashed.Amount).TruncateInt())
	if err := k.pay(ctx, verdict.Disputer, share); err != nil {
		return err
	}
	return k.burn(ctx, verdict.Slashed.Sub(share))
}
