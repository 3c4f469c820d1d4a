//go:build e2e

package e2e

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// root is the top of the repository.
const root = "../.."

func TestMain(m *testing.M) {
	status, err := runTests(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

// runTests puts the programs on PATH, and hides the user's own homes and settings from them.
func runTests(m *testing.M) (status int, err error) {
	dir, err := os.MkdirTemp("", "eveca-e2e-")
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	bin := os.Getenv("EVECA_E2E_BIN")
	if bin == "" {
		bin = filepath.Join(dir, "bin")
		build := exec.Command("make", "install")
		build.Dir, build.Env = root, append(os.Environ(), "GOBIN="+bin)
		if printed, err := build.CombinedOutput(); err != nil {
			return 0, fmt.Errorf("make install: %w\n%s", err, printed)
		}
	}
	if bin, err = filepath.Abs(bin); err != nil {
		return 0, err
	}
	err = os.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "EVECA_") || strings.HasPrefix(name, "EVECAD_") {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	if err != nil {
		return 0, err
	}
	return m.Run(), nil
}
