//go:build e2e

package e2e

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// waitLimit bounds each command and each wait. It is far above what an idle machine needs.
const waitLimit = 4 * time.Minute

// shell runs commands in a folder, with some variables set.
type shell struct {
	dir string
	env []string
}

// newShell returns a shell in an empty folder, which is also its user's home.
func newShell(t *testing.T) shell {
	dir := t.TempDir()
	return shell{dir: dir, env: []string{"HOME=" + dir}}
}

func (s shell) with(variables ...string) shell {
	s.env = slices.Concat(s.env, variables)
	return s
}

func (s shell) path(names ...string) string {
	return filepath.Join(append([]string{s.dir}, names...)...)
}

// command splits line at its spaces, and adds more as they are.
func (s shell) command(ctx context.Context, line string, more ...string) *exec.Cmd {
	argv := append(strings.Fields(line), more...)
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), s.env...)
	return cmd
}

type outcome struct {
	// status is -1 for a command that was killed or did not start.
	status         int
	stdout, stderr string
}

// run may be called from any goroutine.
func (s shell) run(ctx context.Context, line string, more ...string) outcome {
	ctx, cancel := context.WithTimeout(ctx, waitLimit)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := s.command(ctx, line, more...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		stderr.WriteString(err.Error())
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// exits requires a command to end with a status.
func (s shell) exits(t *testing.T, status int, line string, more ...string) outcome {
	t.Helper()
	o := s.run(t.Context(), line, more...)
	require.Equal(t, status, o.status, "%s %q\n%.2000s%s", line, more, o.stdout, o.stderr)
	return o
}

// ok requires a command to succeed, and returns its standard output.
func (s shell) ok(t *testing.T, line string, more ...string) string {
	t.Helper()
	return strings.TrimSpace(s.exits(t, 0, line, more...).stdout)
}

func (s shell) write(t *testing.T, name, content string) string {
	t.Helper()
	require.NoError(t, os.WriteFile(s.path(name), []byte(content), 0o600))
	return name
}

func read(t *testing.T, file string) string {
	t.Helper()
	content, err := os.ReadFile(file)
	require.NoError(t, err)
	return string(content)
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value), "%.2000s", text)
	return value
}

// await polls on the test's own goroutine, so that done may fail the test.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(waitLimit); !done(); time.Sleep(200 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting for %s", what)
	}
}

// daemon is a command in the background, which ends no later than its test.
type daemon struct {
	cmd   *exec.Cmd
	log   string
	ended chan struct{}
}

func (s shell) start(t *testing.T, line string, more ...string) *daemon {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	defer log.Close()
	d := &daemon{cmd: s.command(context.Background(), line, more...), log: log.Name(), ended: make(chan struct{})}
	d.cmd.Stdout, d.cmd.Stderr = log, log
	require.NoError(t, d.cmd.Start())
	go func() {
		defer close(d.ended)
		_ = d.cmd.Wait() // stop reports the status
	}()
	t.Cleanup(func() {
		showOnFailure(t, line, d.log)
		d.stop(t, syscall.SIGTERM)
	})
	return d
}

// stop sends a signal, and returns the exit status.
func (d *daemon) stop(t *testing.T, signal os.Signal) int {
	t.Helper()
	if err := d.cmd.Process.Signal(signal); !errors.Is(err, os.ErrProcessDone) {
		require.NoError(t, err)
	}
	select {
	case <-d.ended:
	case <-time.After(waitLimit):
		require.NoError(t, d.cmd.Process.Kill())
		t.Errorf("%s did not end on %s", d.cmd, signal)
		<-d.ended
	}
	return d.cmd.ProcessState.ExitCode()
}

// await is the function of that name, but fails at once if the daemon ends.
func (d *daemon) await(t *testing.T, what string, done func() bool) {
	t.Helper()
	await(t, what, func() bool {
		select {
		case <-d.ended:
			t.Fatalf("%s ended before %s", d.cmd, what)
		default:
		}
		return done()
	})
}

func (d *daemon) awaitLog(t *testing.T, text string) {
	t.Helper()
	d.await(t, "the line "+text, func() bool { return strings.Contains(read(t, d.log), text) })
}

func showOnFailure(t *testing.T, name, log string) {
	if t.Failed() {
		const shown = 30
		lines := strings.Split(read(t, log), "\n")
		t.Logf("the end of the log of %s:\n%s", name, strings.Join(lines[max(0, len(lines)-shown):], "\n"))
	}
}
