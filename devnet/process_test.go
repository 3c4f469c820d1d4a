package devnet

import (
	"fmt"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func shell(t *testing.T, script string) *Process {
	p := &Process{Name: "child", Home: t.TempDir(), argv: []string{"sh", "-c", script}, notify: t.Logf}
	t.Cleanup(p.Stop)
	p.Start()
	return p
}

// nextPID waits until the pid file names a run other than the last.
func nextPID(t *testing.T, p *Process, last int) int {
	var pid int
	require.Eventually(t, func() bool {
		text, err := os.ReadFile(p.pidFile())
		pid = p.PID()
		return err == nil && pid != 0 && pid != last && string(text) == fmt.Sprintln(pid)
	}, time.Minute, 10*time.Millisecond)
	return pid
}

func TestKilledProcessComesBackAndStoppedOneDoesNot(t *testing.T) {
	p := shell(t, "exec sleep 300")
	first := nextPID(t, p, 0)
	require.NoError(t, p.Kill())
	second := nextPID(t, p, first)

	p.Stop()
	require.Equal(t, 1, p.Exits())
	require.ErrorIs(t, syscall.Kill(second, 0), syscall.ESRCH)
	require.NoFileExists(t, p.pidFile())
	require.Error(t, p.Kill())

	p.Start()
	nextPID(t, p, second)
}

func TestFailedStartShowsTheLog(t *testing.T) {
	t.Setenv("EVECAD_HOME", "elsewhere")
	d := Devnet{Validators: []*Validator{{Process: shell(t, `echo "no luck in [$EVECAD_HOME]"; exit 3`)}}}
	err := d.await(t.Context(), "child", func() error { return os.ErrNotExist })
	require.ErrorContains(t, err, "no luck in []")
}
