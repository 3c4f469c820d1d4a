package command

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"
)

const (
	// commandTimeout ends a test whose command hangs, and names that command.
	commandTimeout = 90 * time.Second
	// childVariable makes the test binary act as evecad.
	childVariable = "RUN_AS_EVECAD"
)

func TestMain(m *testing.M) {
	if os.Getenv(childVariable) != "" {
		os.Exit(Main(os.Args[1:], os.Stdout, os.Stderr))
	}
	m.Run()
}

// session runs commands on one node's home, and notes which commands it has run.
type session struct {
	t    *testing.T
	root *cobra.Command
	ran  map[string]bool
	// values holds what each $NAME in a command line stands for.
	values map[string]string
	// separate gives each command a process of its own. The SDK's commands on a stopped node need
	// that, because they leave its databases open.
	separate bool
}

func newSession(t *testing.T) *session {
	root, err := newRoot()
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	for variable, value := range map[string]string{"HOME": t.TempDir(), "CHAIN_ID": "eveca-1", "KEYRING_BACKEND": "test", "YES": "true"} {
		t.Setenv("EVECAD_"+variable, value)
	}
	return &session{t: t, root: root, ran: map[string]bool{}, values: map[string]string{}}
}

func (s *session) expand(text string) string {
	return os.Expand(text, func(name string) string { return s.values[name] })
}

// parse returns a line's arguments, and notes its command as run.
func (s *session) parse(line string) []string {
	args := strings.Fields(line)
	for i := range args {
		args[i] = s.expand(args[i])
	}
	cmd, _, err := s.root.Find(args)
	require.NoError(s.t, err, line)
	s.ran[cmd.CommandPath()] = true
	return args
}

// child is a command in a process of its own, which ends no later than the test.
type child struct {
	process *os.Process
	done    chan outcome
}

func (s *session) spawn(line, input string) child {
	self, err := os.Executable()
	require.NoError(s.t, err)
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(s.t.Context(), self, s.parse(line)...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = append(os.Environ(), childVariable+"=1"), strings.NewReader(input), &stdout, &stderr
	require.NoError(s.t, cmd.Start())
	c := child{cmd.Process, make(chan outcome, 1)}
	go func() {
		_ = cmd.Wait() // the outcome has the status
		c.done <- outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
	}()
	return c
}

func (s *session) await(line string, done <-chan outcome) (o outcome) {
	select {
	case o = <-done:
	case <-time.After(commandTimeout):
		s.t.Fatalf("%s does not end", line)
	}
	return o
}

func (s *session) run(line, input string) outcome {
	if s.separate || input != "" {
		return s.await(line, s.spawn(line, input).done)
	}
	args, done := s.parse(line), make(chan outcome, 1)
	go func() { done <- run("", args...) }()
	return s.await(line, done)
}

// expect reports a wrong outcome and goes on, so that one run shows every command that is broken.
func (s *session) expect(status int, line, input, want string) string {
	s.t.Helper()
	o, want := s.run(line, input), s.expand(want)
	if o.status != status || !strings.Contains(o.stdout+o.stderr, want) {
		s.t.Errorf("%s: want status %d and %q, got status %d and:\n%.400s\n%.400s", line, status, want, o.status, o.stdout, o.stderr)
	}
	return strings.TrimSpace(o.stdout)
}

// script runs a command for each line. After "=>" comes text that it must print, and after "=/>"
// the error with which it must fail.
func (s *session) script(lines string) {
	s.t.Helper()
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		status := 1
		command, want, refused := strings.Cut(line, "=/>")
		if !refused {
			status = 0
			command, want, _ = strings.Cut(line, "=>")
		}
		s.expect(status, strings.TrimSpace(command), "", strings.TrimSpace(want))
	}
}

func (s *session) output(line string) string {
	s.t.Helper()
	return s.expect(0, line, "", "")
}

func (s *session) write(file, text string) {
	require.NoError(s.t, os.WriteFile(file, []byte(s.expand(text)+"\n"), 0o600))
}

// startNode runs `evecad start` with fast blocks, and points later commands at it.
func (s *session) startNode() child {
	config := filepath.Join(os.Getenv("EVECAD_HOME"), "config", "config.toml")
	text, err := os.ReadFile(config)
	require.NoError(s.t, err)
	fast := strings.Replace(string(text), `timeout_commit = "5s"`, `timeout_commit = "100ms"`, 1)
	require.NoError(s.t, os.WriteFile(config, []byte(fast), 0o600))

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(s.t, err)
	require.NoError(s.t, listener.Close())
	rpc := "tcp://" + listener.Addr().String()
	s.t.Setenv("EVECAD_NODE", rpc)
	node := s.spawn("start --log_level error --grpc.address 127.0.0.1:0 --p2p.laddr tcp://127.0.0.1:0 --rpc.laddr "+rpc, "")
	for deadline := time.Now().Add(commandTimeout); s.run("query block --type height 3", "").status != 0; {
		select {
		case o := <-node.done:
			s.t.Fatalf("the node ended: %s", o.stderr)
		case <-time.After(300 * time.Millisecond):
			require.True(s.t, time.Now().Before(deadline), "the node makes no blocks")
		}
	}
	return node
}

func (s *session) stopNode(node child) {
	require.NoError(s.t, node.process.Signal(syscall.SIGTERM))
	o := s.await("start", node.done)
	require.Zero(s.t, o.status, o.stderr)
}
