package main

import (
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// schema is the part of JSON Schema that says which keys an object has.
type schema struct {
	Ref        string `json:"$ref"`
	Required   []string
	Properties map[string]schema
	Items      *schema
}

type apiResponse struct {
	Ref     string `json:"$ref"`
	Content map[string]struct{ Schema schema }
}

type apiDocument struct {
	Paths      map[string]map[string]struct{ Responses map[string]apiResponse }
	Components struct {
		Responses map[string]apiResponse
		Schemas   map[string]schema
	}
}

// check requires each object in a JSON value to have all the required keys, and only documented ones.
func (d apiDocument) check(t *testing.T, s schema, value any) {
	if s.Ref != "" {
		require.Contains(t, d.Components.Schemas, path.Base(s.Ref))
		s = d.Components.Schemas[path.Base(s.Ref)]
	}
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			d.check(t, *s.Items, item)
		}
	case map[string]any:
		for _, key := range s.Required {
			require.Contains(t, value, key)
		}
		for key, item := range value {
			if s.Properties != nil {
				require.Contains(t, s.Properties, key)
				d.check(t, s.Properties[key], item)
			}
		}
	}
}

func (g gatewayTest) testOpenAPI(t *testing.T) {
	s := g.home.serve(t)
	document := parseJSON[apiDocument](t, s.expect(t, http.StatusOK, "GET /openapi.json", "").body)
	require.Len(t, document.Paths, 12)
	delete(document.Paths, "/v1/follow") // its answer never ends: see TestFollow
	proof := s.expect(t, http.StatusOK, "POST /v1/proof", statement(someRows)).body
	for route, methods := range document.Paths {
		for method, operation := range methods {
			body := statement(someRows)
			if route == "/v1/verify" {
				route, body = route+"?format=detailed", proof
			}
			r, described := s.expect(t, http.StatusOK, strings.ToUpper(method)+" "+route, body), operation.Responses["200"]
			if described.Ref != "" {
				described = document.Components.Responses[path.Base(described.Ref)]
			}
			kind, _, _ := strings.Cut(r.header.Get("Content-Type"), ";")
			require.Contains(t, described.Content, kind, route)
			if kind == "application/json" {
				document.check(t, described.Content[kind].Schema, parseJSON[any](t, r.body))
			}
		}
	}
	document.check(t, schema{Ref: "Error"}, parseJSON[any](t, s.expect(t, http.StatusBadRequest, postQuery, statement("SELECT ,")).body))
}
