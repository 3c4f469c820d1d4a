package importer

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// The chain counts an import's rows under an id, which hashes the schema and the rows. If the
// ids changed, imports begun by an older release would start again from their first row.

// content hashes rows as they are under a schema of the first so many fields.
type content struct {
	fields int
	hash   hash.Hash
}

func newContent(fields []object.Field) content {
	header := binary.AppendUvarint(nil, uint64(len(fields)))
	for _, field := range fields {
		header = append(append(header, byte(field.Type), byte(len(field.Name))), field.Name...)
	}
	c := content{len(fields), sha256.New()}
	c.hash.Write(header)
	return c
}

// id names the request's import of this content.
func (r Request) id(c content) []byte {
	kind := "eveca/import/v1"
	if r.OnlyNew { // its progress counts only the rows that it sent, so it cannot share the id of a whole import
		kind = "eveca/import/only-new/v1"
	}
	id := sha256.Sum256(binary.BigEndian.AppendUint64(c.hash.Sum([]byte(kind)), max(r.Copy, 1)))
	return id[:]
}

// contents is the rows under each schema that an import of them may have had.
type contents struct {
	// whole keep every value. A new import takes the first, which has the fewest fields, so
	// that its id stays the same when the dataset gains a field.
	whole []content
	// cut lack fields in which the rows have values.
	cut []content
}

// contentsIn hashes the rows under the schemas that a dataset has had, and under their own.
func (r *Rows) contentsIn(d *types.Dataset) (contents, error) {
	fields, original := r.schema.Fields(), len(d.Fields)-len(d.AddedAt)
	if len(fields) <= original {
		return contents{whole: []content{r.content}}, nil
	}
	used := original
	err := r.each(func(_ uint64, row []byte) error {
		for hasValuesAfter(row, used) {
			used++
		}
		return nil
	})
	if err != nil {
		return contents{}, err
	}
	var all []content
	for n := original; n < len(fields); n++ {
		// Fields that were added with no row between them never were a schema of their own.
		if i := n - original; n == used || i == 0 || i == len(d.AddedAt) || i < len(d.AddedAt) && d.AddedAt[i] > d.AddedAt[i-1] {
			all = append(all, newContent(fields[:n]))
		}
	}
	var framed []byte
	err = r.each(func(_ uint64, row []byte) error {
		for _, c := range all {
			head, _ := object.CutRow(row, c.fields)
			framed = appendFramed(framed[:0], head)
			c.hash.Write(framed)
		}
		return nil
	})
	all = append(all, r.content)
	first := slices.IndexFunc(all, func(c content) bool { return c.fields == used })
	return contents{whole: all[first:], cut: all[:first]}, err
}

func hasValuesAfter(row []byte, fields int) bool {
	_, rest := object.CutRow(row, fields)
	return slices.ContainsFunc(rest, func(b byte) bool { return b != 0 })
}

// standing is how far the account has got with an import.
type standing struct {
	id []byte
	// done is how many rows the chain has counted under id.
	done uint64
	// doneWithoutFields is set if the account has imported all the rows before, without some of their fields.
	doneWithoutFields bool
}

// findProgress looks for the request's import under each of its contents. The dataset must exist.
func (im *Importer) findProgress(ctx context.Context, request Request, all contents) (standing, error) {
	fresh := standing{id: request.id(all.whole[0])}
	if im.clientCtx.FromAddress.Empty() {
		return fresh, nil
	}
	for i, c := range slices.Concat(all.whole, all.cut) {
		response, err := im.datasets.ImportProgress(ctx, &types.QueryImportProgressRequest{
			Dataset: request.Rows.schema.Dataset(), Sender: im.clientCtx.FromAddress.String(), ImportId: request.id(c),
		})
		switch {
		case err != nil:
			return standing{}, fmt.Errorf("look up the import's progress: %w", err)
		case response.Rows > request.Rows.count:
			return standing{}, fmt.Errorf("the node claims %d rows of an import that has %d", response.Rows, request.Rows.count)
		case response.Rows == 0:
		case i >= len(all.whole) && response.Rows == request.Rows.count:
			fresh.doneWithoutFields = true
		default:
			return standing{id: request.id(c), done: response.Rows}, nil
		}
	}
	return fresh, nil
}

// NextCopy returns the first Request.Copy under which a plan's rows have not been sent.
func (im *Importer) NextCopy(ctx context.Context, p *Plan) (uint64, error) {
	const most = 1000 // an untrusted node could claim them all
	for nth := uint64(1); nth <= most; nth++ {
		if found, err := im.findProgress(ctx, Request{Rows: p.request.Rows, Copy: nth}, p.contents); err != nil || found.done == 0 {
			return nth, err
		}
	}
	return most + 1, nil
}
