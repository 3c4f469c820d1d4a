package parquetfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/format"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
	"github.com/eveca/eveca/pkg/ingest/internal/unpack"
)

const (
	// maxRowBytes bounds the text of one row.
	maxRowBytes = 16 << 20
	// longValue is the size from which a value counts as unpacked bytes each time it
	// occurs. A dictionary can repeat a long value in a bit a row.
	longValue = 256
)

// ErrRowTooLarge is the cause of a ValueError after which no row can be read.
var ErrRowTooLarge = fmt.Errorf("the row has over %d MiB", maxRowBytes>>20)

var errColumnsDisagree = errors.New("its columns do not hold the same rows")

// assembler puts the entries of some columns' leaves together as rows.
type assembler struct {
	columns []Column
	leaves  []*leaf
	meter   *unpack.Meter

	// The row being read: its number, its values, and their text end to end.
	row    int
	values []typed.Value
	text   []byte
	ends   []int
	// column is the position of the column being read, and fault is the row's first bad value.
	column int
	fault  *ValueError
}

func newAssembler(columns []Column, meter *unpack.Meter) *assembler {
	a := &assembler{columns: columns, meter: meter, values: make([]typed.Value, len(columns)), ends: make([]int, len(columns))}
	for _, c := range columns {
		a.leaves = append(a.leaves, c.node.leaves...)
	}
	return a
}

// readGroup reads the rows of the row group that the leaves' cursors are in.
func (a *assembler) readGroup(rows int64, skip func(int) bool, visit func(int, []typed.Value) error) error {
	for range rows {
		switch err := a.readRow(); {
		case errors.Is(err, io.EOF):
			return errColumnsDisagree
		case err != nil:
			return err
		case skip(a.row):
			continue
		case a.fault != nil:
			return a.fault
		}
		if err := visit(a.row, a.values); err != nil {
			return err
		}
	}
	for _, l := range a.leaves {
		if _, err := l.peek(); !errors.Is(err, io.EOF) {
			return errColumnsDisagree
		}
	}
	return nil
}

func (a *assembler) readRow() error {
	a.row++
	a.text, a.fault = a.text[:0], nil
	for i, c := range a.columns {
		a.column, a.values[i] = i, typed.Value{}
		if err := a.readCell(c.node, &a.values[i]); err != nil {
			return err
		}
		a.ends[i] = len(a.text)
	}
	text, start := string(a.text), 0
	for i, end := range a.ends {
		a.values[i].Text, start = text[start:end], end
	}
	return nil
}

func (a *assembler) readCell(n *node, value *typed.Value) error {
	if n.shape == plainValue && !n.repeated {
		return a.readPlain(n.leaves[0], value)
	}
	for _, l := range n.leaves {
		if entry, err := l.peek(); err != nil {
			return err
		} else if entry.repetition != 0 {
			return errColumnsDisagree
		}
	}
	start := len(a.text)
	if err := a.appendField(n); err != nil {
		return err
	}
	if first := a.text[start]; first == '[' || first == '{' {
		value.Kind = typed.JSON
	} else {
		a.text = a.text[:start] // null
	}
	return nil
}

// readPlain appends the text of a leaf's next entry, and sets all of value but its Text.
func (a *assembler) readPlain(l *leaf, value *typed.Value) error {
	_, err := l.peek()
	if err != nil {
		return err
	}
	entry := l.take()
	if entry == nil {
		return nil
	}
	start := len(a.text)
	if a.text, err = l.spell(a.text, entry, value); err != nil && a.fault == nil {
		a.fault = &ValueError{a.row, a.column, err}
	}
	if size := len(a.text) - start; size >= longValue {
		if err := a.meter.AddUnpacked(uint64(size)); err != nil {
			return err
		}
	}
	return a.checkSize()
}

func (a *assembler) checkSize() error {
	if len(a.text) > maxRowBytes {
		return &ValueError{a.row, a.column, ErrRowTooLarge}
	}
	return nil
}

// appendField appends a field as JSON: null, its value, or all its items if it is repeated.
func (a *assembler) appendField(n *node) error {
	entry, err := n.leaves[0].peek()
	if err != nil {
		return err
	}
	present := entry.definition >= n.definition
	switch {
	case n.repeated && entry.definition >= n.definition-1: // else the struct that holds the list is null
		return a.appendItems(n, present)
	case present:
		return a.appendValue(n)
	default:
		a.text = append(a.text, "null"...)
		return skipAbsent(n)
	}
}

// skipAbsent passes over the one entry that each leaf has for a field that is null or empty.
func skipAbsent(n *node) error {
	for _, l := range n.leaves {
		if _, err := l.peek(); err != nil {
			return err
		}
		l.take()
	}
	return nil
}

func (a *assembler) appendItems(n *node, present bool) error {
	brackets := "[]"
	if n.shape == mapEntry {
		brackets = "{}"
	}
	if !present {
		a.text = append(a.text, brackets...)
		return skipAbsent(n)
	}
	for separator := brackets[0]; ; separator = ',' {
		a.text = append(a.text, separator)
		if err := errors.Join(a.appendValue(n), a.checkSize()); err != nil {
			return err
		}
		next, err := n.leaves[0].peek()
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err != nil || next.repetition < n.repetition {
			a.text = append(a.text, brackets[1])
			return nil
		}
	}
}

// appendValue appends a field that is present, or one item of a repeated field.
func (a *assembler) appendValue(n *node) error {
	start := len(a.text)
	switch n.shape {
	case wrapper:
		return a.appendField(n.children[0])
	case mapEntry:
		if err := a.appendField(n.children[0]); err != nil {
			return err
		}
		if a.text[start] != '"' {
			a.quoteFrom(start)
		}
		a.text = append(a.text, ':')
		return a.appendField(n.children[1])
	case structValue:
		return a.appendStruct(n)
	}
	var value typed.Value
	err := a.readPlain(n.leaves[0], &value)
	if value.Kind == typed.Null {
		a.text = append(a.text, "null"...)
	} else if value.Kind != typed.Number && n.leaves[0].element.Type.V != format.Boolean {
		a.quoteFrom(start)
	}
	return err
}

func (a *assembler) appendStruct(n *node) error {
	separator := byte('{')
	for _, child := range n.children {
		a.text = append(append(a.text, separator), child.name...)
		a.quoteFrom(len(a.text) - len(child.name))
		a.text, separator = append(a.text, ':'), ','
		if err := a.appendField(child); err != nil {
			return err
		}
	}
	a.text = append(a.text, '}')
	return nil
}

// quoteFrom makes a JSON string of the text from start on.
func (a *assembler) quoteFrom(start int) {
	raw := a.text[start:]
	if !bytes.ContainsFunc(raw, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' }) {
		a.text = append(a.text, `""`...)
		copy(a.text[start+1:], raw)
		a.text[start] = '"'
		return
	}
	var quoted bytes.Buffer
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(string(raw)) // a string always encodes, and a buffer takes every write
	a.text = append(a.text[:start], bytes.TrimSpace(quoted.Bytes())...)
}
