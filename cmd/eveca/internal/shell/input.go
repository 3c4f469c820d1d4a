package shell

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/chzyer/readline"
)

const (
	firstPrompt  = "eveca> "
	laterPrompt  = "   ... "
	historyLines = 1000
)

// errInterrupted is Ctrl-C at the prompt.
var errInterrupted = readline.ErrInterrupt

// Input is where statements come from.
type Input interface {
	// ReadLine returns the next line, or io.EOF. It is told if the line continues a statement.
	ReadLine(ctx context.Context, continues bool) (string, error)
	// Remember adds a statement to the history.
	Remember(statement string)
	// Interactive reports whether a person is typing.
	Interactive() bool
}

// Script returns the Input that reads a file or a pipe, with no prompt and no history.
func Script(r io.Reader) Input { return script{bufio.NewReader(r)} }

type script struct{ lines *bufio.Reader }

func (s script) ReadLine(ctx context.Context, _ bool) (string, error) {
	return untilDone(ctx, func() (string, error) {
		line, err := s.lines.ReadString('\n')
		if line != "" && errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimSuffix(line, "\n"), err
	})
}

func (script) Remember(string) {}

func (script) Interactive() bool { return false }

// untilDone stops waiting for a read when the context ends. A read of standard input cannot be
// cancelled, so it is left to end with the process.
func untilDone(ctx context.Context, read func() (string, error)) (string, error) {
	var line string
	done := make(chan error, 1)
	go func() {
		var err error
		line, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return line, err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// Terminal is the Input that edits lines on the process's own terminal.
type Terminal struct {
	editor *readline.Instance
	// interrupts takes a Ctrl-C that comes between a query and the next prompt, which would end the process.
	interrupts chan os.Signal
	warn       func(error)
}

// OpenTerminal starts the line editor, with its history in a file. The caller must close it.
func OpenTerminal(historyFile string, names *Completer, warn func(error)) (*Terminal, error) {
	// Made here, the file is private. The editor would let everyone read it.
	file, err := os.OpenFile(historyFile, os.O_CREATE|os.O_WRONLY, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil {
		warn(err)
		historyFile = ""
	}
	editor, err := readline.NewEx(&readline.Config{
		HistoryFile: historyFile, HistoryLimit: historyLines, HistorySearchFold: true, DisableAutoSaveHistory: true,
		AutoComplete: names, Stdout: os.Stderr,
	})
	if err != nil {
		return nil, err
	}
	t := &Terminal{editor, make(chan os.Signal, 1), warn}
	signal.Notify(t.interrupts, os.Interrupt)
	return t, nil
}

// ReadLine implements Input.
func (t *Terminal) ReadLine(ctx context.Context, continues bool) (string, error) {
	prompt := firstPrompt
	if continues {
		prompt = laterPrompt
	}
	t.editor.SetPrompt(prompt)
	return untilDone(ctx, t.editor.Readline)
}

// Remember implements Input. The history has one line for each statement, so it cannot hold
// one with a line break inside quotes.
func (t *Terminal) Remember(statement string) {
	if line := oneLine(statement); !strings.Contains(line, "\n") {
		if err := t.editor.SaveHistory(line); err != nil {
			t.warn(err)
		}
	}
}

// Interactive implements Input.
func (*Terminal) Interactive() bool { return true }

// Close restores the terminal.
func (t *Terminal) Close() error {
	signal.Stop(t.interrupts)
	return t.editor.Close()
}
