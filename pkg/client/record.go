package client

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/internal/base/atomicfile"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/internal/trust"
	"github.com/eveca/eveca/pkg/query"
)

// confirmField follows the SQL in the first record of a confirmed query's proof.
const confirmField = "confirm"

// recorder writes evidence to a proof file as it passes. State and objects are
// written before they are checked, so the file is kept only if the query succeeds.
type recorder struct {
	evidence
	file *atomicfile.File
	out  *prooffile.Writer
}

func newRecorder(path string, req request, block *trust.Block, from evidence) (*recorder, error) {
	header, err := trust.EncodeBlock(block)
	if err != nil {
		return nil, err
	}
	file, err := atomicfile.Create(path, 0o644)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	r := &recorder{evidence: from, file: file, out: prooffile.NewWriter(file)}
	fields := [][]byte{[]byte(req.sql)}
	if req.confirm {
		fields = append(fields, []byte(confirmField))
	}
	if err := errors.Join(r.out.Write(prooffile.Query, fields...), r.out.Write(prooffile.Header, header)); err != nil {
		return nil, errors.Join(err, file.Discard())
	}
	return r, nil
}

func (r *recorder) state(ctx context.Context, keys []stateKey) ([]stateClaim, error) {
	claims, err := r.evidence.state(ctx, keys)
	if err != nil {
		return nil, err
	}
	for _, claim := range claims {
		if err := r.out.Write(prooffile.State, claim.fields()...); err != nil {
			return nil, err
		}
	}
	return claims, nil
}

func (r *recorder) objects(ctx context.Context, dataset string, first, end uint64) ([][]byte, error) {
	batch, err := r.evidence.objects(ctx, dataset, first, end)
	if err != nil {
		return nil, err
	}
	for part := range slices.Chunk(batch, prooffile.MaxFields) {
		if err := r.out.Write(prooffile.Objects, part...); err != nil {
			return nil, err
		}
	}
	return batch, nil
}

func (r *recorder) tree(ctx context.Context, q treeQuestion) (treeAnswer, error) {
	answer, err := r.evidence.tree(ctx, q)
	switch {
	case errors.Is(err, query.ErrUnavailable):
		if err := r.out.Write(prooffile.Unavailable); err != nil {
			return treeAnswer{}, err
		}
	case err == nil && answer.cut == nil:
		err = r.out.Write(prooffile.Tree, answer.proof)
	case err == nil:
		err = r.out.Write(prooffile.Tree, answer.proof, answer.cut.Key, binary.BigEndian.AppendUint64(nil, answer.cut.ID))
	}
	return answer, err
}

func (r *recorder) commit() error {
	if err := r.out.Finish(); err != nil {
		return err
	}
	return r.file.Commit()
}
