package native

import (
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/eveca/eveca/pkg/object"
)

const (
	segmentsFolder = "segments"
	segmentsKey    = "segments.key"
	segmentsLock   = "segments.lock"
	// partialName is the file being written. Only the holder of the lock writes, so one name is enough.
	partialName = "partial"

	keyBytes = 32
	// headBytes is the size of a file's running hash and its number of objects.
	headBytes = object.HashSize + 8

	// maxFileBytes is more than any segment takes, so a larger file is not read.
	maxFileBytes = 512 << 20
	// leastFileBytes is the least that a file counts toward the size, which bounds the number of files.
	leastFileBytes = 1 << 20
	// keptFor is how long a file is safe from removal after its last use. Without that, a scan of
	// more than fits would remove every file just before the next scan wanted it.
	keptFor = 10 * time.Minute
	// saveTimeout is how long a query waits for other writers before it does without saving.
	saveTimeout = 2 * time.Second
)

// Segments is a client.SegmentStore in a home that any number of processes may share. Readers take no lock.
//
// A file's checksum is keyed with a secret that lies beside the trust root. So a file passes only if its writer
// could read that secret, and one that was damaged, renamed or copied from another home is a miss.
// docs/formats.md describes the files.
type Segments string

func (h Segments) path(names ...string) string {
	return filepath.Join(string(h), filepath.Join(names...))
}

// checksum returns AES-GCM under the home's key. It is given no plaintext, so it only authenticates.
func (h Segments) checksum() (cipher.AEAD, error) {
	key, err := os.ReadFile(h.path(segmentsKey))
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// Load implements client.SegmentStore.
func (h Segments) Load(end object.Hash, count uint64) []object.Object {
	checksum, err := h.checksum()
	if err != nil {
		return nil
	}
	path := h.path(segmentsFolder, end.String())
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() || info.Size() > maxFileBytes {
		return nil
	}
	content, err := os.ReadFile(path)
	size := len(content) - checksum.Overhead()
	if err != nil || size < headBytes || !bytes.HasPrefix(content, end[:]) {
		return nil
	}
	if _, err := checksum.Open(nil, nil, content[size:], content[:size]); err != nil {
		return nil
	}
	held, rest := binary.BigEndian.Uint64(content[object.HashSize:]), content[headBytes:size]
	if held < count {
		return nil
	}
	objects := make([]object.Object, held)
	for i := range objects {
		next := 4 + binary.BigEndian.Uint32(rest)
		objects[i], rest = object.Trusted(rest[4:next:next]), rest[next:]
	}
	_ = os.Chtimes(path, time.Time{}, time.Now()) // if this fails, the file is only removed sooner
	if held == count {
		return objects
	}
	// A part is copied, so that whoever keeps it does not keep the whole file in memory.
	part := slices.Clone(objects[held-count:])
	for i, o := range part {
		part[i] = object.Trusted(bytes.Clone(o.Bytes()))
	}
	return part
}

// Save implements client.SegmentStore.
func (h Segments) Save(ctx context.Context, end object.Hash, objects []object.Object, maxBytes int64) (err error) {
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()
	lock := flock.New(h.path(segmentsLock))
	if _, err := lock.TryLockContext(ctx, lockPoll); err != nil {
		if ctx.Err() != nil {
			return nil // another writer is slow, or the query has ended
		}
		return err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()

	checksum, err := h.checksumOrNewKey()
	if err != nil {
		return err
	}
	size := headBytes + checksum.Overhead()
	for _, o := range objects {
		size += 4 + len(o.Bytes())
	}
	if room, err := h.makeRoom(end.String(), int64(size), maxBytes); !room {
		return err
	}
	content := binary.BigEndian.AppendUint64(append(make([]byte, 0, size), end[:]...), uint64(len(objects)))
	for _, o := range objects {
		content = append(binary.BigEndian.AppendUint32(content, uint32(len(o.Bytes()))), o.Bytes()...)
	}
	content = append(content, checksum.Seal(nil, nil, nil, content)...)
	// The file is not synced: one that a crash has torn fails its checksum.
	partial := h.path(segmentsFolder, partialName)
	if err := os.WriteFile(partial, content, 0o600); err != nil {
		return errors.Join(err, os.RemoveAll(partial))
	}
	return os.Rename(partial, h.path(segmentsFolder, end.String()))
}

// checksumOrNewKey replaces a key that is missing or damaged. The caller holds the lock.
func (h Segments) checksumOrNewKey() (cipher.AEAD, error) {
	if checksum, err := h.checksum(); err == nil {
		return checksum, nil
	}
	key := make([]byte, keyBytes)
	if _, err := rand.Read(key); err != nil {
		return nil, err
	}
	if err := os.WriteFile(h.path(segmentsKey), key, 0o600); err != nil {
		return nil, err
	}
	return h.checksum()
}

// makeRoom removes the files that have gone unused for longest, until a file of this name and size
// fits. It reports whether it does. The caller holds the lock.
func (h Segments) makeRoom(name string, size, maxBytes int64) (bool, error) {
	total := max(size, leastFileBytes)
	if total > maxBytes {
		return false, nil
	}
	if err := os.MkdirAll(h.path(segmentsFolder), 0o700); err != nil {
		return false, err
	}
	entries, err := os.ReadDir(h.path(segmentsFolder))
	if err != nil {
		return false, err
	}
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && entry.Name() != name && entry.Name() != partialName {
			files, total = append(files, info), total+max(info.Size(), leastFileBytes)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, file := range files {
		if total <= maxBytes || time.Since(file.ModTime()).Abs() < keptFor {
			break
		}
		if err := os.Remove(h.path(segmentsFolder, file.Name())); err != nil {
			return false, err
		}
		total -= max(file.Size(), leastFileBytes)
	}
	return total <= maxBytes, nil
}
