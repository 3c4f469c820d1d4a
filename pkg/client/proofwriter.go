package client

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
)

// proofWriter writes the labelled records of a saved proof, each fact once.
type proofWriter struct {
	file *prooffile.Writer
	// written holds a hash of what each record is evidence of, and objects the ids by dataset.
	written map[[sha256.Size]byte]bool
	objects map[string]*idSet
}

func newProofWriter(to io.Writer) *proofWriter {
	return &proofWriter{prooffile.NewWriter(to, prooffile.Version), map[[sha256.Size]byte]bool{}, map[string]*idSet{}}
}

// writeOnce writes a record, unless one of its kind with the same subject has been written.
func (w *proofWriter) writeOnce(kind prooffile.Kind, subject [][]byte, proof ...[]byte) error {
	id := sha256.Sum256(fmt.Appendf(nil, "%c%x", kind, subject))
	if w.written[id] {
		return nil
	}
	w.written[id] = true
	return w.file.Write(kind, append(subject, proof...)...)
}

func (w *proofWriter) writeState(key chainstate.Key, claim stateClaim) error {
	return w.writeOnce(prooffile.State, [][]byte{[]byte(key.Store), []byte(key.Bytes)}, claim.fields()...)
}

func (w *proofWriter) writeTree(kind prooffile.Kind, tree acceptedTree, ranges []ads.Range, proof []byte) error {
	name := nameOf(tree)
	return w.writeOnce(kind, [][]byte{[]byte(name.dataset), []byte(name.numbers), encodeRanges(ranges)}, proof)
}

func (w *proofWriter) writeRunningHash(dataset string, at mark) error {
	return w.writeOnce(prooffile.RunningHash, [][]byte{[]byte(dataset), binary.BigEndian.AppendUint64(nil, at.id)}, at.running[:])
}

// writeObjects writes those of some objects, from the id first on, that have not been written.
func (w *proofWriter) writeObjects(dataset string, first uint64, encodings [][]byte) error {
	if w.objects[dataset] == nil {
		w.objects[dataset] = new(idSet)
	}
	for _, run := range w.objects[dataset].add(idRun{first, first + uint64(len(encodings))}) {
		for id := run.first; id < run.end; {
			some := oneRecord(encodings[id-first : run.end-first])
			label := [][]byte{[]byte(dataset), binary.BigEndian.AppendUint64(nil, id)}
			if err := w.file.Write(prooffile.Objects, append(label, some...)...); err != nil {
				return err
			}
			id += uint64(len(some))
		}
	}
	return nil
}

// oneRecord returns the first of some objects that go into one record.
func oneRecord(encodings [][]byte) [][]byte {
	const enoughBytes = 2 << 20
	count := 0
	for size := 0; count < min(len(encodings), prooffile.MaxFields-2) && size < enoughBytes; count++ {
		size += len(encodings[count])
	}
	return encodings[:count]
}
