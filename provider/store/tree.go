package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// treeHeader holds all that is needed to open a tree, so that the tree can be served while no
// node answers. It is stored as a record with id 0, and the tree's own bytes follow.
type treeHeader struct {
	Dataset     string         `json:"dataset"`
	Fields      []object.Field `json:"fields"`
	AddedAt     []uint64       `json:"added_at,omitempty"`
	Index       uint32         `json:"index"`
	IndexFields []string       `json:"index_fields"`
	IndexTotals []string       `json:"index_totals,omitempty"`
	First       uint64         `json:"first"`
	End         uint64         `json:"end"`
	Entries     uint64         `json:"entries"`
	RunningHash []byte         `json:"running_hash"`
}

func encodeHeader(spec Spec) ([]byte, error) {
	schema := spec.Index.Schema()
	fields, totals := spec.Index.Names()
	header := treeHeader{schema.Dataset(), schema.Fields(), schema.AddedAt(), spec.Number, fields, totals, spec.First, spec.End, spec.Entries, spec.After[:]}
	text, err := json.Marshal(header)
	var record records
	record.add(text)
	return record.data, err
}

// treeFile is one immutable tree on disk.
type treeFile struct {
	id   TreeID
	path string

	mu      sync.Mutex
	view    *treeView // nil until first used
	retired bool
}

// treeView is a tree file that has passed its checksums.
type treeView struct {
	mapping
	subject ads.Subject
	after   object.Hash
	digest  object.Hash
	sum     object.Sum
	body    []byte
}

// current returns the tree, or ErrDamaged.
func (f *treeFile) current() (*treeView, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.retired {
		return nil, fmt.Errorf("tree %s is %w", f.id, ErrNotFound)
	}
	if f.view == nil || !f.view.unchanged() {
		f.view = nil
		if err := f.load(); err != nil {
			return nil, err
		}
	}
	return f.view, nil
}

func (f *treeFile) load() error {
	m, err := mapFile(f.path)
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%w: the file is gone", ErrDamaged)
	}
	if err != nil {
		return err
	}
	view := &treeView{mapping: m}
	if err := m.guard(func() error { return view.check(f.id) }); err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	f.view = view
	return nil
}

func (v *treeView) check(id TreeID) error {
	text, ok := cutRecord(0, v.Data)
	if !ok {
		return errors.New("the header fails its checksum")
	}
	var header treeHeader
	if err := json.Unmarshal(text, &header); err != nil {
		return err
	}
	if named := (TreeID{header.Dataset, header.Index, header.End}); named != id {
		return fmt.Errorf("the file holds tree %s", named)
	}
	schema, err := object.NewSchema(header.Dataset, header.Fields, header.AddedAt...)
	if err != nil {
		return err
	}
	index, err := schema.NewIndexWithTotals(header.IndexFields, header.IndexTotals)
	if err != nil {
		return err
	}
	v.subject = ads.Subject{Index: index, First: header.First, End: header.End, Entries: header.Entries}
	v.body = v.Data[recordHeaderBytes+len(text):]
	copy(v.after[:], header.RunningHash)
	tree, err := ads.Open(v.subject, v.body, nil)
	if err != nil {
		return err
	}
	v.digest, v.sum = tree.Digest(), tree.Root().Sum
	return tree.Check()
}

// matches reports whether the tree is the one that a spec describes.
func (v *treeView) matches(spec Spec) bool {
	return v.after == spec.After && v.subject.First == spec.First && v.subject.Entries == spec.Entries &&
		v.subject.Index.String() == spec.Index.String() && (spec.Sum == nil || *spec.Sum == v.sum)
}

// unload makes the next use read every checksum again.
func (f *treeFile) unload() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.view = nil
}

func (f *treeFile) retire() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.retired = true
	f.view = nil
}
