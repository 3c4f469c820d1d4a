// Package realdata finds the real exports that some tests import. They are other people's
// files, so they are not in the repository: docs/development.md says where they come from.
package realdata

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// Variable is the environment variable that names the folder of the files.
const Variable = "REAL_DATA_DIR"

// Folder returns the folder of the files. It skips the test if the variable is not set, and
// fails it if the variable names no folder.
func Folder(t testing.TB) string {
	t.Helper()
	folder := os.Getenv(Variable)
	if folder == "" {
		t.Skipf("set %s to the folder of the real files", Variable)
	}
	require.True(t, filepath.IsAbs(folder), "%s must be an absolute path, because each package's tests run in its own folder", Variable)
	require.DirExists(t, folder)
	return folder
}
