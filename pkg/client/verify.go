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
func (c *Client) Verify(ctx context.Context, proof io.Reader) (*Result, error) {
	state, err := c.trusted.Load()
	if err != nil {
		return nil, err
	}
	return verify(ctx, proof, func(block *trust.Block) error { return state.CheckOffline(block, c.options.Now()) })
}

// VerifyAt checks a saved proof whose header must have this hash. Take the hash from a
// source that you trust, never from whoever gave you the proof.
func VerifyAt(ctx context.Context, proof io.Reader, headerHash []byte) (*Result, error) {
	return verify(ctx, proof, func(block *trust.Block) error {
		if !bytes.Equal(block.Hash(), headerHash) {
			return fmt.Errorf("it rests on a block %d that does not have the trusted hash", block.Height)
		}
		return nil
	})
}

func verify(ctx context.Context, proof io.Reader, checkHeader func(*trust.Block) error) (result *Result, err error) {
	kept := new(keptProof)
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
	// The file bounds the work, so no scan limit is needed.
	e := &execution{scans: scanBudget{limit: math.MaxUint64}, warn: func(error) {}, explain: blameProof}
	e.release = sync.OnceValue(kept.Close)
	v := &view{block: block}
	if req.format == 1 {
		v.from, e.finish, kept.unneeded = orderedProof{file}, file.end, true
	} else {
		facts, err := readFacts(ctx, file, kept)
		if err != nil {
			return nil, err
		}
		v.from, e.scans.runs, e.finish = facts, new(runCache), func() error { return facts.checkUnused(ctx, e) }
	}
	if e.planned, err = req.planAt(ctx, v); err != nil {
		return nil, blameProof(err)
	}
	return e.start(ctx)
}

// keptProof holds a copy of a proof as it streams past, since format 2 is read out of order.
type keptProof struct {
	spool.Spool
	// unneeded is set once the proof has turned out to be of format 1.
	unneeded bool
}

func (k *keptProof) Write(p []byte) (int, error) {
	if k.unneeded {
		return len(p), nil
	}
	return k.Spool.Write(p)
}

// blameProof turns a fault of a saved query into a fault of the file, which claimed to answer it.
func blameProof(err error) error {
	switch {
	case errors.Is(err, errNotInProof):
		return malformed("its records do not cover its query: %v", err)
	case errors.Is(err, ErrNoDataset), errors.As(err, new(*query.Error)):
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

// opening reads the query and the header with which both formats begin.
func (r proofReader) opening(checkHeader func(*trust.Block) error) (request, *trust.Block, error) {
	record, err := r.next(prooffile.Query)
	if err != nil {
		return request{}, nil, err
	}
	req, err := decodeRequest(record, r.Version)
	if err != nil {
		return request{}, nil, err
	}
	if record, err = r.expect(prooffile.Header, 1); err != nil {
		return request{}, nil, err
	}
	block, err := trust.DecodeBlock(record.Fields[0])
	if err == nil {
		err = checkHeader(block)
	}
	return req, block, falseRecord(record, err)
}

// next returns the next record, which must be of one of these kinds.
func (r proofReader) next(kinds ...prooffile.Kind) (prooffile.Record, error) {
	record, err := r.Next()
	if err != nil {
		return record, readError(err)
	}
	if !slices.Contains(kinds, record.Kind) {
		return record, malformed("it has a record %q where its query needs %q", record.Kind, kinds[0])
	}
	return record, nil
}

func (r proofReader) expect(kind prooffile.Kind, fields int) (prooffile.Record, error) {
	record, err := r.next(kind)
	if err == nil && len(record.Fields) != fields {
		err = misshapen(record)
	}
	return record, err
}

func (r proofReader) end() error {
	_, err := r.expect(prooffile.End, 0)
	return err
}
