package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/client"
)

// Query runs a statement, and prints its notes, its rows and its summary.
func (c *Console) Query(ctx context.Context, lightClient *client.Client, sql string, options client.QueryOptions, format output.Format) error {
	options.Progress = c.progress
	// Once rows are going to a terminal they show the progress themselves, and a status would garble them.
	showScan, began := isTerminal(c.Stderr), time.Now()
	options.ScanProgress = func(scanned, planned uint64) {
		if showScan && scanned > 0 && time.Since(began) >= quietScan {
			c.status.show(c.Stderr, scanStatus(scanned, planned))
		}
	}
	result, err := lightClient.Query(ctx, sql, options)
	c.status.show(c.Stderr, "")
	showScan = showScan && !isTerminal(c.Stdout)
	if err != nil {
		return err
	}
	if suggestion := result.Plan.Suggestion; suggestion != "" {
		c.Say("note: no index serves this query, so it scans. To add one: %s", strings.ReplaceAll(suggestion, "\n", "; "))
	}
	return c.Print(result, format)
}

// Explain prints the plan of a statement.
func (c *Console) Explain(ctx context.Context, lightClient *client.Client, sql string, options client.QueryOptions, format output.Format) error {
	options.Progress = c.progress
	plan, err := lightClient.Explain(ctx, sql, options)
	if err != nil {
		return err
	}
	if format == output.JSON {
		return output.WriteJSON(c.Stdout, plan)
	}
	for line := range strings.Lines(plan.String()) {
		if _, err := fmt.Fprintln(c.Stdout, escape.Line(strings.TrimSuffix(line, "\n"))); err != nil {
			return err
		}
	}
	return nil
}

func (c *Console) progress(text string) { c.Say("%s", text) }

// Print writes a result's notes, rows and summary, and closes it.
func (c *Console) Print(result *client.Result, format output.Format) error {
	for _, note := range result.Notes {
		c.Say("note: %s", note)
	}
	rows, err := format.Write(c.Stdout, result)
	if err != nil {
		return incompleteError{rows, errors.Join(err, result.Close())}
	}
	s := result.Summary()
	c.Say("verified %s as of block %d: %s (%d indexed, %s), %d bytes of proof, assurance %s",
		plural(rows, "row"), s.Height, plural(s.Objects, "object"), s.Indexed, tail(s), s.ProofBytes, promise(s))
	return result.Close()
}

func tail(s client.Summary) string {
	if s.TailReason == "" {
		return fmt.Sprintf("%d tail", s.Tail)
	}
	return fmt.Sprintf("%d tail, since %s", s.Tail, s.TailReason)
}

func promise(s client.Summary) string {
	switch {
	case s.Assurance == client.Exact && s.Confirmed:
		return "exact, rows confirmed"
	case s.Assurance == client.Exact:
		return "exact"
	case s.Confirmed:
		return "sampled, rows confirmed (true to a digest that could miss a few)"
	}
	return "sampled (true to a digest that could miss or invent a few rows)"
}

func plural(count uint64, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
