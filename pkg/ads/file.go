package ads

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

const (
	fileMagic   = "evecads"
	fileVersion = 1

	// Where the header's fields start.
	versionAt  = len(fileMagic)
	checksumAt = versionAt + 1
	digestAt   = checksumAt + 4
	sumAt      = digestAt + object.HashSize
	headerSize = sumAt + object.HashSize

	offsetSize  = 4
	ordinalSize = 2
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// file is a stored tree, cut into its sections. The subject gives their sizes up to the
// nodes. The totals state their own, and the root's body is the rest.
type file struct {
	data []byte
	// order holds each object's offset from the first, by key head, tail and id.
	// Without a keywords field, those are the entries.
	order []byte
	// entries holds an offset and an ordinal for each entry of a keyword index.
	entries []byte
	nodes   nodeTable
	// totals is empty in an index without totals.
	totals totalsTable
	body   []byte
}

// sectionEnds returns where the order, the entries and the nodes end.
func sectionEnds(s Subject) (order, entries, nodes uint64) {
	order = uint64(headerSize) + (s.End-s.First)*offsetSize
	entries = order
	if s.hasKeywords() {
		entries += s.Entries * (offsetSize + ordinalSize)
	}
	return order, entries, entries + nodeTableSize(s.Entries)
}

func cutFile(s Subject, data []byte) file {
	order, entries, nodes := sectionEnds(s)
	return file{data, data[headerSize:order], data[order:entries], data[entries:nodes], nil, data[nodes:]}
}

// newFile leaves room after the nodes for any root's body.
func newFile(s Subject) file {
	_, _, size := sectionEnds(s)
	return cutFile(s, make([]byte, size, size+MaxRootBytes))
}

func (f file) putOrder(order []uint32, entries []reference) {
	for i, n := range order {
		binary.BigEndian.PutUint32(f.order[i*offsetSize:], n)
	}
	for i, rest := 0, f.entries; len(rest) > 0; i, rest = i+1, rest[offsetSize+ordinalSize:] {
		binary.BigEndian.PutUint32(rest, entries[i].object)
		binary.BigEndian.PutUint16(rest[offsetSize:], entries[i].ordinal)
	}
}

// finish adds the header, the totals and the root, and returns the whole file.
func (f file) finish(digest object.Hash, sum object.Sum, totals totalsTable, body []byte) []byte {
	data := append(append(slices.Grow(f.data, len(totals)+len(body)), totals...), body...)
	copy(data, fileMagic)
	data[versionAt] = fileVersion
	copy(data[digestAt:], digest[:])
	copy(data[sumAt:], sum[:])
	binary.BigEndian.PutUint32(data[checksumAt:], crc32.Checksum(data[digestAt:], castagnoli))
	return data
}

// Open returns the tree whose Bytes are data. It copies nothing and reads only the
// header and the root, so data may be a mapped file of any size; [Tree.Check] reads
// the rest. The tree keeps data and objects.
func Open(s Subject, data []byte, objects Objects) (*Tree, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if len(data) < headerSize || string(data[:versionAt]) != fileMagic {
		return nil, fmt.Errorf("%w: it has no header", ErrCorrupt)
	}
	if data[versionAt] != fileVersion {
		return nil, fmt.Errorf("%w: version %d, and this program reads version %d", ErrVersion, data[versionAt], fileVersion)
	}
	f, ok := readSections(s, data)
	if !ok {
		return nil, fmt.Errorf("%w: %d bytes are not the size of a tree with %d entries", ErrCorrupt, len(data), s.Entries)
	}
	root := Root{s.Entries, object.Sum(data[sumAt:]), f.body}
	digest := object.Hash(data[digestAt:])
	if s.Digest(root) != digest {
		return nil, fmt.Errorf("%w: its root does not give its digest for this index and checkpoint", ErrCorrupt)
	}
	return &Tree{s, root, digest, f.nodes, f.totals, &storedLayout{s, f, objects}, data}, nil
}

// readSections cuts a stored tree into its sections, and reports whether their sizes are possible.
func readSections(s Subject, data []byte) (f file, ok bool) {
	if _, _, least := sectionEnds(s); uint64(len(data)) < least || !s.hasKeywords() && s.Entries != s.End-s.First {
		return file{}, false
	}
	f = cutFile(s, data)
	if s.hasTotals() {
		if f.totals, f.body, ok = cutTotalsTable(s, f.body); !ok {
			return file{}, false
		}
	}
	return f, len(f.body) <= MaxRootBytes
}

// Check reads the whole of a stored tree, and returns an ErrCorrupt if its checksum is wrong.
func (t *Tree) Check() error {
	if t.data == nil || binary.BigEndian.Uint32(t.data[checksumAt:]) != crc32.Checksum(t.data[digestAt:], castagnoli) {
		return fmt.Errorf("%w: its checksum is wrong", ErrCorrupt)
	}
	return nil
}

// storedLayout reads a true tree's entries from its file, and their keys from objects.
type storedLayout struct {
	subject Subject
	file    file
	objects Objects
}

func (l *storedLayout) locate(rank uint64) (id uint64, ordinal int) {
	if len(l.file.entries) == 0 {
		return l.subject.First + uint64(binary.BigEndian.Uint32(l.file.order[rank*offsetSize:])), 0
	}
	b := l.file.entries[rank*(offsetSize+ordinalSize):]
	return l.subject.First + uint64(binary.BigEndian.Uint32(b)), int(binary.BigEndian.Uint16(b[offsetSize:]))
}

func (l *storedLayout) entry(key []byte, rank uint64) (heldEntry, error) {
	id, ordinal := l.locate(rank)
	if !l.subject.hasID(id) {
		return heldEntry{}, fmt.Errorf("%w: entry %d has an id outside the checkpoint", ErrCorrupt, rank)
	}
	o, err := l.objects.Object(id)
	if err != nil {
		return heldEntry{}, err
	}
	key, ok := l.subject.Index.AppendKey(key[:0], o, ordinal)
	if !ok {
		return heldEntry{}, fmt.Errorf("%w: entry %d names a keyword that object %d lacks", ErrCorrupt, rank, id)
	}
	return heldEntry{Entry: Entry{Position{key, id}, o}, ordinal: ordinal}, nil
}

func (l *storedLayout) short(rank uint64) (id uint64, ordinal int, ok bool) {
	id, ordinal = l.locate(rank)
	return id, ordinal, l.subject.hasID(id)
}

func (l *storedLayout) separator(key []byte, leaf uint64) (Position, error) {
	e, err := l.entry(key, leaf*LeafSize)
	return e.Position, err
}
