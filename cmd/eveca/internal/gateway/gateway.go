// Package gateway is the HTTP server of `eveca serve`. It runs on the user's side, answers
// through a light client, and so gives verified rows to programs in any language.
//
// A request passes the guard (guard.go), which checks its Host and Origin, and then waits
// for a slot (package admission). Its route (routes.go) writes the whole
// answer to a buffer, and nothing is sent until that has succeeded (reply.go).
package gateway

import (
	"cmp"
	"context"
	_ "embed" // for the OpenAPI document
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/eveca/eveca/cmd/eveca/internal/admission"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/web"
)

const (
	headerTimeout   = 10 * time.Second
	idleTimeout     = 2 * time.Minute
	shutdownTimeout = 5 * time.Second
	maxHeaderBytes  = 64 << 10
)

//go:embed openapi.json
var openAPI []byte

// Config holds a gateway's limits, and whom it answers.
type Config struct {
	// Hosts are the names, beside localhost and its own address, under which it may be reached.
	Hosts []string
	// Origins are the web origins, beside its own, whose pages may call it.
	Origins []string
	// Timeout bounds the work for one request, with its wait for a slot. Sending the reply may take as long again.
	Timeout time.Duration
	// MaxConcurrent is how many light requests are worked on at once, and how many heavy ones.
	MaxConcurrent int
	// MaxAnswerBytes bounds an answer, and a proof that is made or checked.
	MaxAnswerBytes int64
	// Assurance is the least to accept for a request that names none.
	Assurance client.Assurance
	// MaxScan, MemoryBytes and Providers are as in client.QueryOptions.
	MemoryBytes int
	MaxScan     uint64
	Providers   []string
}

// applyTo gives a request's options the gateway's limits and providers, and its assurance unless they name one.
func (c Config) applyTo(o client.QueryOptions) client.QueryOptions {
	o.MaxScan, o.MemoryBytes, o.Providers, o.Assurance = c.MaxScan, c.MemoryBytes, c.Providers, cmp.Or(o.Assurance, c.Assurance)
	return o
}

// Gateway is an http.Handler.
type Gateway struct {
	http.Handler

	client  *client.Client
	config  Config
	gate    *admission.Gate
	metrics *metrics
	// followers counts the open streams of followed statements.
	followers atomic.Int64
}

// New returns a gateway that answers through a client.
func New(client *client.Client, config Config) (*Gateway, error) {
	if config.Timeout <= 0 || config.MaxConcurrent <= 0 || config.MaxAnswerBytes <= 0 || config.MaxScan == 0 || config.MemoryBytes <= 0 {
		return nil, errors.New("the timeout and the limits on concurrency, answers, scans and memory must be positive")
	}
	for _, url := range config.Providers {
		if _, err := endpoint.Parse(url); err != nil {
			return nil, err
		}
	}
	guard, err := newGuard(config.Hosts, config.Origins)
	if err != nil {
		return nil, err
	}
	g := &Gateway{client: client, config: config, gate: admission.NewGate(config.MaxConcurrent)}
	g.metrics = newMetrics(g.gate)

	mux := http.NewServeMux()
	for _, r := range g.routes() {
		mux.Handle(r.path, g.metrics.observe(r.path, only(r.method, g.handler(r))))
	}
	mux.Handle(followPath, only(http.MethodGet, http.HandlerFunc(g.follow)))
	mux.Handle("/healthz", only(http.MethodGet, http.HandlerFunc(g.health)))
	mux.Handle("/metrics", only(http.MethodGet, g.metrics.handler()))
	mux.Handle("/openapi.json", only(http.MethodGet, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", jsonType)
		_, _ = w.Write(openAPI) // fails only if the caller has left
	})))
	mux.HandleFunc("/v1/", func(w http.ResponseWriter, r *http.Request) {
		sendError(w, refuse(http.StatusNotFound, "there is no route %.100q: see /openapi.json", r.URL.Path))
	})
	mux.Handle("/", only(http.MethodGet, http.FileServerFS(web.Explorer())))
	g.Handler = guard.protect(mux)
	return g, nil
}

// only refuses other methods with an error in JSON, where ServeMux would answer in plain text.
func only(method string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != method && (r.Method != http.MethodHead || method != http.MethodGet) {
			w.Header().Set("Allow", method)
			sendError(w, refuse(http.StatusMethodNotAllowed, "use %s", method))
			return
		}
		next.ServeHTTP(w, r)
	})
}

// Serve answers on a listener until the context ends. Requests in progress then get a moment to finish.
func (g *Gateway) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: g, MaxHeaderBytes: maxHeaderBytes,
		ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout, WriteTimeout: 2 * g.config.Timeout,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serve on %s: %w", listener.Addr(), err)
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		return server.Close()
	}
	return nil
}

// hostName returns the host of "host" or "host:port", in lower case and without brackets.
func hostName(hostPort string) string {
	if host, _, err := net.SplitHostPort(hostPort); err == nil {
		hostPort = host
	}
	return strings.ToLower(strings.Trim(hostPort, "[]"))
}
