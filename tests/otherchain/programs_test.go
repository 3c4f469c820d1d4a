//go:build e2e

package otherchain_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// programs runs eveca and eveca-sp as processes, each with a new home.
type programs struct {
	t         *testing.T
	bin, home string
}

// findPrograms takes the programs from the folder EVECA_E2E_BIN, or builds them.
func findPrograms(t *testing.T) programs {
	t.Helper()
	p := programs{t: t, bin: os.Getenv("EVECA_E2E_BIN")}
	if p.bin == "" {
		p.bin = t.TempDir()
		printed, err := exec.Command("go", "build", "-o", p.bin, "../../cmd/eveca", "../../cmd/eveca-sp").CombinedOutput()
		require.NoError(t, err, "%s", printed)
	}
	return p
}

// in returns the programs with a new home, for one test.
func (p programs) in(t *testing.T) programs { return programs{t: t, bin: p.bin, home: t.TempDir()} }

func (p programs) command(ctx context.Context, name string, args []string) (cmd *exec.Cmd, stderr *strings.Builder) {
	cmd, stderr = exec.CommandContext(ctx, filepath.Join(p.bin, name), args...), &strings.Builder{}
	cmd.Env, cmd.Stderr = []string{"HOME=" + p.home}, stderr
	return cmd, stderr
}

// output runs a program that must succeed, and returns what it prints.
func (p programs) output(name string, args ...string) string {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), patience)
	defer cancel()
	cmd, stderr := p.command(ctx, name, args)
	printed, err := cmd.Output()
	require.NoError(p.t, err, "%s %s\n%s", name, args, stderr)
	return string(printed)
}

// start runs a program until the test ends, and shows its log if the test failed.
func (p programs) start(name string, args ...string) {
	p.t.Helper()
	cmd, stderr := p.command(p.t.Context(), name, args)
	require.NoError(p.t, cmd.Start())
	p.t.Cleanup(func() {
		_ = cmd.Wait() // the end of the test kills it
		if p.t.Failed() {
			p.t.Log(stderr)
		}
	})
}
