package ingest

import (
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// flattener turns JSON objects into cells. A nested key is the column "outer.inner".
type flattener struct {
	columns *fileColumns
	tokens  *jsonTokens
	root    keyNode
	keys    int
	// serial numbers the objects read, over all passes.
	serial int
	// at is the position of the row being read.
	at    Position
	cells []cell
}

// keyNode is one key at one place in the nesting.
type keyNode struct {
	path     string
	children map[string]*keyNode
	// column is nil while the key has held nothing but objects with keys.
	column *column
	// whole is set if an object here is kept as text.
	whole bool
	// seenIn is the serial of the latest row with this key.
	seenIn int
}

// flatten reads the object that was just opened. Its cells are valid until the next call.
func (f *flattener) flatten(at Position) ([]cell, error) {
	f.serial++
	f.at, f.cells, f.tokens.compact = at, f.cells[:0], f.tokens.compact[:0]
	err := f.members(&f.root)
	return f.cells, err
}

func (f *flattener) members(parent *keyNode) error {
	return f.tokens.each(func(token string) (err error) {
		key := unquote(token)
		node := parent.children[key]
		if node == nil {
			if node, err = f.addKey(parent, key); err != nil {
				return err
			}
		}
		if node.seenIn == f.serial {
			return f.at.errorf(ErrAmbiguous, "the object has the key %s twice", quote(node.path)).
				remedy("remove one, or leave the row out with %s", f.at.skipFlag())
		}
		node.seenIn = f.serial
		return f.value(node)
	})
}

func (f *flattener) addKey(parent *keyNode, key string) (*keyNode, error) {
	node := &keyNode{path: strings.Clone(key)}
	if parent != &f.root {
		node.path = parent.path + "." + key
	}
	if f.keys++; f.keys > maxColumns || len(node.path) > maxPathBytes {
		return nil, f.at.errorf(object.ErrLimit, "with %s the file has over %d different keys, or one of over %d bytes",
			quote(node.path), maxColumns, maxPathBytes).remedy("keep a nested object as one string with --type KEY=string")
	}
	if parent.children == nil {
		parent.children = map[string]*keyNode{}
	}
	node.whole = f.columns.set.keepsWhole(cleanName(node.path))
	parent.children[strings.Clone(key)] = node
	parent.markParent()
	return node, nil
}

func (n *keyNode) markParent() {
	if n.column != nil && len(n.children) > 0 {
		n.column.parent = true
	}
}

func (f *flattener) value(node *keyNode) error {
	token, err := f.tokens.next()
	if err != nil {
		return err
	}
	c := cell{kind: cellJSON, text: emptyObject}
	if token == "{" && !node.whole {
		before := len(f.cells)
		if err := f.members(node); err != nil || len(f.cells) > before {
			return err
		}
	} else {
		c, err = f.tokens.cell(token)
	}
	if node.column == nil {
		node.column = f.columns.add(node.path)
		node.markParent()
	}
	c.column = node.column
	f.cells = append(f.cells, c)
	return err
}
