package spool

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestReadsBackWhatWasWritten(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	for _, size := range []int64{0, 1, memoryBytes, 2*memoryBytes + 1} {
		var s Spool
		var want bytes.Buffer
		_, err := io.CopyN(io.MultiWriter(&s, &want), rand.NewChaCha8([32]byte{}), size)
		require.NoError(t, err)
		require.LessOrEqual(t, len(s.tail), memoryBytes)
		for range 2 {
			got, err := io.ReadAll(s.Reader())
			require.NoError(t, err)
			require.True(t, bytes.Equal(want.Bytes(), got), "%d bytes", size)
		}
		left, err := os.ReadDir(folder)
		require.NoError(t, err)
		require.Empty(t, left)
		require.NoError(t, s.Close())
	}
}
