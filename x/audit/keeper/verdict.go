package keeper

import (
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// giveVerdict carries out a verdict and records it with its evidence.
func (k Keeper) giveVerdict(ctx sdk.Context, a audit, kind types.VerdictKind, reason string) error {
	last, err := k.verdictSeq.Next(ctx)
	if err != nil {
		return err
	}
	nothing, err := k.coin(ctx, math.ZeroInt())
	if err != nil {
		return err
	}
	verdict := types.Verdict{
		Id: last + 1, CommitmentId: a.commitment.Id, Provider: a.commitment.Provider, Target: a.commitment.Target,
		Kind: kind, Reason: reason, Height: ctx.BlockHeight(), Time: ctx.BlockTime(), Slashed: nothing, RebuildFee: nothing,
		Digest: a.commitment.Digest, TrueDigest: a.c.TrueDigest, Token: a.token,
	}
	if kind == types.VerdictPassed {
		err = k.pass(ctx, a)
	} else {
		err = k.punish(ctx, a, &verdict)
	}
	if err != nil {
		return err
	}
	if a.token != nil {
		if err := k.challenges.Retire(ctx, *a.token); err != nil {
			return err
		}
	}
	if err := k.storeVerdict(ctx, verdict); err != nil {
		return err
	}
	if err := k.changes.Mark(ctx, verdict.Target.Dataset); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventVerdict{
		VerdictId: verdict.Id, CommitmentId: verdict.CommitmentId, Provider: verdict.Provider,
		Target: verdict.Target, Kind: kind, Slashed: verdict.Slashed,
	})
}

func (k Keeper) pass(ctx sdk.Context, a audit) error {
	if err := k.registry.Judge(ctx, a.commitment, registrytypes.CommitmentPassed); err != nil {
		return err
	}
	return k.acceptCase(ctx, a.c)
}

// punish slashes and jails, and notes the amounts in the verdict.
func (k Keeper) punish(ctx sdk.Context, a audit, verdict *types.Verdict) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	provider, status, fraction := a.commitment.Provider, registrytypes.CommitmentWrong, params.AdaptiveSlash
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
	if err := k.registry.Judge(ctx, a.commitment, status); err != nil {
		return err
	}
	if err := k.stopEarning(ctx, a); err != nil {
		return err
	}
	if verdict.Kind == types.VerdictLate {
		if first, err := k.claimLateSlash(ctx, *a.token); err != nil {
			return err
		} else if !first {
			fraction = math.LegacyZeroDec()
			verdict.Reason += "; late_slash was already taken for this outage"
		}
	}

	// A commitment made after the rebuild neither pays for it nor rewards its disputer.
	exposed := status == registrytypes.CommitmentWrong && a.commitment.Id <= a.c.LastBeforeRebuild
	if exposed && a.c.Dispute != nil {
		verdict.Disputer = a.c.Dispute.Disputer
	}
	if err := k.slash(ctx, a.c, verdict, fraction, params.DisputerShare); err != nil {
		return err
	}
	// The rebuild's fee is charged to a provider whose digest it proved wrong, or whose missed deadline caused it.
	if !a.c.FeeOwed || !exposed && a.c.QueuedBy != a.commitment.Id {
		return nil
	}
	a.c.FeeOwed = false
	if verdict.RebuildFee, err = k.registry.Forfeit(ctx, provider, a.commitment.RebuildFee, types.ModuleName); err != nil {
		return err
	}
	return modkit.PayValidators(ctx, k.bank, types.ModuleName, verdict.RebuildFee)
}

// slash takes a fraction of the bond, and burns all of it but the disputer's share. So a cheat
// that disputes itself from another account still loses most of the slash.
func (k Keeper) slash(ctx sdk.Context, c *types.Case, verdict *types.Verdict, fraction, disputerShare math.LegacyDec) error {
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
	if err := k.payDisputer(ctx, c.Target.Dataset, *c.Dispute, share); err != nil {
		return err
	}
	return k.burn(ctx, verdict.Slashed.Sub(share))
}
