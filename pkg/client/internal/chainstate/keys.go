package chainstate

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// Key is a place in the chain's state. docs/formats.md fixes the keys that verifiers read.
type Key struct {
	// Store is the name of a module's store, and Bytes the key in it.
	Store, Bytes string
}

const datasetStore, auditStore = "dataset", "audit"

// DatasetKey is the key of a Dataset.
func DatasetKey(name string) Key { return Key{datasetStore, "\x01" + name} }

// HeadKey is the key of a dataset's Head.
func HeadKey(name string) Key { return Key{datasetStore, "\x02" + name} }

// SealedKey is the key of the spans of a dataset's sealed segments.
func SealedKey(name string) Key { return Key{datasetStore, "\x03" + name} }

// IsSealed reports whether the key is a SealedKey.
func (k Key) IsSealed() bool { return k.Store == datasetStore && strings.HasPrefix(k.Bytes, "\x03") }

// PageKey is the key of the page that holds an object.
func PageKey(name string, id uint64) Key {
	return Key{datasetStore, "\x04" + name + "\x00" + string(binary.BigEndian.AppendUint64(nil, id/PageObjects))}
}

// LargeKey is the key of an object that is too large for its page.
func LargeKey(name string, id uint64) Key {
	return Key{datasetStore, "\x05" + name + "\x00" + string(binary.BigEndian.AppendUint64(nil, id))}
}

// MaxSegments is how many segments a dataset is sure to be readable with. The spans of all
// its segments are one record, as are the digests of one index, and a node's reply is bounded.
const MaxSegments = 20_000

// AcceptedKey is the key of the accepted digests of an index.
func AcceptedKey(name string, index int) Key {
	return Key{auditStore, "\x01" + name + "\x00" + string(binary.BigEndian.AppendUint32(nil, uint32(index)))}
}

// DigestsOf returns the dataset of an AcceptedKey. It reports false for any other key.
func (k Key) DigestsOf() (dataset string, ok bool) {
	rest, ok := strings.CutPrefix(k.Bytes, "\x01")
	dataset, _, _ = strings.Cut(rest, "\x00")
	return dataset, ok && k.Store == auditStore
}

// PageObjects is how many objects share a page.
const PageObjects = 16

// ObjectInPage returns the encoding of an object, given its page. The encoding is empty
// if the object lies under its LargeKey.
//
// A page is a count byte, each object's big-endian 16-bit end offset, and then the encodings.
func ObjectInPage(page []byte, id uint64) ([]byte, error) {
	slot := int(id % PageObjects)
	if len(page) == 0 || slot >= int(page[0]) || len(page) < 1+2*int(page[0]) {
		return nil, fmt.Errorf("the chain's page has no slot for object %d", id)
	}
	offsets, encodings := page[1:], page[1+2*int(page[0]):]
	start, end := 0, int(binary.BigEndian.Uint16(offsets[2*slot:]))
	if slot > 0 {
		start = int(binary.BigEndian.Uint16(offsets[2*slot-2:]))
	}
	if start > end || end > len(encodings) {
		return nil, fmt.Errorf("object %d lies outside its page", id)
	}
	return encodings[start:end:end], nil
}
