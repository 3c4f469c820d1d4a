package ingest

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/internal/spool"
	"github.com/eveca/eveca/pkg/ingest/internal/parquetfile"
	"github.com/eveca/eveca/pkg/ingest/internal/unpack"
	"github.com/eveca/eveca/pkg/ingest/internal/workbook"
	"github.com/eveca/eveca/pkg/object"
)

// maxLayers bounds how often a file is packed inside another, as an archive can hold itself.
const maxLayers = 4

// content is the bytes of a file, with some or all of its packing removed.
type content struct {
	// name hints at the format. label names the file in messages, and is empty if the
	// import has just this one.
	name, label string
	partitions  []partition
	meter       *unpack.Meter
	// open reads the bytes from their start.
	open func() (io.ReadCloser, error)

	// section is set if the bytes can be read at any offset, as those of Parquet always can.
	section *io.SectionReader
	// format is empty for text, and archive is set for a workbook.
	format  Format
	archive *zip.Reader
}

// read gives use the bytes from their start.
func (c content) read(use func(*bufio.Reader) error) error {
	stream, err := c.open()
	if err != nil {
		return err
	}
	defer stream.Close()
	return use(bufio.NewReaderSize(stream, bufferBytes))
}

// unpacker finds the tables in one stored file: the file itself, what it decompresses to,
// or the files in its zip archive.
type unpacker struct {
	meter unpack.Meter
	// packedRead is how far into the stored file reading has got.
	packedRead int64
	notes      *notes
	visit      func(content) error
}

// unpackFile visits each table in a stored file.
func unpackFile(f *storedFile, stored *io.SectionReader, label string, limit int64, notes *notes, visit func(content) error) error {
	u := &unpacker{meter: unpack.Meter{Limit: limit}, notes: notes, visit: visit}
	c := content{name: f.name, label: label, partitions: partitionsOf(f.inFolder), meter: &u.meter, section: stored}
	// The default limit rises as the packed bytes are read, so that a large file is
	// refused as soon as its start unpacks too far.
	c.open = func() (io.ReadCloser, error) {
		return io.NopCloser(&countingReader{Reader: io.NewSectionReader(stored, 0, stored.Size()), reached: u.reachPacked}), nil
	}
	return u.unpack(c, 0)
}

func (u *unpacker) reachPacked(offset int64) error {
	u.meter.AddPacked(max(offset-u.packedRead, 0))
	u.packedRead = max(u.packedRead, offset)
	return nil
}

func (u *unpacker) unpack(c content, layers int) error {
	if layers > maxLayers {
		return wholeFile.errorf(object.ErrLimit, "the file is packed over %d times", maxLayers).remedy("unpack it first")
	}
	head, err := c.head()
	if err != nil {
		return err
	}
	if codec := unpack.Detect(head); codec != unpack.None {
		return u.unpack(u.decompressed(c, codec), layers+1)
	}
	isZip := bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
	if !isZip && !isParquet(head) {
		return u.visit(c)
	}
	// Both formats have their table of contents at the end, so a stream is copied first.
	if c.section == nil {
		copied := new(spool.Spool)
		defer copied.Close()
		err = c.read(func(r *bufio.Reader) error {
			_, err := io.Copy(copied, r)
			return err
		})
		c.section = io.NewSectionReader(copied, 0, copied.Size())
	} else {
		err = u.reachPacked(c.section.Size())
	}
	switch {
	case err != nil:
		return err
	case isZip:
		return u.unzip(c, layers)
	default:
		c.format = FormatParquet
		return u.visit(c)
	}
}

// head returns enough of the first bytes to tell how a file is packed.
func (c content) head() ([]byte, error) {
	stream, err := c.open()
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	return io.ReadAll(io.LimitReader(stream, 8))
}

// isParquet looks past the magic, which a line of text could begin with too.
func isParquet(head []byte) bool {
	if len(head) > 7 && string(head[:4]) == "PARE" {
		return head[7] == 0 // the top byte of an encrypted block's length
	}
	return len(head) > 4 && string(head[:4]) == "PAR1" && head[4] < ' ' && !isJSONSpace(head[4])
}

func (u *unpacker) decompressed(packed content, codec unpack.Codec) content {
	c, counted := packed, int64(0)
	c.section, c.name = nil, trimPackedExtension(packed.name)
	// A stream is read several times, so only bytes past the furthest offset so far count against the limit.
	reached := func(offset int64) error {
		added := max(offset-counted, 0)
		counted += added
		return u.meter.AddUnpacked(uint64(added))
	}
	c.open = func() (io.ReadCloser, error) {
		below, err := packed.open()
		if err != nil {
			return nil, err
		}
		stream, err := codec.NewReader(below)
		if err != nil {
			return nil, errors.Join(damaged(string(codec)+" data", err), below.Close())
		}
		return &unpackedStream{&countingReader{Reader: stream, reached: reached}, string(codec) + " data", []io.Closer{stream, below}}, nil
	}
	return c
}

