package modkit

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/cosmos/gogoproto/proto"

	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/types/module"
)

// Genesis is a pointer to a module's genesis message.
type Genesis[G any] interface {
	*G
	proto.Message
	Validate() error
}

// ReadGenesis decodes and validates a module's part of a genesis file.
func ReadGenesis[G any, P Genesis[G]](cdc codec.JSONCodec, module string, data json.RawMessage) (P, error) {
	state := P(new(G))
	err := cdc.UnmarshalJSON(data, state)
	if err == nil {
		err = state.Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("%s genesis: %w", module, err)
	}
	return state, nil
}

// MustImport loads a module's genesis. The SDK offers no way to refuse one but a panic.
func MustImport[G any, P Genesis[G]](
	ctx context.Context, cdc codec.JSONCodec, module string, data json.RawMessage, load func(context.Context, P) error,
) {
	state, err := ReadGenesis[G, P](cdc, module, data)
	if err != nil {
		panic(err)
	}
	if err := load(ctx, state); err != nil {
		panic(fmt.Errorf("%s genesis: %w", module, err))
	}
}

// MustMigrate registers a module's migration from a consensus version to the next.
// It can fail only by a fault in the app's wiring.
func MustMigrate(cfg module.Configurator, name string, from uint64, migrate module.MigrationHandler) {
	if err := cfg.RegisterMigration(name, from, migrate); err != nil {
		panic(err)
	}
}

// MustExport writes a module's genesis.
func MustExport[P proto.Message](ctx context.Context, cdc codec.JSONCodec, save func(context.Context) (P, error)) json.RawMessage {
	state, err := save(ctx)
	if err != nil {
		panic(fmt.Errorf("export: %w", err))
	}
	return cdc.MustMarshalJSON(state)
}
