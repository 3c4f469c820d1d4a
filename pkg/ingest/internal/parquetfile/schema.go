package parquetfile

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// Limits on a schema.
const (
	maxNodes     = 1 << 14
	maxPathBytes = 1024
)

// node is a field of the schema. Parquet stores only the leaves, and gives each of their
// entries two levels. The definition level counts the optional and repeated fields on the
// leaf's path that are present. The repetition level says which repeated field on that
// path has begun a new item, or is 0 for a new row.
type node struct {
	name     string
	repeated bool
	// definition is the least definition level at which this field is present, and
	// repetition is the level of an entry that begins its next item.
	definition, repetition int

	children []*node
	// leaves is every leaf below the node, or the node's own if it has no children.
	leaves []*leaf
	shape  shape
}

// shape is how a node's value is spelled.
type shape uint8

const (
	plainValue shape = iota
	structValue
	// wrapper is a level that only serves Parquet's layout of a list or a map. Its value
	// is that of its one child.
	wrapper
	// mapEntry is a repeated key and value.
	mapEntry
)

func (n *node) isStruct() bool { return n.shape == structValue && !n.repeated }

// leaf is a stored column.
type leaf struct {
	index   int
	node    *node
	element *format.SchemaElement
	spell   speller
	cursor
}

func (f *File) readSchema() error {
	if len(f.metadata.Schema) == 0 || len(f.metadata.Schema) > maxNodes {
		return fmt.Errorf("its schema has %d fields, and may have 1 to %d", len(f.metadata.Schema), maxNodes)
	}
	r := schemaReader{rest: f.metadata.Schema}
	root, err := r.read(nil, 0, 0)
	f.root, f.leaves = root, r.leaves
	return err
}

// schemaReader builds the tree of nodes from a list in which each parent comes before its children.
type schemaReader struct {
	rest   []format.SchemaElement
	leaves []*leaf
}

func (r *schemaReader) read(parent *node, depth, pathBytes int) (*node, error) {
	if len(r.rest) == 0 {
		return nil, errors.New("its schema is cut short")
	}
	element := &r.rest[0]
	r.rest = r.rest[1:]
	if !utf8.ValidString(element.Name) {
		return nil, errors.New("a name in its schema is not UTF-8")
	}
	if pathBytes += len(element.Name); depth > maxDepth || pathBytes > maxPathBytes {
		return nil, fmt.Errorf("its schema is nested over %d deep, or has a name of over %d bytes", maxDepth, maxPathBytes)
	}
	n := newNode(parent, element)
	first := len(r.leaves)
	if element.Type.Valid {
		r.leaves = append(r.leaves, &leaf{index: first, node: n, element: element, spell: spellerOf(element)})
	} else {
		for range element.NumChildren.V {
			child, err := r.read(n, depth+1, pathBytes)
			if err != nil {
				return nil, err
			}
			n.children = append(n.children, child)
		}
		n.setShape(element)
	}
	if n.leaves = r.leaves[first:]; len(n.leaves) == 0 {
		return nil, fmt.Errorf("its schema has no columns in %q", n.name)
	}
	if _, ok := element.LogicalType.Value.(*format.VariantType); ok {
		for _, l := range n.leaves {
			l.spell = refuse("a VARIANT")
		}
	}
	return n, nil
}

func newNode(parent *node, element *format.SchemaElement) *node {
	n := &node{name: element.Name}
	if parent == nil {
		return n
	}
	n.definition, n.repetition = parent.definition, parent.repetition
	switch element.RepetitionType.V {
	case format.Optional:
		n.definition++
	case format.Repeated:
		n.repeated = true
		n.definition++
		n.repetition++
	}
	return n
}

// setShape recognises lists and maps, also in the layouts of older writers.
func (n *node) setShape(element *format.SchemaElement) {
	n.shape = structValue
	if len(n.children) != 1 || !n.children[0].repeated {
		return
	}
	item := n.children[0]
	_, isList := element.LogicalType.Value.(*format.ListType)
	_, isMap := element.LogicalType.Value.(*format.MapType)
	switch {
	case isList || isConverted(element, deprecated.List):
		n.shape = wrapper
		// An older writer repeats the item itself, which may be a struct with one field.
		if len(item.children) == 1 && !item.children[0].repeated && item.name != "array" && item.name != n.name+"_tuple" {
			item.shape = wrapper
		}
	case isMap || isConverted(element, deprecated.Map) || isConverted(element, deprecated.MapKeyValue):
		if n.shape = wrapper; len(item.children) == 2 {
			item.shape = mapEntry
		}
	}
}

// isConverted reports whether a field has this annotation of the kind that older writers use.
func isConverted(element *format.SchemaElement, typ deprecated.ConvertedType) bool {
	return element.ConvertedType.Valid && element.ConvertedType.V == typ
}
