package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/eveca/eveca/internal/spool"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/query"
)

const savedProof = "the saved proof"

// errNotInProof reports that a saved proof lacks what a read asked for. The query may have another way to its rows.
var errNotInProof = fmt.Errorf("%w in the file", query.ErrUnavailable)

// Verify checks a saved proof against the client's own trust, with no network, and
// returns the answer that it proves. The answer holds for the block in its summary,
// which may be of any age. The caller must close the result.
//
// It fails with ErrUntrusted if nothing that the client trusts confirms that block. Status
// brings the client's trust up to date, and VerifyAt does without it.
//
// It fails with ErrSampled if the answer rests on a sampled digest, unless accept holds Sampled.
func (c *Client) Verify(ctx context.Context, proof io.Reader, accept ...Assurance) (*Result, error) {
	state, err := c.trusted.Load()
	if err != nil {
		return nil, err
	}
	return verify(ctx, proof, accept, func(block *trust.Block) error { return state.CheckOffline(block, c.options.Now()) })
}

// VerifyAt is Verify for a proof whose header must have this hash. Take the hash from a
// source that you trust, never from whoever gave you the proof.
func VerifyAt(ctx context.Context, proof io.Reader, headerHash []byte, accept ...Assurance) (*Result, error) {
	return verify(ctx, proof, accept, func(block *trust.Block) error {
		switch {
		case len(headerHash) > 0 && bytes.Equal(block.Hash(), headerHash):
			return nil
		case len(headerHash) > 0 && bytes.Equal(block.LastBlockID.Hash, headerHash):
			return fmt.Errorf("it names the trusted hash as that of block %d, but needs the hash of block %d, whose header commits to that block's state",
				block.Height-1, block.Height)
		}
		return fmt.Errorf("it rests on a block %d that does not have the trusted hash", block.Height)
	})
}

func verify(ctx context.Context, proof io.Reader, accept []Assurance, checkHeader func(*trust.Block) error) (result *Result, err error) {
	for _, assurance := range accept {
		if err := assurance.Check(); err != nil {
			return nil, err
		}
	}
	// The records are used out of order, so a copy is kept as they stream past.
	kept := new(spool.Spool)
	defer func() {
		if err != nil {
			err = errors.Join(err, kept.Close())
		}
	}()
	in, err := prooffile.NewReader(io.TeeReader(proof, kept))
	if err != nil {
		return nil, readError(err)
	}
	file := proofReader{in}
	req, block, err := file.opening(checkHeader)
	if err != nil {
		return nil, err
	}
	if err := checkOldStatement(req, in.Version); err != nil {
		return nil, err
	}
	if in.Version == 1 {
		original := kept
		kept = new(spool.Spool)
		file, err = convertFormat1(ctx, file, req.statement.Dataset(), kept)
		if err = errors.Join(err, original.Close()); err != nil {
			return nil, err
		}
	}
	facts, err := readFacts(ctx, file, kept)
	if err != nil {
		return nil, err
	}
	// The file bounds the work, so no scan limit is needed.
	e := &execution{scans: scanner{limit: math.MaxUint64, runs: new(runCache)}, warn: func(error) {}, explain: blameProof}
	e.finish, e.release = func() error { return facts.checkUnused(ctx, e) }, sync.OnceValue(kept.Close)
	if e.planned, err = req.planAt(ctx, &view{block: block, from: facts}); err != nil {
		return nil, blameProof(err)
	}
	if !slices.Contains(accept, Sampled) && slices.ContainsFunc(e.planned.snapshots, facts.hasSampledTree) {
		return nil, &VerificationError{From: savedProof, Err: ErrSampled}
	}
	if result, err = e.start(ctx); err == nil {
		result.Notes = append(result.Notes, oldMeaningNotes(in.Version)...)
	}
	return result, err
}

// blameProof turns a fault of a saved query into a fault of the file, which claimed to answer it.
func blameProof(err error) error {
	switch {
	case errors.Is(err, errNotInProof):
		return malformed("its records do not cover its query: %v", err)
	case errors.Is(err, ErrNoDataset), errors.Is(err, ErrHeight), errors.As(err, new(*query.Error)):
		return malformed("its query fails: %v", err)
	}
	return err
}

func malformed(why string, args ...any) error {
	return &VerificationError{From: savedProof, Err: fmt.Errorf("%w: %s", ErrProofFile, fmt.Sprintf(why, args...))}
}

func misshapen(record prooffile.Record) error {
	return malformed("a record %q has the wrong fields", record.Kind)
}

func misplaced(record prooffile.Record) error {
	return malformed("it has a record %q of %d fields, which cannot stand there", record.Kind, len(record.Fields))
}

// falseRecord returns nil if err is, and otherwise the error for a record whose proof failed.
func falseRecord(record prooffile.Record, err error) error {
	if err == nil {
		return nil
	}
	return &VerificationError{From: savedProof, Evidence: record.Fields, Err: err}
}

func readError(err error) error {
	if errors.Is(err, ErrProofFile) {
		return &VerificationError{From: savedProof, Err: err}
	}
	return err
}

// proofReader reads a proof's records in order.
type proofReader struct{ *prooffile.Reader }

// opening reads the query and the header with which every format begins.
func (r proofReader) opening(checkHeader func(*trust.Block) error) (request, *trust.Block, error) {
	record, err := r.next(prooffile.Query)
	if err != nil {
		return request{}, nil, err
	}
	req, err := decodeRequest(record, r.Version)
	if err != nil {
		return request{}, nil, err
	}
	if record, err = r.next(prooffile.Header); err != nil {
		return request{}, nil, err
	}
	if len(record.Fields) != 1 {
		return request{}, nil, misshapen(record)
	}
	block, err := trust.DecodeBlock(record.Fields[0])
	if err != nil {
		return request{}, nil, falseRecord(record, err)
	}
	if err := checkHeader(block); err != nil {
		return request{}, nil, falseRecord(record, &ProofHeaderError{Height: block.Height, Err: err})
	}
	return req, block, nil
}

// next returns the next record, which must be of this kind.
func (r proofReader) next(kind prooffile.Kind) (prooffile.Record, error) {
	record, err := r.Next()
	if err != nil {
		return record, readError(err)
	}
	if record.Kind != kind {
		return record, malformed("it has a record %q where its query needs %q", record.Kind, kind)
	}
	return record, nil
}
