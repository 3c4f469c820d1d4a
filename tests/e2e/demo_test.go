//go:build e2e

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// demoShell has one empty folder as its working, home and temporary folder.
func demoShell(t *testing.T) shell {
	s := newShell(t)
	return s.with("TMPDIR=" + s.dir)
}

func TestDemo(t *testing.T) {
	t.Parallel()
	s := demoShell(t)
	// A shell that has sourced another devnet's env must not steer it.
	story := s.with("EVECAD_NODE=http://"+freeAddress(t), "EVECAD_CHAIN_ID=other", "EVECA_HOME=other").ok(t, "evecad demo")
	t.Log("\n" + story)
	for text, times := range map[string]int{
		"bad slots: faulty": 3, " 0 bad slots: passed": 3, "It is slashed": 1, "(exact). A plain filter agrees": 3,
		"The bank agrees":             1,
		"endorses the digests":        1,
		"(exact). A plain sum agrees": 1, "The forger is slashed": 1,
	} {
		require.Equal(t, times, strings.Count(story, text), text)
	}
	requireEmpty(t, s.dir)
}

func TestDemoCleansUpWhenCutShort(t *testing.T) {
	t.Parallel()
	for name, cut := range map[string]func(*testing.T, *daemon, *devnet) string{
		"Ctrl-C": func(t *testing.T, demo *daemon, _ *devnet) string {
			require.NoError(t, demo.cmd.Process.Signal(os.Interrupt))
			return "Error: interrupted"
		},
		"a failure": func(t *testing.T, _ *daemon, d *devnet) string {
			require.NoError(t, syscall.Kill(d.pid(t, "provider1"), syscall.SIGKILL))
			return "ended early"
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := demoShell(t)
			demo := s.start(t, "evecad demo")
			demo.awaitLog(t, "2. Import")
			homes, err := filepath.Glob(s.path("eveca-demo-*"))
			require.NoError(t, err)
			require.Len(t, homes, 1)
			d := &devnet{home: homes[0]}
			node := d.pid(t, "validator0")

			complaint := cut(t, demo, d)
			<-demo.ended
			require.Equal(t, 1, demo.cmd.ProcessState.ExitCode())
			require.Contains(t, read(t, demo.log), complaint)
			require.False(t, alive(node))
			requireEmpty(t, s.dir)
		})
	}
}
