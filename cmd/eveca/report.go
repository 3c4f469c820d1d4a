package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/cmd/eveca/internal/output"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

// Exit statuses.
const (
	exitVerified    = 0
	exitUnavailable = 1
	exitUsage       = 2
	exitRejected    = 3
)

// usageError is a fault in the command line that shows only once the command runs.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// incompleteError is a failure after output has begun.
type incompleteError struct {
	rows uint64
	error
}

func (e incompleteError) Unwrap() error { return e.error }

// advisedError carries a command's own advice, in place of the usual.
type advisedError struct {
	advice string
	error
}

func (e advisedError) Unwrap() error { return e.error }

// say writes one line to standard error. Everything there goes through it, since
// errors quote servers, datasets and files.
func (a *app) say(format string, args ...any) {
	fmt.Fprintln(a.stderr, output.Escape(fmt.Sprintf(format, args...)))
}

func (a *app) sayLines(text string) {
	for line := range strings.Lines(text) {
		a.say("%s", strings.TrimSuffix(strings.ReplaceAll(line, "\t", "  "), "\n"))
	}
}

func (a *app) reportUsage(cmd *cobra.Command, err error) {
	a.sayLines(fmt.Sprintf("error: %s\nSee '%s --help'.", strings.TrimSpace(err.Error()), cmd.CommandPath()))
}

// report explains a failure, and returns its exit status.
func (a *app) report(err error) int {
	switch {
	case errors.Is(err, syscall.EPIPE):
		// Whoever was reading has seen enough.
		return exitUnavailable
	case errors.Is(err, context.Canceled):
		a.say("error: interrupted")
	default:
		a.say("error: %v", err)
	}
	if bad, ok := errors.AsType[*query.Error](err); ok {
		a.sayLines(bad.Caret())
	}
	if hint := advice(err); hint != "" {
		a.say("hint: %s", hint)
	}
	if partial, ok := errors.AsType[incompleteError](err); ok {
		a.say("the output is incomplete: it stops after %s, each of them verified", plural(partial.rows, "row"))
	}
	return exitStatus(err)
}

func exitStatus(err error) int {
	is := func(target error) bool { return errors.Is(err, target) }
	switch {
	case errors.As(err, new(*client.VerificationError)):
		return exitRejected
	case errors.As(err, new(*query.Error)), errors.As(err, new(usageError)),
		slices.ContainsFunc([]error{client.ErrInvalid, client.ErrNoDataset, client.ErrNoRoot, client.ErrOtherChain}, is):
		return exitUsage
	}
	return exitUnavailable
}

const freshRoot = "eveca init --node URL --trust-height H --trust-hash HASH"

// advice says what to do about an error, if there is something to say.
func advice(err error) string {
	if advised, ok := errors.AsType[advisedError](err); ok {
		return advised.advice
	}
	if wrong, ok := errors.AsType[*client.DigestError](err); ok {
		return fmt.Sprintf("dispute it, and validators will rebuild the index: evecad tx audit dispute %s %d %d %s --from KEY",
			wrong.Dataset, wrong.Index, wrong.End, wrong.Digest)
	}
	if scan, ok := errors.AsType[*client.ScanLimitError](err); ok {
		if scan.Suggestion == "" {
			return "raise --max-scan, or ask again once a provider serves audited indexes (see --wait)"
		}
		return "raise --max-scan, or add an index: " + oneLine(scan.Suggestion)
	}
	switch {
	case errors.Is(err, client.ErrNoRoot):
		return "run: eveca init --node URL --genesis FILE"
	case errors.Is(err, client.ErrBadStore), errors.Is(err, client.ErrOtherChain):
		return "'eveca init --force' sets the store aside and starts afresh, and --home names another"
	case errors.Is(err, client.ErrExpired), errors.Is(err, client.ErrUntrusted):
		return "if this is the right chain, get a recent block's hash from a source that you trust, and run: " + freshRoot
	case errors.Is(err, client.ErrStale):
		return "try another --node, or, if the chain was started afresh, 'eveca init --force'"
	case errors.Is(err, client.ErrNotAudited):
		return "raise --timeout, see 'eveca providers', or leave out --wait to check the rest against the chain directly"
	case errors.Is(err, context.DeadlineExceeded):
		return "--node-timeout bounds each request to the node, and a query's --timeout the whole of it"
	}
	return ""
}

func oneLine(commands string) string { return strings.ReplaceAll(commands, "\n", "; ") }

func plural(count uint64, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
