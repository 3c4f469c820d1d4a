package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/eveca/eveca/internal/atomicfile"
	"github.com/eveca/eveca/internal/spool"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// proofOutput takes a proof as it is written. Nobody sees any of it before Commit.
type proofOutput interface {
	io.Writer
	Commit() error
	// Discard frees what is held. It may follow Commit.
	Discard() error
}

func (q *call) proofOutput(ctx context.Context) (proofOutput, error) {
	if q.options.Proof != nil {
		return &streamOutput{to: q.options.Proof, maxBytes: q.options.MaxProofBytes}, nil
	}
	file, err := atomicfile.Create(q.options.SaveProof, 0o644)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	at := q.headers.tip
	return fileOutput{file, func() error { return q.client.trusted.Pin(ctx, at.under, at.block) }}, nil
}

// fileOutput pins the proof's header, so that this client can verify the file for ever.
type fileOutput struct {
	*atomicfile.File
	pin func() error
}

func (f fileOutput) Commit() error { return errors.Join(f.pin(), f.File.Commit()) }

// streamOutput holds a proof back, since a query that fails or starts again cannot unwrite a stream.
type streamOutput struct {
	spool.Spool
	to       io.Writer
	maxBytes int64
}

func (s *streamOutput) Write(p []byte) (int, error) {
	if s.maxBytes > 0 && s.Size()+int64(len(p)) > s.maxBytes {
		return 0, ErrProofTooLarge
	}
	return s.Spool.Write(p)
}

func (s *streamOutput) Commit() error {
	_, err := io.Copy(s.to, s.Reader())
	return err
}

func (s *streamOutput) Discard() error {
	err := s.Close()
	s.Spool = spool.Spool{}
	return err
}

// recorder writes evidence to a saved proof as it passes. State is written before
// it is checked, so the proof is kept only if the query succeeds.
type recorder struct {
	from   evidence
	output proofOutput
	writer *proofWriter
}

// newRecorder begins a proof with a query, its header and the records that it was planned from.
func newRecorder(output proofOutput, p *planned) (*recorder, error) {
	header, err := trust.EncodeBlock(p.view.block)
	if err != nil {
		return nil, err
	}
	r := &recorder{from: p.view.from, output: output, writer: newProofWriter(output)}
	asked := p.request
	asked.joinOrders = p.plan.JoinOrders()
	err = errors.Join(r.writer.file.Write(prooffile.Query, asked.fields()...), r.writer.file.Write(prooffile.Header, header))
	for _, record := range p.view.records {
		err = errors.Join(err, r.writer.writeState(record.key, record.stateClaim))
	}
	return r, err
}

func (r *recorder) finish() error {
	if err := r.writer.file.Finish(); err != nil {
		return err
	}
	return r.output.Commit()
}

func (r *recorder) origin() string { return r.from.origin() }

func (r *recorder) announce(questions []providers.Question) { r.from.announce(questions) }

func (r *recorder) state(ctx context.Context, keys []chainstate.Key) ([]stateClaim, error) {
	claims, err := r.from.state(ctx, keys)
	for i, claim := range claims {
		if err := r.writer.writeState(keys[i], claim); err != nil {
			return nil, err
		}
	}
	return claims, err
}

// objects and runningHash record nothing, since a run may also come from a cache, or never be read. usedRun does.
func (r *recorder) objects(ctx context.Context, dataset string, first, end uint64) iter.Seq2[[][]byte, error] {
	return r.from.objects(ctx, dataset, first, end)
}

func (r *recorder) runningHash(ctx context.Context, dataset string, id uint64) (uint64, object.Hash, error) {
	return r.from.runningHash(ctx, dataset, id)
}

func (r *recorder) usedRun(dataset string, from mark, run []object.Object) error {
	if from.claimed {
		if err := r.writer.writeRunningHash(dataset, from); err != nil {
			return err
		}
	}
	return r.writer.writeObjects(dataset, from.id, encodingsOf(run))
}

func (r *recorder) page(ctx context.Context, tree acceptedTree, request query.PageRequest) (provenPage, error) {
	page, err := r.from.page(ctx, tree, request)
	if err != nil {
		return page, err
	}
	return page, r.writer.writeTree(prooffile.Tree, tree, page.ranges, page.proof)
}

func (r *recorder) count(ctx context.Context, tree acceptedTree, ranges []ads.Range) (provenCount, error) {
	count, err := r.from.count(ctx, tree, ranges)
	if err != nil {
		return count, err
	}
	return count, r.writer.writeTree(prooffile.Count, tree, ranges, count.proof)
}
