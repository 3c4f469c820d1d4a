// Package cli is the command line of the light client that eveca and evecad share: the
// query command, its flags, and the way that rows, warnings and errors are printed.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/query"
)

// Console is where one run of a program reads and writes.
type Console struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// accepted is set once cobra has accepted the command line.
	accepted bool
	status   statusLine
}

// incompleteError is a failure after output has begun.
type incompleteError struct {
	rows uint64
	error
}

func (e incompleteError) Unwrap() error { return e.error }

// Say writes one escaped line to standard error. Everything there goes through it, since
// errors quote servers, datasets and files.
func (c *Console) Say(format string, args ...any) {
	c.status.show(c.Stderr, "")
	fmt.Fprintln(c.Stderr, escape.Line(fmt.Sprintf(format, args...)))
}

// Warn prints a warning. It suits client.Options.Warn.
func (c *Console) Warn(err error) { c.Say("warning: %v", err) }

func (c *Console) sayLines(text string) {
	for line := range strings.Lines(text) {
		c.Say("%s", strings.TrimSuffix(strings.ReplaceAll(line, "\t", "  "), "\n"))
	}
}

// Action makes a command's RunE. Exit takes an error from before that runs as a fault in the command line.
func (c *Console) Action(work func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c.accepted = true
		return work(cmd.Context(), args)
	}
}

// Exit takes what cobra's ExecuteContextC returned, reports any error, and returns the exit status.
func (c *Console) Exit(cmd *cobra.Command, err error) int {
	switch {
	case err == nil:
		return 0
	case !c.accepted:
		c.sayLines(fmt.Sprintf("error: %s\nSee '%s --help'.", strings.TrimSpace(err.Error()), cmd.CommandPath()))
		return int(failure.Usage)
	}
	return c.Report(err)
}

// Report explains a failure, and returns its exit status.
func (c *Console) Report(err error) int {
	switch {
	case errors.Is(err, syscall.EPIPE):
		// The reader of the output, such as head, has closed it. That needs no message.
		return int(failure.Unavailable)
	case errors.Is(err, context.Canceled):
		c.Say("error: interrupted")
	default:
		c.Say("error: %v", err)
	}
	if bad, ok := errors.AsType[*query.Error](err); ok {
		c.sayLines(bad.Caret())
	}
	if hint := failure.Advice(err); hint != "" {
		c.Say("hint: %s", hint)
	}
	if partial, ok := errors.AsType[incompleteError](err); ok {
		c.Say("the output is incomplete: it stops after %s, each of them verified", plural(partial.rows, "row"))
	}
	return int(failure.ClassOf(err))
}
