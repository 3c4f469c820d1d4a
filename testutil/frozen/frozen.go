// Package frozen unpacks what the releases stored, which scripts/freeze.sh makes.
package frozen

import (
	"archive/tar"
	"errors"
	"io"
	"os"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"
)

// Releases names each release by the version of its chain state, oldest first.
var Releases = []string{"v1", "v2"}

// Unpack extracts a .tar.zst file into a new temporary folder, and returns that folder.
func Unpack(t testing.TB, archive string) string {
	t.Helper()
	file, err := os.Open(archive)
	require.NoError(t, err)
	defer file.Close()
	plain, err := zstd.NewReader(file)
	require.NoError(t, err)
	defer plain.Close()
	root, err := os.OpenRoot(t.TempDir())
	require.NoError(t, err)
	defer root.Close()

	for entries := tar.NewReader(plain); ; {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return root.Name()
		}
		require.NoError(t, err)
		if entry.Typeflag == tar.TypeDir {
			require.NoError(t, root.MkdirAll(entry.Name, 0o700))
			continue
		}
		content, err := io.ReadAll(entries)
		require.NoError(t, err)
		require.NoError(t, root.WriteFile(entry.Name, content, 0o600))
	}
}
