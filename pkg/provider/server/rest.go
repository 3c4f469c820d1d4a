package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/grpc-ecosystem/grpc-gateway/runtime"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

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
