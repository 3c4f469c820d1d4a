// Package daemon holds what a sidecar needs to run as a process: a log, and a context that a
// signal ends. eveca-sp and the devnet's dishonest providers both start with it.
package daemon

import (
	"context"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
)

// UntilSignal returns a context that ends at the first interrupt or termination signal.
// A second signal kills the process, which is safe for a sidecar too.
func UntilSignal(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// NewLogger returns a logger that writes JSON if format is "json", and otherwise text.
func NewLogger(w io.Writer, level slog.Level, format string) *slog.Logger {
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: plainErrors}
	if format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// plainErrors logs an error as its message. The text handler would print the SDK's with a stack trace.
func plainErrors(_ []string, attr slog.Attr) slog.Attr {
	if err, ok := attr.Value.Any().(error); ok {
		return slog.String(attr.Key, err.Error())
	}
	return attr
}
