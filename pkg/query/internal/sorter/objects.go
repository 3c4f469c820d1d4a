package sorter

import (
	"bytes"
	"cmp"

	"github.com/eveca/eveca/pkg/object"
)

// objectOverhead is roughly what holding an object costs beyond its bytes.
const objectOverhead = 96

// Order sorts objects by one column, with null lowest, and then by _id. It is a Format.
type Order struct {
	Schema     *object.Schema
	Column     object.Column
	Descending bool
	// NewestFirst puts objects that tie in descending order of _id.
	NewestFirst bool
}

// Key is an object's place in an Order.
type Key struct {
	Value object.Value
	ID    uint64
}

// Keyed is an object with its place.
type Keyed struct {
	Key    Key
	Object object.Object
}

// Key returns an object's place.
func (o Order) Key(of object.Object) Key { return Key{o.Schema.Value(of, o.Column), of.ID()} }

// CompareKeys returns a negative number if a comes before b, and a positive one if after.
func (o Order) CompareKeys(a, b Key) int {
	byValue, byID := object.Compare(a.Value, b.Value), cmp.Compare(a.ID, b.ID)
	if o.Descending {
		byValue = -byValue
	}
	if o.NewestFirst {
		byID = -byID
	}
	return cmp.Or(byValue, byID)
}

// Compare implements Format.
func (o Order) Compare(a, b Keyed) int { return o.CompareKeys(a.Key, b.Key) }

// Keep implements Format. The copy lets go of the response that the object came in.
func (Order) Keep(k Keyed) Keyed {
	return Keyed{k.Key, object.Trusted(bytes.Clone(k.Object.Bytes()))}
}

// Size implements Format.
func (Order) Size(k Keyed) int {
	size := len(k.Object.Bytes()) + objectOverhead
	if k.Key.Value.Type() == object.TypeString {
		size += len(k.Key.Value.String())
	}
	return size
}

// Encode implements Format.
func (Order) Encode(k Keyed) []byte { return k.Object.Bytes() }

// Decode implements Format.
func (o Order) Decode(encoding []byte) (Keyed, error) {
	decoded, err := o.Schema.Decode(encoding)
	if err != nil {
		return Keyed{}, err
	}
	return Keyed{o.Key(decoded), decoded}, nil
}
