// Package shell is the prompt of `eveca shell`. It gathers lines into statements
// (statements.go), reads them from a terminal or a pipe (input.go), and completes the names
// of datasets and fields (complete.go). Running a statement is left to its caller.
package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/eveca/eveca/frontend/failure"
)

const help = `End a statement with a semicolon. It may take several lines.

  \d               list the datasets, with their fields and indexes
  \d NAME...       the same for some datasets
  \explain SQL;    print a statement's plan, and do not run it
  \o FORMAT        print rows as table, csv or json
  \?               show this help
  \q               leave, as Ctrl-D does

Tab completes names, Up and Ctrl-R search the history, and Ctrl-C cancels a query.
`

// Actions are what the shell can be asked to do.
type Actions struct {
	Query, Explain func(ctx context.Context, sql string) error
	List           func(ctx context.Context, datasets []string) error
	SetFormat      func(format string) error
	// Report shows an action's error at the prompt.
	Report func(error)
}

// Run reads and runs statements until the input or the context ends. At a prompt it reports
// an error and goes on. In a script it returns the first, since later statements may rely on it.
func Run(ctx context.Context, in Input, out io.Writer, actions Actions) error {
	var pending string
	for {
		line, err := in.ReadLine(ctx, pending != "")
		switch {
		case errors.Is(err, errInterrupted):
			pending = ""
			continue
		case errors.Is(err, io.EOF) && pending != "" && !in.Interactive():
			// A script's last statement needs no semicolon.
			return actions.run(ctx, out, pending)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		var statements []string
		statements, pending = split(pending + line + "\n")
		for _, statement := range statements {
			in.Remember(statement)
			if isQuit(statement) {
				return nil
			}
			err := actions.run(ctx, out, statement)
			if err != nil && !in.Interactive() {
				return err
			}
			if err != nil {
				actions.Report(err)
				break // the rest of the line is dropped, so that one Ctrl-C stops all of it
			}
		}
	}
}

func isQuit(statement string) bool {
	word := strings.ToLower(strings.TrimRight(statement, "; "))
	return word == `\q` || word == "quit" || word == "exit"
}

// run does one statement or command. While it does, Ctrl-C cancels that and nothing else.
func (a Actions) run(ctx context.Context, out io.Writer, statement string) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	switch words := strings.Fields(strings.TrimSuffix(statement, ";")); {
	case words[0] == `\?` || words[0] == `\h` || strings.EqualFold(words[0], "help"):
		_, err := io.WriteString(out, help)
		return err
	case words[0] == `\d` || words[0] == `\dt`:
		return a.List(ctx, words[1:])
	case words[0] == `\o`:
		return a.SetFormat(strings.Join(words[1:], " "))
	case words[0] == explainCommand:
		return a.Explain(ctx, strings.TrimSpace(strings.TrimPrefix(statement, explainCommand)))
	case words[0][0] == '\\':
		return failure.UsageError{Err: fmt.Errorf(`unknown command %s: \? lists them`, words[0])}
	default:
		return a.Query(ctx, statement)
	}
}
