package prooffile

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

// copyRecords reads a file to its end, and writes it anew.
func copyRecords(file []byte) ([]byte, error) {
	in, err := NewReader(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	var copied bytes.Buffer
	for out := NewWriter(&copied, in.Version); ; {
		record, err := in.Next()
		if err != nil {
			return nil, err
		}
		if err := out.Write(record.Kind, record.Fields...); err != nil {
			return nil, err
		}
		if record.Kind == End {
			err := out.out.Flush()
			return copied.Bytes(), err
		}
	}
}

func FuzzReader(f *testing.F) {
	var whole bytes.Buffer
	out := NewWriter(&whole, Version)
	require.NoError(f, out.Write(Query, []byte("SELECT"), nil))
	require.NoError(f, out.Write(Objects, make([]byte, 5000)))
	require.NoError(f, out.Finish())
	_, err := copyRecords(whole.Bytes())
	require.NoError(f, err)
	f.Add(whole.Bytes())
	f.Add([]byte("eveca-proof 1\nQ\xff\xff"))
	f.Fuzz(func(t *testing.T, file []byte) {
		copied, err := copyRecords(file)
		if err != nil {
			require.ErrorIs(t, err, ErrFormat)
			return
		}
		require.Equal(t, file, copied)
	})
}

func TestAClaimedLengthIsNotAllocated(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := copyRecords([]byte("eveca-proof 1\nQ\x00\x01\x01\xff\xff\xffshort"))
	runtime.ReadMemStats(&after)
	require.ErrorContains(t, err, "cut short")
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20))
}
