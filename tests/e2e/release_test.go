//go:build e2e

package e2e

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// release is the commit of the release that the v2 upgrade starts from.
const release = "7821273"

// defaultMinRanges is how a parameter that the release lacked shows once it has its default.
const defaultMinRanges = `"min_ranges":"16"`

var errNoHistory = errors.New("this is no git checkout, so the last release cannot be built: set EVECA_E2E_RELEASED_BIN")

// releasedBin returns the folder of the release's programs.
var releasedBin func() (string, error)

// prepareRelease returns a function that gives the prebuilt folder, or else builds the release
// into dir when it is first called.
func prepareRelease(prebuilt, dir string) func() (string, error) {
	return sync.OnceValues(func() (string, error) {
		if prebuilt != "" {
			return filepath.Abs(prebuilt)
		}
		if _, err := os.Stat(filepath.Join(root, ".git")); err != nil {
			return "", errNoHistory
		}
		if printed, err := exec.Command(filepath.Join(root, "scripts", "build-release.sh"), release, dir).CombinedOutput(); err != nil {
			return "", fmt.Errorf("build the release: %w\n%s", err, printed)
		}
		return dir, nil
	})
}

// released returns the shell with the programs of the last release.
func (s shell) released(t *testing.T) shell {
	t.Helper()
	var err error
	if s.bin, err = releasedBin(); errors.Is(err, errNoHistory) {
		t.Skip(err)
	}
	require.NoError(t, err)
	return s
}

// current returns the shell with the programs under test.
func (s shell) current() shell {
	s.bin = ""
	return s
}
