package native

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

const roomy = 1 << 30

// segment returns a name and three objects that belong to no other number.
func segment(n byte) (end object.Hash, objects []object.Object) {
	for i := range 3 {
		objects = append(objects, object.Trusted(fmt.Append(nil, "object ", n, i)))
	}
	return object.Hash{n}, objects
}

func (h Segments) save(t *testing.T, n byte, maxBytes int64) (path string) {
	end, objects := segment(n)
	assert.NoError(t, h.Save(t.Context(), end, objects, maxBytes))
	return h.path(segmentsFolder, end.String())
}

func (h Segments) held() (numbers []byte) {
	for n := range byte(10) {
		if h.Load(object.Hash{n}, 3) != nil {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

func TestASegmentGivesItsLastObjects(t *testing.T) {
	h := Segments(t.TempDir())
	end, objects := segment(1)
	require.Nil(t, h.Load(end, 3))
	h.save(t, 1, roomy)
	require.Equal(t, objects, h.Load(end, 3))
	require.Equal(t, objects[1:], h.Load(end, 2))
	require.Nil(t, h.Load(end, 4))
}

func TestADamagedOrForeignSegmentIsAMiss(t *testing.T) {
	h := Segments(t.TempDir())
	read := func(path string) []byte {
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		return content
	}
	path := h.save(t, 1, roomy)
	good := read(path)
	bad := [][]byte{read(h.save(t, 2, roomy)), read(Segments(t.TempDir()).save(t, 1, roomy)), append(slices.Clone(good), 0)}
	for at := range good {
		flipped := slices.Clone(good)
		flipped[at] ^= 1
		bad = append(bad, flipped, good[:at])
	}
	for _, content := range bad {
		require.NoError(t, os.WriteFile(path, content, 0o600))
		require.Nil(t, h.Load(object.Hash{1}, 3))
	}
	h.save(t, 1, roomy)
	require.Equal(t, []byte{1, 2}, h.held())

	require.NoError(t, os.WriteFile(h.path(segmentsKey), []byte("torn"), 0o600))
	require.Empty(t, h.held())
	h.save(t, 2, roomy)
	require.Equal(t, []byte{2}, h.held())
}

func TestSegmentsStayWithinTheirSize(t *testing.T) {
	const size = 3 * leastFileBytes
	h := Segments(t.TempDir())
	var paths []string
	for n := range byte(4) {
		paths = append(paths, h.save(t, n, size))
	}
	require.Equal(t, []byte{0, 1, 2}, h.held(), "a long scan does not push out its own start")

	for n, path := range paths[:3] {
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Duration(5-n)*keptFor)))
	}
	require.NotNil(t, h.Load(object.Hash{0}, 3))
	h.save(t, 3, size)
	require.Equal(t, []byte{0, 2, 3}, h.held(), "the file that has gone unused for longest makes room")
}

func TestWritersShareSegments(t *testing.T) {
	h := Segments(t.TempDir())
	var writers sync.WaitGroup
	for n := range byte(10) {
		writers.Go(func() {
			h.save(t, n, 5*leastFileBytes)
			end, objects := segment(n)
			if got := h.Load(end, 3); got != nil {
				assert.Equal(t, objects, got)
			}
		})
	}
	writers.Wait()
	require.Len(t, h.held(), 5)
}
