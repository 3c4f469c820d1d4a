package objectlog

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/bits"
	"os"
	"path/filepath"

	"github.com/eveca/eveca/internal/mmap"
)

// batchBytes is about how much the worker reads from the state at a time. A commit may wait that long.
const batchBytes = 1 << 20

var errMismatch = errors.New("the file does not hold the objects that the state has")

func (l *Log) path(key segmentKey) string {
	return filepath.Join(l.dir, key.dataset, fmt.Sprintf("%020d.objects", key.first))
}

// update makes a segment's file hold exactly the segment's objects, and hands its contents to keep.
// It uses what the file already holds if that proves right, and otherwise writes it anew.
func (l *Log) update(ctx context.Context, s Segment, keep func(*loadedSet, segmentKey, *contents)) error {
	key := s.key()
	l.mu.Lock()
	var old loadedSegment
	if segment := l.loaded.segments[key]; segment != nil {
		old = *segment
	}
	l.mu.Unlock()

	var c contents
	if old.contents != nil && old.contents.end() <= s.End {
		c = *old.contents
	} else {
		c = emptyContents(s)
	}
	err := errMismatch
	if !old.damaged {
		err = l.extend(ctx, &c, s)
	}
	if errors.Is(err, errMismatch) {
		c = emptyContents(s)
		err = l.rewrite(ctx, &c, s)
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	if err != nil {
		l.loaded.drop(key)
		return fmt.Errorf("%s: %w", l.path(key), err)
	}
	// A reader may have found damage meanwhile, in a part of the file that was not read again.
	if segment := l.loaded.segments[key]; segment == nil || !segment.damaged || segment.contents.file != c.file {
		keep(&l.loaded, key, &c)
	}
	return nil
}

// rewrite replaces a segment's file. Readers of the old one keep their mapping of it.
func (l *Log) rewrite(ctx context.Context, c *contents, s Segment) error {
	path := l.path(s.key())
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := l.extend(ctx, c, s); err != nil {
		return err
	}
	l.count(&l.stats.Repaired)
	l.logger.Info("repaired a file of the object log from the state", "file", path)
	return nil
}

// extend takes c to the end of the segment: first through the records that the file has, and then
// by writing the rest from the state. It returns errMismatch unless the running hash is the state's.
func (l *Log) extend(ctx context.Context, c *contents, s Segment) (err error) {
	if s.fileBytes() > maxFileBytes {
		return fmt.Errorf("a segment of %d bytes is too large for one file", s.Bytes)
	}
	f, size, err := c.open(l.path(s.key()), s.fileBytes())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()

	c.scan(min(size, s.fileBytes()), s.End)
	if size > c.fileBytes() {
		// Any further bytes in the file are a half-written record, or objects that a rollback removed from the state.
		if err := f.Truncate(int64(c.fileBytes())); err != nil {
			return err
		}
	}
	for c.end() < s.End {
		batch, err := l.readBatch(ctx, s, c.end())
		if err != nil {
			return err
		}
		size = c.fileBytes() + uint64(len(batch))
		if size > s.fileBytes() {
			return errMismatch
		}
		if _, err := f.WriteAt(batch, int64(c.fileBytes())); err != nil {
			return err
		}
		if c.scan(size, s.End); c.fileBytes() != size {
			return errMismatch
		}
	}
	if c.running != s.After {
		return errMismatch
	}
	return nil
}

// leastMapping is enough for a default segment, whose file can thus grow without being mapped again.
const leastMapping = 64 << 20

// open opens or creates the contents' file, maps at least so many bytes of it, and returns its
// size. It returns errMismatch if the file that was scanned so far has been replaced or cut short.
func (c *contents) open(path string, mapped uint64) (f *os.File, size uint64, err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, 0, err
	}
	if f, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	switch {
	case err != nil:
	case c.file != nil && (!os.SameFile(c.file.Info, info) || uint64(info.Size()) < c.fileBytes()):
		err = errMismatch
	case c.file == nil || uint64(len(c.file.Data)) < mapped:
		c.file, err = mmap.Map(f, max(leastMapping, 1<<bits.Len64(mapped)))
	}
	if err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, uint64(info.Size()), nil
}

// readBatch returns the records of a segment's next objects, from the committed state. They last until the next call.
func (l *Log) readBatch(ctx context.Context, s Segment, first uint64) ([]byte, error) {
	const mostObjects = batchBytes / 16 // no record is shorter than 16 bytes
	batch, end := l.batch[:0], min(s.End, first+mostObjects)
	err := l.withState(ctx, func(state State) error {
		objects := state.Objects(s.Schema.Dataset(), first, end)
		for id := first; id < end && len(batch) < batchBytes; id++ {
			o, err := objects.Object(id)
			if err != nil {
				return err
			}
			batch = appendRecord(batch, o)
		}
		return nil
	})
	l.batch = batch
	return batch, err
}
