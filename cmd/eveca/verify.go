package main

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

func (a *app) verifyCommand() *cobra.Command {
	var trusted hashFlag
	var least client.Assurance
	cmd := &cobra.Command{
		Use:   "verify FILE",
		Short: "Check a saved proof with no network, and print its rows",
		Long: `Check a saved proof against your own trust root, with no network, and print its rows.
The query and the block that they hold for go to standard error: read both, since whoever
made the file chose them. FILE may be - for standard input.`,
		Args: cli.OneArgument("the proof's file"),
	}
	rows := cli.AddRowFlags(cmd)
	cmd.Flags().Var(&trusted, "trust-hash", "trust the header with this hash, in place of the stored root")
	cli.AddAssuranceFlag(cmd, &least)
	cmd.RunE = a.Action(func(ctx context.Context, args []string) error {
		defer cli.LimitMemory()()
		if args[0] == "-" {
			return a.verify(ctx, a.Stdin, trusted, least, rows.Format())
		}
		file, err := os.Open(args[0])
		if err != nil {
			return failure.UsageError{Err: err}
		}
		defer file.Close()
		return a.verify(ctx, file, trusted, least, rows.Format())
	})
	return cmd
}

func (a *app) verify(ctx context.Context, proof io.Reader, trusted hashFlag, least client.Assurance, format output.Format) error {
	result, err := a.check(ctx, proof, trusted, least)
	if errors.Is(err, client.ErrUntrusted) {
		return failure.AdvisedError{Err: err, Advice: "the proof may be forged. If you have been away, 'eveca status' renews your trust. Otherwise look up " +
			"the hash of the proof's block in a source that you trust, and pass it as --trust-hash"}
	}
	if err != nil {
		return err
	}
	header := result.Summary().Header
	a.Say("query: %s", escape.Exact(result.SQL))
	for i, parameter := range result.Parameters {
		a.Say("$%d: %s", i+1, describeParameter(parameter))
	}
	a.Say("rests on header %d of %s, from %s, with hash %s", header.Height, header.ChainID, header.Time.Format(time.RFC3339), header.Hash)
	return a.Print(result, format)
}

// describeParameter spells a parameter as SQL would, so that different ones never look the same.
func describeParameter(p query.Parameter) string {
	text := "'" + escape.Exact(strings.ReplaceAll(p.Text, "'", "''")) + "'"
	if p.Null {
		text = "NULL"
	}
	if p.Type != 0 {
		text += "::" + query.TypeName(p.Type)
	}
	return text
}

func (a *app) check(ctx context.Context, proof io.Reader, trusted hashFlag, least client.Assurance) (*client.Result, error) {
	if trusted != nil {
		return client.VerifyAt(ctx, proof, trusted, least)
	}
	c, err := a.open()
	if err != nil {
		return nil, err
	}
	defer c.Close()
	return c.Verify(ctx, proof, least)
}
