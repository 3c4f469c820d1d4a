package ingest

import (
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// flattener turns JSON objects into cells. A nested key is the column "outer.inner".
type flattener struct {
	columns *fileColumns
	root    keyNode
	keys    int
	// serial numbers the objects read, over all passes.
	serial int
	cells  []cell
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

// flatten returns the cells of one row. They are valid until the next call.
func (f *flattener) flatten(p *jsonParser) ([]cell, error) {
	f.serial++
	f.cells = f.cells[:0]
	err := f.members(p, &f.root, 0)
	return f.cells, err
}

func (f *flattener) members(p *jsonParser, parent *keyNode, depth int) error {
	return p.each('}', depth, func() error {
		key, err := p.parseKey()
		if err != nil {
			return err
		}
		node := parent.children[key]
		if node == nil {
			if node, err = f.addKey(p, parent, key); err != nil {
				return err
			}
		}
		if node.seenIn == f.serial {
			return p.position().errorf(ErrAmbiguous, "the object has the key %s twice", quote(node.path)).
				remedy("remove one, or leave the row out with %s", p.start.skipFlag())
		}
		node.seenIn = f.serial
		return f.value(p, node, depth+1)
	})
}

func (f *flattener) addKey(p *jsonParser, parent *keyNode, key string) (*keyNode, error) {
	node := &keyNode{path: strings.Clone(key)}
	if parent != &f.root {
		node.path = parent.path + "." + key
	}
	if f.keys++; f.keys > maxColumns || len(node.path) > maxPathBytes {
		return nil, p.position().errorf(object.ErrLimit, "with %s the file has over %d different keys, or one of over %d bytes",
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

func (f *flattener) value(p *jsonParser, node *keyNode, depth int) (err error) {
	c := cell{kind: cellJSON, text: emptyObject}
	if p.peek() == '{' && !node.whole {
		before := len(f.cells)
		if err := f.members(p, node, depth); err != nil || len(f.cells) > before {
			return err
		}
	} else {
		c, err = p.parseCell(depth)
	}
	if node.column == nil {
		node.column = f.columns.add(node.path)
		node.markParent()
	}
	c.column = node.column
	f.cells = append(f.cells, c)
	return err
}

// parseCell reads any value as one cell.
func (p *jsonParser) parseCell(depth int) (cell, error) {
	switch p.peek() {
	case '{':
		start := p.at
		err := p.skipValue(depth)
		return cell{kind: cellJSON, text: compactJSON(p.text[start:p.at])}, err
	case '[':
		return p.parseList(depth)
	default:
		return p.parseScalar()
	}
}

// parseList reads an array, whose opening bracket is next.
func (p *jsonParser) parseList(depth int) (cell, error) {
	c, start := cell{kind: cellWords}, p.at
	err := p.each(']', depth, func() error {
		b := p.peek()
		if b == '[' || b == '{' || b == 'n' || c.kind == cellJSON {
			c.kind = cellJSON
			return p.skipValue(depth + 1)
		}
		if b != '"' {
			c.kind = cellList
		}
		item, err := p.parseScalar()
		c.words = append(c.words, item.text)
		return err
	})
	if c.text = p.text[start:p.at]; c.kind != cellWords {
		c.text = compactJSON(c.text)
	}
	return c, err
}
