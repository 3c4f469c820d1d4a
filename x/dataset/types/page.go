package types

import "encoding/binary"

const (
	// PageObjects is how many objects share a store key.
	PageObjects = 16
	// MaxInlineBytes is the largest object that a page holds itself. A larger one has
	// a key of its own, so that it does not weigh on every lookup of its neighbours.
	MaxInlineBytes = 1024

	maxPageBytes = 1 + PageObjects*(2+MaxInlineBytes)
)

// Page holds the objects whose ids have the same quotient by PageObjects: a count
// byte, each object's big-endian 16-bit end offset, and then the encodings. A large
// object leaves its slot empty.
type Page []byte

// NewPage encodes up to PageObjects slots of at most MaxInlineBytes each.
func NewPage(slots [][]byte) Page {
	size := 0
	for _, slot := range slots {
		size += len(slot)
	}
	page := append(make(Page, 0, 1+2*len(slots)+size), byte(len(slots)))
	end := 0
	for _, slot := range slots {
		end += len(slot)
		page = binary.BigEndian.AppendUint16(page, uint16(end))
	}
	for _, slot := range slots {
		page = append(page, slot...)
	}
	return page
}

// Object returns the encoding of an object of this page, or reports that it is
// large and lies under LargeKey.
func (p Page) Object(id uint64) (encoding []byte, large bool, err error) {
	slot := int(id % PageObjects)
	if len(p) == 0 || slot >= int(p[0]) || len(p) < 1+2*int(p[0]) {
		return nil, false, ErrInvalidPage.Wrapf("no slot for object %d", id)
	}
	data := p[1+2*int(p[0]):]
	start, end := 0, int(binary.BigEndian.Uint16(p[1+2*slot:]))
	if slot > 0 {
		start = int(binary.BigEndian.Uint16(p[2*slot-1:]))
	}
	if start > end || end > len(data) {
		return nil, false, ErrInvalidPage.Wrapf("object %d lies outside it", id)
	}
	return data[start:end:end], start == end, nil
}
