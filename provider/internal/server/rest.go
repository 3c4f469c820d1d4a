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

	"github.com/eveca/eveca/pkg/providerpb"
)

func newREST(service providerpb.QueryServer) (*runtime.ServeMux, error) {
	mux := runtime.NewServeMux(
		runtime.WithMarshalerOption(runtime.MIMEWildcard, strictJSON{&gateway.JSONPb{OrigName: true, EmitDefaults: true}}),
		runtime.WithMarshalerOption(protobufType, protobufBody{}),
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

// protobufType, as a request's Content-Type or Accept header, asks for protobuf in place of JSON.
const protobufType = "application/x-protobuf"

// protobufBody reads and writes bodies as protobuf, for clients that have no gRPC, such as a browser.
type protobufBody struct{ codec }

func (protobufBody) ContentType() string { return protobufType }

func (p protobufBody) NewDecoder(r io.Reader) runtime.Decoder {
	return runtime.DecoderFunc(func(v any) error {
		body, err := io.ReadAll(r)
		if err != nil {
			return err
		}
		return p.Unmarshal(body, v)
	})
}

func (p protobufBody) NewEncoder(w io.Writer) runtime.Encoder {
	return runtime.EncoderFunc(func(v any) error {
		body, err := p.Marshal(v)
		if err == nil {
			_, err = w.Write(body)
		}
		return err
	})
}

// restError is the body of every REST error, also in answer to a protobuf request.
type restError struct {
	Code    codes.Code `json:"code"`
	Message string     `json:"message"`
}

func writeRESTError(_ context.Context, _ *runtime.ServeMux, _ runtime.Marshaler, w http.ResponseWriter, _ *http.Request, err error) {
	s := status.Convert(err)
	if errors.Is(err, runtime.ErrUnknownURI) {
		s = status.New(codes.NotFound, "no such route: the API is GET status, and POST prove, count, groups and batch, under /eveca/provider/v1/")
	}
	if s.Code() == codes.ResourceExhausted {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(runtime.HTTPStatusFromCode(s.Code()))
	_ = json.NewEncoder(w).Encode(restError{s.Code(), s.Message()}) // fails only if the client has left
}
