package app_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"cosmossdk.io/log"
	"github.com/cosmos/cosmos-sdk/server/api"
	gogoproto "github.com/cosmos/gogoproto/proto"
	"github.com/stretchr/testify/require"
	"google.golang.org/genproto/googleapis/api/annotations"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
)

// serviceList collects the names of the services that an app registers.
type serviceList []string

func (l *serviceList) RegisterService(service *grpc.ServiceDesc, _ any) {
	*l = append(*l, service.ServiceName)
}

// routes returns the REST route of every method that the app serves and that has one.
func routes(t *testing.T, application *app.App) []string {
	clientCtx := application.Encoding.ClientContext()
	application.RegisterTxService(clientCtx)
	application.RegisterTendermintService(clientCtx)
	application.RegisterNodeService(clientCtx, *app.DefaultServerConfig())
	var services serviceList
	application.RegisterGRPCServer(&services)

	var all []string
	for _, name := range services {
		// Reflection is offered over gRPC alone.
		if strings.Contains(name, ".reflection.") {
			continue
		}
		descriptor, err := gogoproto.HybridResolver.FindDescriptorByName(protoreflect.FullName(name))
		require.NoError(t, err)
		methods := descriptor.(protoreflect.ServiceDescriptor).Methods()
		for i := range methods.Len() {
			rule := proto.GetExtension(methods.Get(i).Options(), annotations.E_Http).(*annotations.HttpRule)
			switch {
			case rule.GetGet() != "":
				all = append(all, "get "+strings.ReplaceAll(rule.GetGet(), "=**", ""))
			case rule.GetPost() != "":
				all = append(all, "post "+rule.GetPost())
			default:
				require.NotContains(t, name, "eveca", "%s has no route", methods.Get(i).FullName())
			}
		}
	}
	return all
}

func TestOpenAPIDescribesExactlyTheServedRoutes(t *testing.T) {
	c := testapp.New(t, testapp.Options{})
	rest := api.New(c.App.Encoding.ClientContext(), log.NewNopLogger(), nil)
	c.App.RegisterAPIRoutes(rest, app.DefaultServerConfig().API)

	response := httptest.NewRecorder()
	rest.Router.ServeHTTP(response, httptest.NewRequest(http.MethodGet, app.OpenAPIPath, nil))
	require.Equal(t, http.StatusOK, response.Code)
	var document struct {
		Paths       map[string]map[string]struct{ OperationID string }
		Definitions map[string]json.RawMessage
	}
	require.NoError(t, json.Unmarshal(response.Body.Bytes(), &document))

	var described []string
	ids := map[string]bool{}
	for path, operations := range document.Paths {
		for verb, operation := range operations {
			described = append(described, verb+" "+path)
			require.False(t, ids[operation.OperationID], "%s is used twice", operation.OperationID)
			ids[operation.OperationID] = true

			// There is no node behind the gateway, so a route that it knows fails in some other way.
			answer := httptest.NewRecorder()
			url := regexp.MustCompile(`\{[^}]*}`).ReplaceAllString(path, "1")
			rest.GRPCGatewayRouter.ServeHTTP(answer, httptest.NewRequest(strings.ToUpper(verb), url, nil))
			require.NotEqual(t, http.StatusNotImplemented, answer.Code, "%s is not served", path)
		}
	}
	require.ElementsMatch(t, routes(t, c.App), described)
	require.Contains(t, described, "get /eveca/audit/v1/verdicts")

	for _, reference := range regexp.MustCompile(`"#/definitions/([^"]+)"`).FindAllStringSubmatch(response.Body.String(), -1) {
		require.Contains(t, document.Definitions, reference[1])
	}
}
