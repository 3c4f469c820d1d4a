package main

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// terminal is `eveca shell` in a process of its own, on a pseudo-terminal.
type terminal struct {
	t       *testing.T
	process *exec.Cmd
	keys    io.Writer

	mutex sync.Mutex
	// unread is what it has printed since the text that was last expected.
	unread string
}

func (h home) openShell(t *testing.T, flags ...string) *terminal {
	process := exec.CommandContext(t.Context(), os.Args[0], append([]string{"shell", "--home", string(h)}, flags...)...)
	process.Env = append(os.Environ(), asCommand+"=1")
	device, tty, err := pty.Open()
	require.NoError(t, err)
	defer tty.Close()
	t.Cleanup(func() { require.NoError(t, device.Close()) })
	require.NoError(t, pty.Setsize(device, &pty.Winsize{Rows: 40, Cols: 200}))
	// In a session of its own, the process gets the signal when Ctrl-C is typed.
	process.Stdin, process.Stdout, process.Stderr, process.SysProcAttr = tty, tty, tty, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	require.NoError(t, process.Start())
	term := &terminal{t: t, process: process, keys: device}
	go io.Copy(term, device) //nolint:errcheck // it ends with an error when the shell does
	term.expect(prompt)
	return term
}

const prompt, ctrlC, ctrlD, up = "eveca> ", "\x03", "\x04", "\x1b[A"

func (term *terminal) Write(printed []byte) (int, error) {
	term.mutex.Lock()
	defer term.mutex.Unlock()
	term.unread += string(printed)
	return len(printed), nil
}

// expect waits for some texts, in order.
func (term *terminal) expect(texts ...string) {
	term.t.Helper()
	for deadline := time.Now().Add(clienttest.Patience); len(texts) > 0; time.Sleep(5 * time.Millisecond) {
		term.mutex.Lock()
		unread := term.unread
		if _, after, found := strings.Cut(unread, texts[0]); found {
			term.unread, texts = after, texts[1:]
		}
		term.mutex.Unlock()
		require.True(term.t, time.Now().Before(deadline), "no %q in %q", texts, unread)
	}
}

func (term *terminal) press(keys string, expected ...string) {
	term.t.Helper()
	_, err := io.WriteString(term.keys, keys)
	require.NoError(term.t, err)
	term.expect(expected...)
}

func TestShell(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	items, provider := chain.CreateSample("items", []string{"score"}), chain.Provider("bob")
	items.AppendSample(100, 0)
	provider.Audit(items)
	h := initHome(t, chain)

	t.Run("lines, completion and history", func(t *testing.T) {
		term := h.openShell(t)
		term.press("\\d\r", "score:number", prompt)
		term.press("SELECT not\t", "SELECT note")
		term.press(" -- the text\r", "... ")
		term.press("FROM it\t", "FROM items")
		term.press(" WHERE score = 37;\r", "note-1\r\n", "verified 1 row", prompt)
		term.press("SELECT nothing FROM items;\r", "error:", prompt)
		term.press(ctrlD)
		require.NoError(t, term.process.Wait())

		history, err := os.Stat(filepath.Join(string(h), "history"))
		require.NoError(t, err)
		require.EqualValues(t, 0o600, history.Mode())
		term = h.openShell(t)
		term.press(up+up+"\r", "SELECT note FROM items WHERE score = 37;", "note-1\r\n", "verified 1 row", prompt)
		term.press("\\q\r")
		require.NoError(t, term.process.Wait())
	})

	t.Run("Ctrl-C cancels only the query", func(t *testing.T) {
		asked := make(chan struct{}, 1)
		stalling := provider.Serve(func(ctx context.Context, _ any, _ *grpc.UnaryServerInfo, _ grpc.UnaryHandler) (any, error) {
			asked <- struct{}{}
			<-ctx.Done()
			return nil, ctx.Err()
		})
		term := h.openShell(t, "--provider", stalling, "--provider-timeout", "1h")
		for range 2 {
			term.press("SELECT n FROM items WHERE score = 37;\r")
			<-asked
			term.press(ctrlC, "interrupted", prompt)
		}
		term.press("SELECT 'half a statement\r", "... ")
		term.press(ctrlC, prompt)
		term.press("SELECT COUNT(*) FROM items;\r", "100", "verified 1 row", prompt)
		term.press(ctrlD)
		require.NoError(t, term.process.Wait())
	})

	t.Run("a script stops at its first error", func(t *testing.T) {
		script := func(text string) outcome {
			var stdout, stderr strings.Builder
			status := run(t.Context(), []string{"shell", "--home", string(h)}, strings.NewReader(text), &stdout, &stderr)
			return outcome{status, stdout.String(), stderr.String()}
		}
		const one = "SELECT n FROM items\nWHERE score = 37"
		whole := script("\\o csv\n" + one + "; " + one)
		require.Equal(t, outcome{exitVerified, "n\n1\nn\n1\n", whole.stderr}, whole)
		for _, bad := range []string{"SELECT nothing FROM items;", `\nothing`, `\o nothing`, `\d nothing`} {
			stopped := script("\\o csv\n" + one + ";\n" + bad + "\n" + one)
			require.Equal(t, outcome{exitUsage, "n\n1\n", stopped.stderr}, stopped)
			require.Contains(t, stopped.stderr, "nothing")
		}
		require.Equal(t, h.succeed(t, "query", "--explain", one).stdout, script(`\explain `+one+";").stdout)
	})
}
