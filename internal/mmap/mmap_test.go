package mmap

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"
	"weak"

	"github.com/stretchr/testify/require"
)

func newFile(t *testing.T, content string) *os.File {
	f, err := os.Create(filepath.Join(t.TempDir(), "file"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, f.Close()) })
	_, err = f.WriteString(content)
	require.NoError(t, err)
	return f
}

func TestAFileThatIsCutShortGivesAnError(t *testing.T) {
	f := newFile(t, "text")
	m, err := Map(f, 0)
	require.NoError(t, err)
	var copied string
	read := func(data []byte) { copied = string(data) }
	require.NoError(t, m.Read(read))
	require.Equal(t, "text", copied)

	require.NoError(t, f.Truncate(0))
	require.ErrorIs(t, m.Read(read), ErrFault)
}

func TestUnusedMappingsDoNotPileUp(t *testing.T) {
	f := newFile(t, "text")
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // as on a node whose heap is far from its goal
	first, err := Map(f, 0)
	require.NoError(t, err)
	unused := weak.Make(first)
	for range mappingsPerCollection {
		_, err := Map(f, 0)
		require.NoError(t, err)
	}
	require.Nil(t, unused.Value())
}

func TestOtherPanicsPassThroughARead(t *testing.T) {
	require.PanicsWithValue(t, "a bug", func() { _ = new(File).Read(func([]byte) { panic("a bug") }) })
}
