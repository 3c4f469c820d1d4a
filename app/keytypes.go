package app

import (
	"fmt"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/challenge/guard"
)

// dropUnreadableKeyTypes stops new validators from using the types of key that light clients cannot
// read, which earlier releases let governance allow. A type that some validator has must stay:
// CometBFT would halt at that validator's next change of power.
func (k *Keepers) dropUnreadableKeyTypes(ctx sdk.Context) error {
	validators, err := k.StakingKeeper.GetAllValidators(ctx)
	if err != nil {
		return err
	}
	kept := []string{guard.KeyType}
	for _, validator := range validators {
		key, err := validator.ConsPubKey()
		if err != nil {
			return err
		}
		if slices.Contains(kept, key.Type()) {
			continue
		}
		// Only a new chain is at height 0. One that starts from an export goes on with the validators that it has.
		if ctx.BlockHeight() == 0 {
			return fmt.Errorf("genesis validator %s has a %s key, and light clients read only %s keys", validator.OperatorAddress, key.Type(), guard.KeyType)
		}
		kept = append(kept, key.Type())
	}
	params, err := k.ConsensusKeeper.ParamsStore.Get(ctx)
	if err != nil {
		return err
	}
	params.Validator.PubKeyTypes = kept
	return k.ConsensusKeeper.ParamsStore.Set(ctx, params)
}
