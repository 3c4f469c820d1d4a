package server

import (
	"net/http"

	"github.com/rs/cors"
)

// preflightSeconds is how long a browser may remember a preflight: the most that Chromium allows.
const preflightSeconds = 2 * 60 * 60

// AllowOrigins lets web pages from the given origins call a handler. The origin "*" stands for
// all. It must wrap the limits, because a browser hides a refusal that has no CORS headers from
// the page, and takes a refused preflight for a network failure.
func AllowOrigins(origins []string, handler http.Handler) http.Handler {
	if len(origins) == 0 {
		return handler
	}
	return cors.New(cors.Options{
		AllowedOrigins: origins,
		AllowedMethods: []string{http.MethodGet, http.MethodPost},
		AllowedHeaders: []string{"Accept", "Content-Type"},
		ExposedHeaders: []string{"Retry-After"},
		MaxAge:         preflightSeconds,
	}).Handler(handler)
}
