package ingest

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"math"
	"os"

	"github.com/eveca/eveca/internal/base/spool"
)

// Source is a file that can be read more than once. It is not safe for concurrent use.
type Source struct {
	name   string
	reader func() io.Reader
	closer io.Closer

	// seed and sum fingerprint the bytes of the first pass.
	seed maphash.Seed
	sum  *uint64
}

// Open opens a file. A pipe or a device is copied first, as by Spool.
func Open(path string) (*Source, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	if !info.Mode().IsRegular() {
		source, err := Spool(path, file)
		return source, errors.Join(err, file.Close())
	}
	reader := func() io.Reader { return io.NewSectionReader(file, 0, math.MaxInt64) }
	return &Source{name: path, reader: reader, closer: file, seed: maphash.MakeSeed()}, nil
}

// Spool copies a stream, such as standard input, to memory or to a temporary file.
// The name's extension, if it has one, hints at the format.
func Spool(name string, r io.Reader) (*Source, error) {
	copied := new(spool.Spool)
	if _, err := io.Copy(copied, r); err != nil {
		return nil, errors.Join(err, copied.Close())
	}
	return &Source{name: name, reader: copied.Reader, closer: copied, seed: maphash.MakeSeed()}, nil
}

// Close releases the file.
func (s *Source) Close() error { return s.closer.Close() }

// pass gives read the file's bytes, decompressed. If they are not those of the
// first pass it returns ErrChanged, which would also explain any error from read.
func (s *Source) pass(ctx context.Context, read func(*bufio.Reader) error) error {
	var hash maphash.Hash
	hash.SetSeed(s.seed)
	raw := bufio.NewReaderSize(withContext(ctx, io.TeeReader(s.reader(), &hash)), bufferBytes)
	content, readErr := decompress(raw)
	if readErr == nil {
		readErr = read(content)
	}
	if _, err := io.Copy(io.Discard, raw); err != nil {
		return err
	}
	sum := hash.Sum64()
	if s.sum != nil && *s.sum != sum {
		return ErrChanged
	}
	s.sum = &sum
	return readErr
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func withContext(ctx context.Context, r io.Reader) readerFunc {
	return func(p []byte) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		return r.Read(p)
	}
}

func decompress(raw *bufio.Reader) (*bufio.Reader, error) {
	head, err := peek(raw, 2)
	if err != nil || !bytes.Equal(head, []byte{0x1f, 0x8b}) {
		return raw, err
	}
	damaged := func(err error) error {
		return wholeFile.errorf(ErrMalformed, "the gzip data is damaged or cut short: %v", err)
	}
	unzipped, err := gzip.NewReader(raw)
	if err != nil {
		return nil, damaged(err)
	}
	return bufio.NewReaderSize(readerFunc(func(p []byte) (int, error) {
		n, err := unzipped.Read(p)
		if err != nil && !errors.Is(err, io.EOF) {
			return n, damaged(err)
		}
		return n, err
	}), bufferBytes), nil
}

// peek returns the next n bytes, or fewer at the end of the file.
func peek(r *bufio.Reader, n int) ([]byte, error) {
	head, err := r.Peek(n)
	if errors.Is(err, io.EOF) {
		return head, nil
	}
	return head, err
}

// buffered returns the unread part of r's buffer. It is empty only at the end of the file.
func buffered(r *bufio.Reader) ([]byte, error) {
	return peek(r, max(r.Buffered(), 1))
}

// advance passes over bytes that were peeked at.
func advance(r *bufio.Reader, n int) {
	if _, err := r.Discard(n); err != nil {
		panic(fmt.Sprintf("ingest: skipping buffered bytes: %v", err))
	}
}

// lineCounter follows a stream whose lines end in LF, CRLF or CR.
type lineCounter struct {
	ended   int
	afterCR bool
}

func (c *lineCounter) line() int { return c.ended + 1 }

func (c *lineCounter) pass(text []byte) {
	if len(text) == 0 {
		return
	}
	c.ended += bytes.Count(text, []byte("\n"))
	if returns := bytes.Count(text, []byte("\r")); returns > 0 {
		c.ended += returns - bytes.Count(text, []byte("\r\n"))
	}
	if c.afterCR && text[0] == '\n' {
		c.ended--
	}
	c.afterCR = text[len(text)-1] == '\r'
}
