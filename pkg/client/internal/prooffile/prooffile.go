// Package prooffile frames the records of a saved proof. It gives them no meaning.
//
// A file is the line "eveca-proof N", with its version, and then records. A record is its kind (one
// byte), its number of fields (two), each field behind its length (four), and the
// CRC-32C of everything in the file so far (four). Integers are big-endian. The
// checksum finds damage early; what makes a proof true is the proofs inside it.
package prooffile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"math"
	"strconv"
	"strings"
)

const (
	magic = "eveca-proof "
	// Version is the format that is written. Every earlier one is still read.
	Version = 3

	// MaxFields is the most fields in one record.
	MaxFields = 4096
	// MaxRecordBytes is the largest record.
	MaxRecordBytes = 32 << 20
)

// Kind says what a record holds.
type Kind byte

// The kinds of record. Their values are part of the format.
const (
	Query       Kind = 'Q'
	Header      Kind = 'H'
	State       Kind = 'S'
	Objects     Kind = 'O'
	Tree        Kind = 'T'
	Count       Kind = 'C' // not in format 1
	RunningHash Kind = 'R' // from format 3 on
	Groups      Kind = 'G' // from format 3 on
	Unavailable Kind = 'U' // only in format 1
	End         Kind = 'E'
)

// ErrFormat reports a file that is not a whole, undamaged proof of a known version.
var ErrFormat = errors.New("malformed proof file")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Record is one item of a proof.
type Record struct {
	Kind   Kind
	Fields [][]byte
}

// Writer writes a proof file as a stream.
type Writer struct {
	out *bufio.Writer
	sum hash.Hash32
	err error
}

// NewWriter begins a proof file of a format version.
func NewWriter(w io.Writer, version int) *Writer {
	writer := &Writer{out: bufio.NewWriter(w), sum: crc32.New(castagnoli)}
	writer.put([]byte(magic + strconv.Itoa(version) + "\n"))
	return writer
}

func (w *Writer) put(p []byte) {
	if w.err == nil {
		_, w.err = io.MultiWriter(w.out, w.sum).Write(p)
	}
}

// Write adds a record.
func (w *Writer) Write(kind Kind, fields ...[]byte) error {
	size := 0
	for _, field := range fields {
		size += len(field)
	}
	if len(fields) > MaxFields || size > MaxRecordBytes {
		return fmt.Errorf("a record of %d fields and %d bytes does not fit a proof file", len(fields), size)
	}
	w.put(binary.BigEndian.AppendUint16([]byte{byte(kind)}, uint16(len(fields))))
	for _, field := range fields {
		w.put(binary.BigEndian.AppendUint32(nil, uint32(len(field))))
		w.put(field)
	}
	w.put(w.sum.Sum(nil))
	return w.err
}

// Finish ends the file and flushes it.
func (w *Writer) Finish() error {
	if err := w.Write(End); err != nil {
		return err
	}
	return w.out.Flush()
}

// Reader reads a proof file as a stream.
type Reader struct {
	// Version is the file's format version.
	Version int

	in     io.Reader
	sum    hash.Hash32
	offset int64
}

// NewReader checks a proof file's first line.
func NewReader(r io.Reader) (*Reader, error) {
	in := bufio.NewReader(r)
	line, err := in.ReadSlice('\n')
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
		return nil, err
	}
	found, ok := strings.CutPrefix(string(line), magic)
	if err != nil || !ok {
		return nil, fmt.Errorf("%w: it does not begin as a saved proof does", ErrFormat)
	}
	found = strings.TrimSuffix(found, "\n")
	version, err := strconv.Atoi(found)
	if err != nil || version < 1 || version > Version || found != strconv.Itoa(version) {
		return nil, fmt.Errorf("%w: it has format version %.10q, and this program reads versions 1 to %d", ErrFormat, found, Version)
	}
	sum := crc32.New(castagnoli)
	sum.Write(line)
	return &Reader{Version: version, in: io.TeeReader(in, sum), sum: sum, offset: int64(len(line))}, nil
}

// Offset returns where in the file the next record begins.
func (r *Reader) Offset() int64 { return r.offset }

// ReadAt reads again the record that a Reader found at an offset. It does not check the
// checksum, which covers all that comes before.
func ReadAt(file io.ReaderAt, offset int64) (Record, error) {
	r := Reader{in: bufio.NewReader(io.NewSectionReader(file, offset, math.MaxInt64-offset))}
	return r.record()
}

func (r *Reader) record() (Record, error) {
	head, err := r.take(3)
	if err != nil {
		return Record{}, err
	}
	fields, err := r.fields(int(binary.BigEndian.Uint16(head[1:])))
	return Record{Kind(head[0]), fields}, err
}

// Next returns the next record, once its checksum has held. An End record is
// returned only if nothing follows it.
func (r *Reader) Next() (Record, error) {
	record, err := r.record()
	if err != nil {
		return Record{}, err
	}
	want := r.sum.Sum(nil)
	got, err := r.take(crc32.Size)
	if err != nil {
		return Record{}, err
	}
	if !bytes.Equal(got, want) {
		return Record{}, fmt.Errorf("%w: a checksum is wrong, so it has been changed or damaged", ErrFormat)
	}
	if record.Kind == End {
		return record, r.checkExhausted()
	}
	return record, nil
}

func (r *Reader) fields(count int) ([][]byte, error) {
	if count > MaxFields {
		return nil, fmt.Errorf("%w: a record has %d fields", ErrFormat, count)
	}
	var fields [][]byte
	for room := int64(MaxRecordBytes); len(fields) < count; {
		length, err := r.take(4)
		if err != nil {
			return nil, err
		}
		size := int64(binary.BigEndian.Uint32(length))
		if room -= size; room < 0 {
			return nil, fmt.Errorf("%w: a record is larger than %d MiB", ErrFormat, MaxRecordBytes>>20)
		}
		field, err := r.take(int(size))
		if err != nil {
			return nil, err
		}
		fields = append(fields, field)
	}
	return fields, nil
}

// take reads n bytes. It allocates as they arrive, since n comes from the file.
func (r *Reader) take(n int) ([]byte, error) {
	const firstStep = 4 << 10
	var taken []byte
	for len(taken) < n {
		have := len(taken)
		taken = append(taken, make([]byte, min(n-have, max(have, firstStep)))...)
		_, err := io.ReadFull(r.in, taken[have:])
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, fmt.Errorf("%w: it is cut short", ErrFormat)
		}
		if err != nil {
			return nil, err
		}
	}
	r.offset += int64(n)
	return taken, nil
}

func (r *Reader) checkExhausted() error {
	extra, err := io.ReadAll(io.LimitReader(r.in, 1))
	if len(extra) > 0 {
		return fmt.Errorf("%w: something follows its end", ErrFormat)
	}
	return err
}
