package app

import (
	_ "embed" // for the OpenAPI document
	"fmt"
	"net/http"

	reflectionv1 "cosmossdk.io/api/cosmos/reflection/v1"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/grpc/cmtservice"
	nodeservice "github.com/cosmos/cosmos-sdk/client/grpc/node"
	runtimeservices "github.com/cosmos/cosmos-sdk/runtime/services"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/cosmos/cosmos-sdk/server/api"
	serverconfig "github.com/cosmos/cosmos-sdk/server/config"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
)

// OpenAPIPath is where the REST server offers its OpenAPI document.
const OpenAPIPath = "/openapi.json"

// scripts/proto.sh generates the document.
//
//go:embed openapi.json
var openAPI []byte

// RegisterAPIRoutes adds the REST routes.
func (app *App) RegisterAPIRoutes(rest *api.Server, config serverconfig.APIConfig) {
	authtx.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	cmtservice.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	nodeservice.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	Basics().RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	if config.Swagger {
		rest.Router.HandleFunc(OpenAPIPath, app.serveOpenAPI).Methods(http.MethodGet, http.MethodHead)
	}
}

func (app *App) serveOpenAPI(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	if _, err := w.Write(openAPI); err != nil {
		app.Logger().Debug("could not send the OpenAPI document", "err", err)
	}
}

// RegisterTxService adds the service that simulates, broadcasts and finds transactions.
func (app *App) RegisterTxService(clientCtx client.Context) {
	authtx.RegisterTxService(app.GRPCQueryRouter(), clientCtx, app.Simulate, app.Encoding.Registry)
}

// RegisterTendermintService adds the service that reads blocks and validator sets.
func (app *App) RegisterTendermintService(clientCtx client.Context) {
	cmtservice.RegisterTendermintService(clientCtx, app.GRPCQueryRouter(), app.Encoding.Registry, server.NewCometABCIWrapper(app).Query)
}

// RegisterNodeService adds the service that reports the node's status and minimum gas price.
func (app *App) RegisterNodeService(clientCtx client.Context, config serverconfig.Config) {
	nodeservice.RegisterNodeService(clientCtx, app.GRPCQueryRouter(), config)
}

// registerReflection offers every descriptor in one call. The SDK's gRPC server adds standard reflection.
func (app *App) registerReflection() error {
	service, err := runtimeservices.NewReflectionService()
	if err != nil {
		return fmt.Errorf("reflection service: %w", err)
	}
	reflectionv1.RegisterReflectionServiceServer(app.GRPCQueryRouter(), service)
	return nil
}
