// Package server serves a provider's proofs as gRPC and REST, within limits.
//
// Both protocols run on net/http. There a handler returns only once its answer has
// been written, so the limit on requests in progress also bounds the memory that
// slow readers can hold.
package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/grpc-ecosystem/grpc-gateway/runtime"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/provider/config"
)

const (
	headerTimeout  = 10 * time.Second
	idleTimeout    = 2 * time.Minute
	drainTimeout   = 10 * time.Second
	maxHeaderBytes = 16 << 10
	// connectionWindow is the unread data that one HTTP/2 connection can make the server hold.
	connectionWindow = 128 << 10
)

// Handler serves a Service as gRPC, with reflection, and as REST.
type Handler struct {
	service   *Service
	admission admission
	grpc      *grpc.Server
	rest      *runtime.ServeMux
}

// NewHandler applies the service's limits to both protocols together.
func NewHandler(service *Service) (*Handler, error) {
	rpc, err := newGRPC(service, service.limits.MaxRequestBytes)
	if err != nil {
		return nil, err
	}
	rest, err := newREST(service)
	return &Handler{service, newAdmission(service.limits), rpc, rest}, err
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx, client := r.Context(), clientOf(r.RemoteAddr)
	refused, _ := ctx.Value(refusalKey{}).(*refusal)
	if refused == nil {
		ctx, refused = h.admission.enter(ctx, client)
	}
	if refused != nil {
		h.refuse(w, r, refused)
		return
	}
	defer h.admission.leave(client)

	ctx, cancel := context.WithTimeout(ctx, h.service.limits.RequestTimeout.Std())
	defer cancel()
	r = r.WithContext(ctx)
	if !h.boundBody(w, r) {
		return
	}
	if isGRPC(r) {
		h.grpc.ServeHTTP(w, r)
	} else {
		h.rest.ServeHTTP(w, r)
	}
}

// boundBody reads a request ahead, so that a large one is refused by name, and
// reports whether to go on.
func (h *Handler) boundBody(w http.ResponseWriter, r *http.Request) bool {
	most := h.service.limits.MaxRequestBytes
	r.Body = http.MaxBytesReader(w, r.Body, int64(most))
	if isGRPC(r) && !strings.HasPrefix(r.URL.Path, "/eveca.") {
		return true // reflection is a dialogue, and cannot be read ahead
	}
	body, err := io.ReadAll(r.Body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		h.refuse(w, r, oversize("max_request_bytes", most))
	} else if err != nil {
		http.Error(w, "the request did not arrive whole within the provider's limit request_timeout", http.StatusRequestTimeout)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	return err == nil
}

func (h *Handler) refuse(w http.ResponseWriter, r *http.Request, refused *refusal) {
	h.service.metrics.refusals.WithLabelValues(refused.limit).Inc()
	if !isGRPC(r) {
		writeRESTError(r.Context(), h.rest, nil, w, r, refused)
		return
	}
	w.Header().Set("Content-Type", "application/grpc")
	w.Header().Set("Grpc-Status", strconv.Itoa(int(refused.code)))
	w.Header().Set("Grpc-Message", refused.Error())
}

func isGRPC(r *http.Request) bool {
	return r.ProtoMajor == 2 && strings.HasPrefix(r.Header.Get("Content-Type"), "application/grpc")
}

// Listener is a bound address, with its limits and TLS settings.
type Listener struct {
	net.Listener
	limits config.Limits
	tls    *tls.Config
}

// Listen binds an address. It speaks TLS if the section names a certificate.
func Listen(address string, section config.Server, limits config.Limits) (*Listener, error) {
	l := &Listener{limits: limits}
	if section.TLSCert != "" {
		certificate, err := tls.LoadX509KeyPair(section.TLSCert, section.TLSKey)
		if err != nil {
			return nil, fmt.Errorf("server.tls_cert and server.tls_key: %w", err)
		}
		l.tls = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	inner, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	l.Listener = limitConnections(inner, limits)
	return l, nil
}

// Close frees the address, if Serve has not done so.
func (l *Listener) Close() error {
	if err := l.Listener.Close(); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}

// Serve serves until ctx ends, and then lets requests in progress finish.
func (l *Listener) Serve(ctx context.Context, handler http.Handler, log *slog.Logger) error {
	s := &http.Server{
		Handler: handler, TLSConfig: l.tls, ConnContext: noteRefusal, Protocols: new(http.Protocols),
		ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
		ReadTimeout: l.limits.RequestTimeout.Std(), WriteTimeout: l.limits.RequestTimeout.Std(),
		HTTP2: &http.HTTP2Config{
			// A client that honours this queues its requests and is never refused for their number.
			MaxConcurrentStreams:          l.limits.MaxClientConcurrent,
			MaxReadFrameSize:              16 << 10,
			MaxReceiveBufferPerConnection: connectionWindow,
			WriteByteTimeout:              l.limits.RequestTimeout.Std(),
		},
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelDebug), // strangers cause these at will
	}
	s.Protocols.SetHTTP1(true)
	s.Protocols.SetHTTP2(true)
	s.Protocols.SetUnencryptedHTTP2(true)

	failed := make(chan error, 1)
	go func() {
		if l.tls != nil {
			failed <- s.ServeTLS(l.Listener, "", "")
		} else {
			failed <- s.Serve(l.Listener)
		}
	}()
	select {
	case err := <-failed:
		return errors.Join(fmt.Errorf("serve %s: %w", l.Addr(), err), s.Close())
	case <-ctx.Done():
	}
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if s.Shutdown(drain) != nil {
		return s.Close()
	}
	return nil
}