func trimPackedExtension(name string) string {
	if extension := path.Ext(name); slices.Contains([]string{".gz", ".gzip", ".zst", ".zstd"}, strings.ToLower(extension)) {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

func (u *unpacker) unzip(c content, layers int) error {
	archive, err := zip.NewReader(c.section, c.section.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under a member's name
		return damaged("zip archive or workbook", err)
	}
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor(zstd.WithDecoderMaxWindow(unpack.MaxWindow)))
	members, err := u.listMembers(archive)
	switch {
	case err != nil:
		return err
	case workbook.Is(archive):
		c.format, c.archive = FormatWorkbook, archive
		return u.visit(c)
	case members["mimetype"] != nil || members["[Content_Types].xml"] != nil || members["Index/Document.iwa"] != nil:
		return unsupported("an office document other than an .xlsx workbook", "save the sheet as .xlsx or CSV")
	}
	names, err := chooseFiles(slices.Sorted(maps.Keys(members)), u.notes)
	if err != nil {
		return err
	}
	for _, name := range names {
		member := content{name: name, label: c.label, partitions: slices.Concat(c.partitions, partitionsOf(name)), meter: c.meter}
		if len(names) > 1 {
			member.label = path.Join(c.label, name)
		}
		member.open = func() (io.ReadCloser, error) {
			stream, err := members[name].Open()
			if err != nil {
				return nil, damaged("zip archive", err)
			}
			return &unpackedStream{stream, "zip archive", []io.Closer{stream}}, nil
		}
		if err := u.unpack(member, layers+1); err != nil {
			return inFile(member.label, err)
		}
	}
	return nil
}

// listMembers returns an archive's files by name, and counts their declared sizes against
// the limit. Package zip refuses a file that is longer than it declares.
func (u *unpacker) listMembers(archive *zip.Reader) (map[string]*zip.File, error) {
	const encrypted = 1 // a bit of a member's flags
	members := map[string]*zip.File{}
	for _, file := range archive.File {
		name := strings.ReplaceAll(file.Name, `\`, "/")
		switch err := u.meter.AddUnpacked(file.UncompressedSize64); {
		case err != nil:
			return nil, damaged("zip archive", err)
		case file.Flags&encrypted != 0:
			return nil, unsupported("a zip archive with a password", "unpack it first")
		case members[name] != nil:
			return nil, wholeFile.errorf(ErrAmbiguous, "the zip archive has two files named %s", quote(name)).remedy("unpack it first")
		case !strings.HasSuffix(name, "/"):
			members[name] = file
		}
	}
	return members, nil
}

// damaged words an error from a decompressor or from the reader of a binary format.
func damaged(what string, err error) error {
	var worded *Error
	var limit *unpack.LimitError
	var feature *parquetfile.UnsupportedError
	switch {
	case errors.As(err, &worded):
		return worded
	case errors.As(err, &feature):
		return wholeFile.errorf(ErrUnsupported, "%v", feature).remedy("export it %s", feature.Instead)
	case errors.As(err, &limit):
		return wholeFile.errorf(object.ErrLimit, "%v", limit).remedy("if you trust the file, raise the limit, as in --max-unpacked 100GiB")
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return wholeFile.errorf(object.ErrLimit, "the zstd data needs more than the limit of %d MiB of memory", unpack.MaxWindow>>20).
			remedy("if you trust the file, pipe it through zstd -dc --long=31, with - as the file")
	case errors.Is(err, zip.ErrAlgorithm):
		return unsupported("a zip archive packed by a method other than deflate or zstd", "unpack it first")
	default:
		return wholeFile.errorf(ErrMalformed, "the %s is damaged or cut short: %s", what, escape.Visible(err.Error()))
	}
}

// unpackedStream words the errors of a decompressor, and closes it and what it reads from.
type unpackedStream struct {
	reader  io.Reader
	what    string
	closers []io.Closer
}

func (s *unpackedStream) Read(p []byte) (int, error) {
	n, err := s.reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, damaged(s.what, err)
	}
	return n, err
}

func (s *unpackedStream) Close() (err error) {
	for _, closer := range s.closers {
		err = errors.Join(err, closer.Close())
	}
	return err
}

// countingReader reports each offset that it reaches, and stops if that gives an error.
type countingReader struct {
	io.Reader
	offset  int64
	reached func(offset int64) error
	err     error
}

func (r *countingReader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.Reader.Read(p)
	r.offset += int64(n)
	if r.err = r.reached(r.offset); r.err != nil {
		return 0, r.err
	}
	return n, err
}
