package app

import (
	"encoding/json"
	"errors"
	"fmt"
	"runtime"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/staking"

	historytypes "github.com/eveca/eveca/x/history/types"
)

// ValidateGenesis checks each module's section of a genesis file.
func ValidateGenesis(encoding Encoding, state map[string]json.RawMessage) error {
	basics := Basics()
	for _, name := range genesisOrder {
		basic, ok := basics[name].(module.HasGenesisBasics)
		if !ok {
			continue
		}
		if len(state[name]) == 0 && name != historytypes.ModuleName {
			return fmt.Errorf("genesis app_state has no %s section", name)
		}
		if err := basic.ValidateGenesis(encoding.Codec, encoding.TxConfig, state[name]); err != nil {
			return fmt.Errorf("genesis app_state.%s: %w", name, err)
		}
	}
	return nil
}

// importGenesis runs InitGenesis. A module can refuse its section only by a panic, which this turns into an error.
func (app *App) importGenesis(ctx sdk.Context, state map[string]json.RawMessage) (response *abci.ResponseInitChain, err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case runtime.Error:
			panic(r)
		case error:
			err = r
		default:
			err = fmt.Errorf("genesis: %v", r)
		}
	}()
	// The releases before the history module exported no section for it.
	if len(state[historytypes.ModuleName]) == 0 {
		state[historytypes.ModuleName] = app.Encoding.Codec.MustMarshalJSON(historytypes.DefaultGenesis())
	}
	return app.modules.InitGenesis(ctx, app.Encoding.Codec, state)
}

// Export returns the committed state of the named modules, or of all of them, as the genesis of a
// chain that goes on at the next height. Objects and deadlines carry heights, so it cannot start over.
func (app *App) Export(modules ...string) (servertypes.ExportedApp, error) {
	height := app.LastBlockHeight()
	if height == 0 {
		return servertypes.ExportedApp{}, errors.New("there is no state to export: the node has not committed a block")
	}
	ctx := sdk.NewContext(app.CommitMultiStore().CacheMultiStore(), cmtproto.Header{Height: height}, false, app.Logger())
	if err := app.CheckStateVersion(ctx); err != nil {
		return servertypes.ExportedApp{}, fmt.Errorf("%w: export it with the release that made it", err)
	}
	state, err := app.modules.ExportGenesisForModules(ctx, app.Encoding.Codec, modules)
	if err != nil {
		return servertypes.ExportedApp{}, err
	}
	encoded, err := json.MarshalIndent(state, "", "  ")
	if err != nil {
		return servertypes.ExportedApp{}, err
	}
	validators, err := staking.WriteValidators(ctx, app.StakingKeeper)
	if err != nil {
		return servertypes.ExportedApp{}, fmt.Errorf("export validators: %w", err)
	}
	return servertypes.ExportedApp{
		AppState:        encoded,
		Validators:      validators,
		Height:          height + 1,
		ConsensusParams: app.GetConsensusParams(ctx),
	}, nil
}
