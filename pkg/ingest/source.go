package ingest

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"os"

	"github.com/eveca/eveca/internal/spool"
)

// Source is one or more files that can be read more than once. It is not safe for
// concurrent use.
type Source struct {
	files []*storedFile
	// notes says which files of a folder are left out.
	notes notes
}

// storedFile is a file as it is on disk, perhaps packed.
type storedFile struct {
	name string
	// inFolder is the path below the folder that was opened, if one was.
	inFolder string
	// held is nil for a file in a folder. Those are opened for each pass, because a
	// folder can have more files than a process may keep open.
	held interface {
		io.ReaderAt
		io.Closer
	}
	// info is nil for a stream.
	info os.FileInfo

	// seed and sum fingerprint the bytes that the first pass saw.
	seed maphash.Seed
	sum  *uint64
}

// Open opens a file, or the data files in a folder and below it, in the order of their
// names. A pipe or a device is copied first, as by Spool.
func Open(path string) (*Source, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	var source *Source
	switch {
	case err != nil:
	case info.IsDir():
		source, err = openFolder(path)
	case !info.Mode().IsRegular():
		source, err = Spool(path, file)
	default:
		return &Source{files: []*storedFile{{name: path, held: file, info: info}}}, nil
	}
	return source, errors.Join(err, file.Close())
}

// Spool copies a stream, such as standard input, to memory or to a temporary file.
// The name's extension, if it has one, hints at the format.
func Spool(name string, r io.Reader) (*Source, error) {
	copied := new(spool.Spool)
	if _, err := io.Copy(copied, r); err != nil {
		return nil, errors.Join(err, copied.Close())
	}
	return &Source{files: []*storedFile{{name: name, held: copied}}}, nil
}

// Join returns the files of all the sources, in order, as one. Closing it closes them.
func Join(sources ...*Source) *Source {
	joined := new(Source)
	for _, s := range sources {
		joined.files, joined.notes = append(joined.files, s.files...), append(joined.notes, s.notes...)
	}
	return joined
}

// Close releases the files.
func (s *Source) Close() error {
	var errs []error
	for _, f := range s.files {
		if f.held != nil {
			errs = append(errs, f.held.Close())
		}
	}
	return errors.Join(errs...)
}

// checkDistinct refuses a file that is given twice, under any names.
func (s *Source) checkDistinct() error {
	type stamp struct{ size, modified int64 }
	seen := map[stamp][]*storedFile{}
	for _, f := range s.files {
		if f.info == nil {
			continue
		}
		key := stamp{f.info.Size(), f.info.ModTime().UnixNano()}
		for _, earlier := range seen[key] {
			if os.SameFile(earlier.info, f.info) {
				return Position{File: f.name}.errorf(ErrAmbiguous, "the file is given twice, first as %s", quote(earlier.name)).
					remedy("give it once; --copy 2 appends rows a second time on purpose")
			}
		}
		seen[key] = append(seen[key], f)
	}
	return nil
}

// pass gives read the file's bytes. If before or after that they are not those that the
// first pass saw, it returns ErrChanged, which would also explain any error from read.
func (f *storedFile) pass(ctx context.Context, read func(*io.SectionReader) error) error {
	held := f.held
	if held == nil {
		opened, err := os.Open(f.name)
		if err != nil {
			return err
		}
		defer opened.Close()
		held = opened
	}
	stored := cancellable{ctx, held}
	size, err := f.checkUnchanged(stored)
	if err != nil {
		return err
	}
	readErr := read(io.NewSectionReader(stored, 0, size))
	if _, err := f.checkUnchanged(stored); err != nil {
		return err
	}
	return readErr
}

// checkUnchanged reads the whole file, and returns its size.
func (f *storedFile) checkUnchanged(stored io.ReaderAt) (int64, error) {
	if f.sum == nil {
		f.seed = maphash.MakeSeed()
	}
	var hash maphash.Hash
	hash.SetSeed(f.seed)
	size, err := io.Copy(&hash, io.NewSectionReader(stored, 0, 1<<62))
	if err != nil {
		return 0, err
	}
	sum := hash.Sum64()
	if f.sum != nil && *f.sum != sum {
		return 0, ErrChanged
	}
	f.sum = &sum
	return size, nil
}

// cancellable is a file whose reads fail once a context is done.
type cancellable struct {
	ctx  context.Context
	file io.ReaderAt
}

func (c cancellable) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.file.ReadAt(p, offset)
}

// inFile makes an error name the file that it is about, unless the name is empty.
func inFile(name string, err error) error {
	var located *Error
	switch {
	case errors.As(err, &located) && located.File == "":
		located.File = name
	case errors.Is(err, ErrChanged) && name != "":
		return fmt.Errorf("%s: %w", shellWord(name), err)
	}
	return err
}
