package devnet

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/eveca/eveca/internal/atomicfile"
	"github.com/eveca/eveca/internal/backoff"
)

const (
	// The wait before a restart doubles from minBackoff to maxBackoff, until a run lasts steadyRun.
	minBackoff = 250 * time.Millisecond
	maxBackoff = 5 * time.Second
	steadyRun  = 10 * time.Second
	// stopGrace is how long a process has to end by itself before it is killed.
	stopGrace = 10 * time.Second
)

// Process is a child of the devnet that is started again whenever it ends.
type Process struct {
	Name string
	// Home is its folder, which also holds its log and pid files.
	Home string

	argv   []string
	notify func(format string, args ...any)

	mu      sync.Mutex
	running *os.Process
	exits   int
	cancel  context.CancelFunc
	done    chan struct{}
}

// LogFile returns the file that receives the output of every run.
func (p *Process) LogFile() string { return filepath.Join(p.Home, "log") }

func (p *Process) pidFile() string { return filepath.Join(p.Home, "pid") }

// PID returns the id of the process, or 0 while it is down.
func (p *Process) PID() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running == nil {
		return 0
	}
	return p.running.Pid
}

// Exits returns how often the process has ended without being stopped.
func (p *Process) Exits() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.exits
}

// Kill sends SIGKILL. The process is started again.
func (p *Process) Kill() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running == nil {
		return fmt.Errorf("%s is not running", p.Name)
	}
	return p.running.Kill()
}

// Start starts a process that is stopped, and keeps it running.
func (p *Process) Start() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cancel != nil {
		return
	}
	var ctx context.Context
	ctx, p.cancel = context.WithCancel(context.Background())
	p.done = make(chan struct{})
	go p.supervise(ctx, p.done)
}

// Stop ends the process and waits for it. It stays down until Start.
func (p *Process) Stop() {
	p.mu.Lock()
	cancel, done := p.cancel, p.done
	p.mu.Unlock()
	if cancel == nil {
		return
	}
	cancel()
	<-done
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cancel = nil
}

func (p *Process) supervise(ctx context.Context, done chan<- struct{}) {
	defer close(done)
	// Linux ties a child's life to the thread that started it, not to the process.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var restart backoff.Delay
	for ctx.Err() == nil {
		started := time.Now()
		err := p.run(ctx)
		if ctx.Err() != nil {
			break
		}
		if time.Since(started) > steadyRun {
			restart = backoff.Delay{}
		}
		wait := restart.Fail(minBackoff, maxBackoff)
		p.mu.Lock()
		p.exits++
		p.mu.Unlock()
		p.notify("%s ended (%v): starting it again in %s; see %s", p.Name, err, wait, p.LogFile())
		if backoff.Sleep(ctx, wait) != nil {
			break
		}
	}
	if err := os.Remove(p.pidFile()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		p.notify("%s: %v", p.Name, err)
	}
}

// run runs the process once, and returns why it ended.
func (p *Process) run(ctx context.Context) error {
	log, err := os.OpenFile(p.LogFile(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := command(ctx, p.argv...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = stopGrace
	if err := cmd.Start(); err != nil {
		return err
	}
	p.setRunning(cmd.Process)
	defer p.setRunning(nil)
	if err := atomicfile.Write(p.pidFile(), 0o600, fmt.Appendln(nil, cmd.Process.Pid)); err != nil {
		p.notify("%s: %v", p.Name, err)
	}
	if err := cmd.Wait(); err != nil {
		return err
	}
	return errors.New("exit status 0")
}

func (p *Process) setRunning(process *os.Process) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.running = process
}

// logTail returns the last lines of the log.
func (p *Process) logTail() string {
	text, err := os.ReadFile(p.LogFile())
	if err != nil {
		return err.Error()
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(0, len(lines)-8):], "\n")
}

// command returns a child process without the EVECA_ and EVECAD_ variables, which may point at another devnet.
func command(ctx context.Context, argv ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.SysProcAttr = childAttributes()
	cmd.Env = []string{}
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "EVECA_") && !strings.HasPrefix(variable, "EVECAD_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

// output runs a short command and returns what it printed.
func output(ctx context.Context, argv ...string) (string, error) {
	cmd := command(ctx, argv...)
	var complaints strings.Builder
	cmd.Stderr = &complaints
	printed, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w: %s", filepath.Base(argv[0]), argv[1], err, strings.TrimSpace(complaints.String()))
	}
	return strings.TrimSpace(string(printed)), nil
}
