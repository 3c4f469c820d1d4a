package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	gateway "github.com/cosmos/gogogateway"
	"github.com/cosmos/gogoproto/jsonpb"
	gogoproto "github.com/cosmos/gogoproto/proto"
	"github.com/grpc-ecosystem/grpc-gateway/runtime"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/provider/providerpb"
)

func newREST(service providerpb.QueryServer) (*runtime.ServeMux, error) {
	mux := runtime.NewServeMux(
		runtime.WithMarshalerOption(runtime.MIMEWildcard, strictJSON{&gateway.JSONPb{OrigName: true, EmitDefaults: true}}),
		runtime.WithProtoErrorHandler(writeRESTError),
	)
	return mux, providerpb.RegisterQueryHandlerServer(context.Background(), mux, service)
}

// strictJSON refuses unknown fields: with a misspelt one ignored, a request would
// get a valid proof of something else.
type strictJSON struct{ *gateway.JSONPb }

func (strictJSON) NewDecoder(r io.Reader) runtime.Decoder {
	return runtime.DecoderFunc(func(v any) error {
		message, ok := v.(gogoproto.Message)
		if !ok {
			return fmt.Errorf("%T is not a protobuf message", v)
		}
		return jsonpb.Unmarshal(r, message)
	})
}

// restError is the body of every REST error.
type restError struct {
	Code    codes.Code `json:"code"`
	Message string     `json:"message"`
}

func writeRESTError(_ context.Context, _ *runtime.ServeMux, _ runtime.Marshaler, w http.ResponseWriter, _ *http.Request, err error) {
	s := status.Convert(err)
	if errors.Is(err, runtime.ErrUnknownURI) {
		s = status.New(codes.NotFound, "no such route: the API is GET status, POST prove and POST count under /eveca/provider/v1/")
	}
	if s.Code() == codes.ResourceExhausted {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(runtime.HTTPStatusFromCode(s.Code()))
	_ = json.NewEncoder(w).Encode(restError{s.Code(), s.Message()}) // fails only if the client has left
}
