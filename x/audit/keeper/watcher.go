package keeper

import (
	"cmp"
	"context"
	"errors"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

// WithEndorsement returns a keeper that lets validators' watchers make digests exact. Without it,
// only rebuilds do. Call it before the keeper is given to anything else.
func (k Keeper) WithEndorsement(staking types.StakingKeeper) Keeper {
	k.staking = staking
	return k
}

// parseWatcher returns a validator's address, and the pair in their canonical spellings.
func (k Keeper) parseWatcher(validator, watcher string) (sdk.ValAddress, types.Watcher, error) {
	if k.staking == nil {
		return nil, types.Watcher{}, types.ErrNoEndorsement
	}
	operator, errOperator := modkit.ParseAccount(k.staking.ValidatorAddressCodec(), "validator", validator)
	key, errKey := modkit.ParseAccount(k.addressCodec, "watcher", watcher)
	return sdk.ValAddress(operator.Bytes), types.Watcher{Validator: operator.Text, Address: key.Text}, cmp.Or(errOperator, errKey)
}

// setWatcher names the watcher of an operator's validator, or leaves it with none if address is empty.
func (k Keeper) setWatcher(ctx context.Context, operator modkit.Account, address string) error {
	if k.staking == nil {
		return types.ErrNoEndorsement
	}
	validator, err := k.staking.Validator(ctx, sdk.ValAddress(operator.Bytes))
	if errors.Is(err, stakingtypes.ErrNoValidatorFound) {
		return types.ErrNotValidator.Wrapf("%s operates none: sign with the key that created the validator", operator.Text)
	} else if err != nil {
		return err
	}
	// x/staking keeps the address as its creator spelt it, which may be in upper case.
	canonical, err := modkit.ParseAccount(k.staking.ValidatorAddressCodec(), "validator", validator.GetOperator())
	if err != nil {
		return err
	}
	watcher := types.Watcher{Validator: canonical.Text}
	if watcher.Address, err = modkit.OptionalAccount(k.addressCodec, "watcher", address); err != nil {
		return err
	}
	if watcher.Address == "" {
		err = k.watchers.Remove(ctx, watcher.Validator)
	} else {
		err = k.watchers.Set(ctx, watcher.Validator, watcher)
	}
	if err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventWatcherSet{Watcher: watcher})
}

// authorize returns the signer of a message with its validator, if that is bonded and has named the signer.
func (k Keeper) authorize(ctx context.Context, msg *types.MsgEndorse) (types.Watcher, error) {
	validator, signer, err := k.parseWatcher(msg.Validator, msg.Watcher)
	if err != nil {
		return signer, err
	}
	named, _, err := modkit.Find(ctx, k.watchers, signer.Validator)
	if err != nil {
		return signer, err
	}
	if named != signer {
		return signer, types.ErrNotWatcher.Wrapf("%s has not named %s: its operator does that with set-watcher", signer.Validator, signer.Address)
	}
	power, err := k.staking.GetLastValidatorPower(ctx, validator)
	if err == nil && power == 0 {
		err = types.ErrNotValidator.Wrapf("%s is not bonded", signer.Validator)
	}
	return signer, err
}

// powerOf returns the power that an endorser has now. It is 0 if the validator is no longer bonded,
// or has replaced the key, so that an operator can take back what a stolen key endorsed.
func (k Keeper) powerOf(ctx context.Context, endorser types.Watcher) (int64, error) {
	named, _, err := modkit.Find(ctx, k.watchers, endorser.Validator)
	if named != endorser || k.staking == nil {
		return 0, err
	}
	validator, err := k.staking.ValidatorAddressCodec().StringToBytes(endorser.Validator)
	if err != nil {
		return 0, sdkerrors.ErrInvalidAddress.Wrap(err.Error())
	}
	return k.staking.GetLastValidatorPower(ctx, validator)
}

// bondedValidators lists the bonded validators with their watchers, by falling power.
func (k Keeper) bondedValidators(ctx context.Context) (*types.QueryWatchersResponse, error) {
	set := &types.QueryWatchersResponse{}
	if k.staking == nil {
		return set, nil
	}
	var errs []error
	err := k.staking.IterateLastValidatorPowers(ctx, func(address sdk.ValAddress, power int64) (stop bool) {
		validator, errAddress := k.staking.ValidatorAddressCodec().BytesToString(address)
		watcher, watched, errWatcher := modkit.Find(ctx, k.watchers, validator)
		errs = append(errs, errAddress, errWatcher)
		set.Validators = append(set.Validators, types.ValidatorPower{Validator: validator, Power: power, Watcher: watcher.Address})
		if set.TotalPower += power; watched {
			set.WatchedPower += power
		}
		return false
	})
	slices.SortFunc(set.Validators, func(a, b types.ValidatorPower) int {
		return cmp.Or(cmp.Compare(b.Power, a.Power), cmp.Compare(a.Validator, b.Validator))
	})
	return set, errors.Join(append(errs, err)...)
}
