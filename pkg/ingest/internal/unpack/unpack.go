// Package unpack decompresses gzip and zstd, and limits how far packed data of any kind
// may grow, so that a small hostile file cannot use up the disk, the memory or the day.
package unpack

import (
	"bytes"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// By default, files may unpack to baseBytes plus ratio times their packed size. Real
// exports shrink by less than a tenth of that ratio.
const (
	baseBytes = 256 << 20
	ratio     = 200
)

// By default, what must be in memory at once may take baseMemory plus ratio times the
// file's size, and never more than maxMemory.
const (
	baseMemory = 64 << 20
	maxMemory  = 1 << 30
)

// MaxWindow is the most history that zstd data may need. The zstd program has the same default.
const MaxWindow = 128 << 20

// LimitError reports data that unpacks past a limit.
type LimitError struct {
	// Needed is at least how many bytes the data needs, and Limit is how many it may have.
	Needed, Limit int64
	// AtOnce is set if the bytes would all be in memory together.
	AtOnce bool
}

func (e *LimitError) Error() string {
	if e.AtOnce {
		return fmt.Sprintf("the file needs %d MiB of memory to unpack, and the limit is %d MiB", e.Needed>>20, e.Limit>>20)
	}
	return fmt.Sprintf("the file unpacks to more than the limit of %d MiB", e.Limit>>20)
}

// Meter counts the packed and unpacked bytes of all the files of an import.
type Meter struct {
	// Limit, if it is not 0, replaces both default limits.
	Limit            int64
	packed, unpacked int64
}

// AddPacked counts bytes as they are stored, each of which raises the default limit.
func (m *Meter) AddPacked(n int64) { m.packed += n }

// AddUnpacked counts unpacked bytes, and returns a *LimitError if they are too many.
func (m *Meter) AddUnpacked(n uint64) error {
	limit := m.Limit
	if limit == 0 {
		limit = baseBytes + ratio*m.packed
	}
	if n > uint64(limit-m.unpacked) {
		return &LimitError{Needed: m.unpacked + int64(min(n, 1<<60)), Limit: limit}
	}
	m.unpacked += int64(n)
	return nil
}

// CheckMemory returns a *LimitError if a file of this size may not hold so many bytes at once.
func (m *Meter) CheckMemory(needed, fileSize int64) error {
	limit := m.Limit
	if limit == 0 {
		limit = min(baseMemory+ratio*fileSize, maxMemory)
	}
	if needed > limit {
		return &LimitError{Needed: needed, Limit: limit, AtOnce: true}
	}
	return nil
}

// Codec is a kind of compressed stream.
type Codec string

// The codecs.
const (
	None Codec = ""
	Gzip Codec = "gzip"
	Zstd Codec = "zstd"
)

// MagicBytes is how much of a stream Detect needs.
const MagicBytes = 4

// Detect tells a stream's codec from its first bytes.
func Detect(head []byte) Codec {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return Gzip
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")):
		return Zstd
	case len(head) >= MagicBytes && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		return Zstd // a frame to skip, with which pzstd begins
	default:
		return None
	}
}

// NewReader returns the unpacked stream, which the caller must close.
func (c Codec) NewReader(packed io.Reader) (io.ReadCloser, error) {
	switch c {
	case Gzip:
		return gzip.NewReader(packed)
	case Zstd:
		decoder, err := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(MaxWindow))
		if err != nil {
			return nil, err
		}
		return decoder.IOReadCloser(), nil
	default:
		return io.NopCloser(packed), nil
	}
}
